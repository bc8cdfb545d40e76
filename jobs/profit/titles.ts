// Finds the movies whose titles are like an article's.
import { distance } from 'fastest-levenshtein';
import { foldText } from '../casting/encoders/terms.js';
import { nameAndQualifier } from './articles.js';
import type { Movie, MovieKey } from './movies.js';

/** How like two titles are, the likest first. */
export const LIKENESS = { same: 0, folded: 1, original: 2, near: 3 } as const;

/** Titles that are a few edits apart mostly share so many letters at one end. */
const END_LETTERS = 5;
const UNITS =
  'one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen';
const TENS = 'twenty thirty forty fifty sixty seventy eighty ninety';
const NUMBERS = new Map([
  ...UNITS.split(' ').map((word, n) => [word, n + 1] as const),
  ...TENS.split(' ').map((word, n) => [word, 10 * (n + 2)] as const),
]);
const ROMAN = ['i', 'ii', 'iii', 'iv', 'v', 'vi', 'vii', 'viii', 'ix', 'x'];

/** The paper's form of a title. */
function paperKey(title: string): string {
  return title
    .replace(/\([^)]*\)/g, '')
    .trim()
    .toLowerCase();
}

/** Without accents, punctuation or a leading article, and with small numbers as digits. */
function foldedKey(title: string): string {
  const words = foldText(title)
    .replace(/&| \+ /g, ' and ')
    .replace(/['’.]/g, '')
    .match(/[\p{L}\p{N}]+/gu) ?? [title];
  const digits = words.map((word, n) => NUMBERS.get(word) || (n > 0 && ROMAN.indexOf(word) + 1) || word);
  return digits.slice(words.length > 1 && /^(the|an?)$/.test(words[0]) ? 1 : 0).join('');
}

function isNear(a: string, b: string): boolean {
  const edits = a.length < 10 ? 0 : a.length < 18 ? 1 : 2;
  // A sequel is one edit from its original.
  return (
    Math.abs(a.length - b.length) <= edits && distance(a, b) <= edits && a.replace(/\D/g, '') === b.replace(/\D/g, '')
  );
}

interface Entry {
  readonly key: MovieKey;
  readonly title: string;
  readonly folded: string;
}

export interface Hit {
  readonly movie: MovieKey;
  readonly likeness: number;
  /** Whether the brackets that end the article's title are part of the movie's. */
  readonly whole: boolean;
}

export class TitleIndex {
  private readonly entries = new Map<string, Entry[]>();

  constructor(movies: readonly { key: MovieKey; value: Movie }[]) {
    for (const {
      key,
      value: { title, originalTitle },
    } of movies) {
      const folded = foldedKey(title);
      const original = foldedKey(originalTitle ?? title);
      const names = [
        `paper ${paperKey(title)}`,
        `title ${folded}`,
        `original ${original}`,
        `start ${folded.slice(0, END_LETTERS)}`,
        `end ${folded.slice(-END_LETTERS)}`,
      ];
      for (const name of names)
        if (!this.entries.get(name)?.push({ key, title, folded })) this.entries.set(name, [{ key, title, folded }]);
    }
  }

  exact(article: string): Hit[] {
    return this.under(`paper ${paperKey(article)}`).map(({ key }) => ({
      movie: key,
      likeness: LIKENESS.same,
      whole: false,
    }));
  }

  /** Each movie once, at its likest. */
  like(article: string): Hit[] {
    const hits = new Map<MovieKey, Hit>();
    for (const name of new Set([article, nameAndQualifier(article)[0]])) {
      const folded = foldedKey(name);
      const add = ({ key }: Entry, likeness: number): void => {
        if (likeness < (hits.get(key)?.likeness ?? Number.POSITIVE_INFINITY))
          hits.set(key, { movie: key, likeness, whole: name === article });
      };
      for (const entry of this.under(`title ${folded}`))
        add(entry, entry.title.toLowerCase() === name.toLowerCase() ? LIKENESS.same : LIKENESS.folded);
      for (const entry of this.under(`original ${folded}`)) add(entry, LIKENESS.original);
      for (const end of [`start ${folded.slice(0, END_LETTERS)}`, `end ${folded.slice(-END_LETTERS)}`])
        for (const entry of this.under(end)) if (isNear(entry.folded, folded)) add(entry, LIKENESS.near);
    }
    return [...hits.values()];
  }

  private under(name: string): readonly Entry[] {
    return this.entries.get(name) ?? [];
  }
}
