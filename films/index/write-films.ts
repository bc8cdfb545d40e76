import { read } from 'troupe/run';
import { plotFactRecords } from '../../jobs/casting/plot-sources.js';
import {
  type Locales,
  localeRecords,
  ratingRecords,
  type Title,
  thousandths,
  titleRecords,
} from '../../jobs/casting/tables.js';
import type { Tables } from '../data/pipelines.js';
import { StringTable } from '../shared/string-table.js';
import type { Industry } from './casting-index.js';
import { Numbering, writeLabels } from './numbering.js';
import type { SectionWriter } from './section-file.js';
import { writeStrings } from './strings.js';

export interface WrittenFilms {
  readonly films: Numbering;
  /** Each film's plot, or an empty string. */
  readonly texts: readonly string[];
  /** Each film's main country and language, where either is known. */
  readonly origins: readonly (Industry | undefined)[];
  readonly genres: Numbering;
  readonly languages: Numbering;
  readonly regions: Numbering;
}

export async function writeFilms(file: SectionWriter, tables: Tables): Promise<WrittenFilms> {
  const ids = new StringTable();
  const asRead: Title[] = [];
  await read(tables.titles, titleRecords).forEach(({ key, value }) => {
    asRead[ids.add(key)] = value;
  });
  const films = new Numbering(ids);
  const titles = films.sorted.map((id) => asRead[ids.find(id)]);
  const ratings = new Uint16Array(films.size);
  const votes = new Uint32Array(films.size);
  await read(tables.ratings, ratingRecords).forEach(({ key, value }) => {
    const film = films.of(key);
    ratings[film] = thousandths(value.rating);
    votes[film] = Math.min(value.votes, 2 ** 32 - 1);
  });
  writeStrings(file, 'film.id', films.sorted);
  writeStrings(
    file,
    'film.title',
    titles.map(({ title }) => title ?? ''),
  );
  file.write('film.year', new Int16Array(titles.map(({ year }) => year ?? 0)));
  file.write('film.rating', ratings);
  file.write('film.votes', votes);

  const { texts, locales, origins } = await readPlotFacts(tables, films);
  writeStrings(file, 'film.text', texts);
  return {
    films,
    texts,
    origins,
    genres: writeLabels(
      file,
      'film.genres',
      titles.map(({ genres }) => genres),
    ),
    languages: writeLabels(
      file,
      'film.languages',
      locales.map(({ languages }) => languages),
    ),
    regions: writeLabels(
      file,
      'film.regions',
      locales.map(({ regions }) => regions),
    ),
  };
}

/** Languages and regions from a plot source override those from title.akas, which lists releases and not origins. */
async function readPlotFacts(
  tables: Tables,
  films: Numbering,
): Promise<Pick<WrittenFilms, 'texts' | 'origins'> & { locales: Locales[] }> {
  const texts = new Array<string>(films.size).fill('');
  const locales = new Array<Locales>(films.size).fill({ languages: [], regions: [] });
  const origins = new Array<Industry | undefined>(films.size).fill(undefined);
  if ('akas' in tables) {
    await read(tables.akas, localeRecords).forEach(({ key, value }) => {
      const { regions, languages } = value;
      locales[films.of(key)] = value;
      // Releases come in no telling order, so only a lone one shows where a film is from.
      if (regions.length === 1)
        origins[films.of(key)] = { region: regions[0], language: languages.length === 1 ? languages[0] : null };
    });
  }
  if ('plot-facts' in tables) {
    await read(tables['plot-facts'], plotFactRecords).forEach(({ key, value: { plot, languages, regions } }) => {
      const film = films.of(key);
      texts[film] = plot ?? '';
      if (regions.length + languages.length > 0)
        origins[film] = { region: regions[0] ?? null, language: languages[0] ?? null };
      locales[film] = {
        languages: languages.length > 0 ? languages : locales[film].languages,
        regions: regions.length > 0 ? regions : locales[film].regions,
      };
    });
  }
  return { texts, locales, origins };
}
