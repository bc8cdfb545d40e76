// Parses one <doc> element of Wikipedia's abstracts dump, and guesses whether the article is about a film.
import { SaxesParser } from 'saxes';

export interface Article {
  /** Without "Wikipedia: ". */
  title: string;
  url: string;
  abstract: string;
  sections: string[];
}

const PREFIX = /^\s*Wikipedia: /;

function textsIn(xml: string): Map<string, string[]> {
  const texts = new Map<string, string[]>();
  const parser = new SaxesParser();
  let text = '';
  parser.on('opentag', () => {
    text = '';
  });
  for (const event of ['text', 'cdata'] as const)
    parser.on(event, (piece) => {
      text += piece;
    });
  parser.on('closetag', ({ name }) => texts.set(name, [...(texts.get(name) ?? []), text.trim()]));
  parser.write(xml).close();
  return texts;
}

/** Extracts only the title. Most articles are rejected by title, so this usually avoids a full XML parse. */
export function titleIn(doc: string): string {
  const [, plain] = /<title>([^<&]*)<\/title>/.exec(doc) ?? [];
  return (plain ?? textsIn(doc).get('title')?.[0] ?? '').replace(PREFIX, '').trim();
}

export function articleIn(doc: string): Article {
  const texts = textsIn(doc);
  return {
    title: titleIn(doc),
    url: texts.get('url')?.[0] ?? '',
    abstract: texts.get('abstract')?.[0] ?? '',
    sections: texts.get('anchor') ?? [],
  };
}

const FILM_QUALIFIER = /\b(film|movie|documentary)$/i;
const DEFINITION = /\b(?:is|was) an? ((?:(?!\b(?:by|about|based|from|of|in|who|that|which|for)\b)[^.;]){0,120})/;
/** Matches a field of a film infobox. Many abstracts in the dump are just a fragment of the infobox. */
const FILM_INFOBOX_FIELD =
  /^\|\s*(director|producer|writer|screenplay|story|based[ _]on|starring|narrator|music|cinematography|editing|studio|distributor|released|runtime|country|language|budget|gross)\b/;

export interface ArticleSubject {
  /** Undefined if the article gives no evidence either way. */
  readonly isFilm: boolean | undefined;
  readonly year: number | undefined;
}

export function subjectOf({ title, abstract, sections }: Article, qualifier: string | undefined): ArticleSubject {
  const yearIn = (text: string | undefined): number | undefined =>
    Number(/\b(18|19|20)\d\d\b/.exec(text ?? '')?.[0]) || undefined;
  const [, definition] = DEFINITION.exec(abstract) ?? [];
  if (qualifier !== undefined)
    return { isFilm: FILM_QUALIFIER.test(qualifier), year: yearIn(qualifier) ?? yearIn(definition) };
  if (/may (also )?refer to/.test(abstract) || title.endsWith('(disambiguation)'))
    return { isFilm: false, year: undefined };
  if (definition !== undefined) {
    const isFilm =
      /\b(film|movie|documentary)\b(?! (series|franchise|director|producer|actor|actress|studio|festival|score|company|critic|genre))/.test(
        definition,
      );
    if (isFilm || !sections.includes('Cast') || /\b(series|sitcom|musical|play|game)\b/.test(definition))
      return { isFilm, year: yearIn(definition) };
  }
  if (sections.some((section) => /^(Episodes|Gameplay|Track listing|Discography)$/.test(section)))
    return { isFilm: false, year: undefined };
  if (sections.some((section) => /^(Voice c|C)ast\b/.test(section)) || FILM_INFOBOX_FIELD.test(abstract))
    return { isFilm: true, year: undefined };
  return { isFilm: abstract === '' && sections.length === 0 ? undefined : false, year: undefined };
}
