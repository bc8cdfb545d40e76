// How the usual sources of plots name and fill their columns: Kaggle's, TMDB's and Wikipedia's exports, and OMDb's replies.
import { type Format, table } from 'troupe';

const IMDB_ID_NAMES = ['tconst', 'imdb', 'const', 'titleId', 'imdb_title_id'];
const ALIASES = {
  imdbId: IMDB_ID_NAMES,
  plot: ['overview', 'plot_summary', 'summary', 'synopsis', 'plot_synopsis', 'description', 'storyline'],
  language: ['original_language', 'languages'],
  region: ['country', 'origin_country', 'production_countries', 'countries'],
  // A column `id` often holds the source's own number, and not IMDb's.
  id: [],
  // These columns cross-check the id. `usualId` is the default column for `imdbId`, even if the user named another.
  usualId: ['imdbId', ...IMDB_ID_NAMES],
  filmTitle: ['title', 'primaryTitle', 'movie_title', 'movie_name', 'name', 'movie', 'film'],
  originalTitle: [],
};
/** Read only from sources without ids, to match their rows by title. */
const MATCHING_ALIASES = {
  filmYear: ['release_year', 'year', 'startYear', 'title_year', 'release_date', 'released', 'date_published'],
  filmRuntime: ['runtime', 'runtimeMinutes'],
};
const ALL_ALIASES = { ...ALIASES, ...MATCHING_ALIASES };
const NO_PLOT = /^(n\/?a|nan|null|none|no overview( found| yet| available)?\.?|add a plot.?.?)?$/i;

export type PlotRow = Readonly<Record<keyof typeof ALIASES, string | null>>;
export type PlotRowWithoutId = PlotRow & Readonly<Record<keyof typeof MATCHING_ALIASES, string | null>>;

/** How a source says which film a row is about: in a usual column of ids, in a column of links, or by title and year. */
export type PlotLayout = { readonly by: 'id' | 'title' } | { readonly by: 'link'; readonly column: string };

/**
 * All the tables of a job share one name for each column, so each name under which links were found is given to one of
 * these spare columns, in the order of `linkNamesOf`.
 */
export const LINK_COLUMNS = ['foundLink1', 'foundLink2', 'foundLink3', 'foundLink4'] as const;

export function linkNamesOf(layouts: readonly PlotLayout[]): string[] {
  return [...new Set(layouts.flatMap((layout) => (layout.by === 'link' ? layout.column : [])))];
}

/** A table of text in which only the column `plot` is required. */
function tableOf<Name extends string>(aliases: Record<Name, string[]>): Format<Readonly<Record<Name, string | null>>> {
  const names = Object.keys(aliases);
  const columns = Object.fromEntries(names.map((name) => [name, 'string?' as const]));
  const optional = names.filter((name) => name !== 'plot');
  return table(columns, { nullMarks: true, aliases, optional }) as Format<Record<Name, string | null>>;
}

export const plotTable = tableOf(ALIASES);

export const plotTableWithoutIds = tableOf({
  ...ALL_ALIASES,
  foundLink1: [],
  foundLink2: [],
  foundLink3: [],
  foundLink4: [],
});

export function foldName(name: string): string {
  return name.toLowerCase().replace(/[\s_-]+/g, '');
}

/** The possible names of a column, in order of preference. `given` holds the user's own names for columns. */
export function namesOfColumn(column: keyof PlotRowWithoutId, given: Readonly<Record<string, string>>): string[] {
  return [given[column] ?? column, column, ...ALL_ALIASES[column]];
}

/** A JSON object as a row. */
export function plotRowOf(object: object, given: Readonly<Record<string, string>>): PlotRowWithoutId {
  const members = new Map(Object.entries(object).map(([name, value]) => [foldName(name), value]));
  const cells = (Object.keys(ALL_ALIASES) as (keyof PlotRowWithoutId)[]).map((column) => {
    const name = namesOfColumn(column, given)
      .map(foldName)
      .find((alias) => members.has(alias));
    const value = members.get(name ?? '') ?? null;
    return [column, value === null || typeof value === 'string' ? value : JSON.stringify(value)];
  });
  return Object.fromEntries(cells);
}

export function plotIn({ plot }: PlotRow): string | null {
  const text = plot?.trim().replaceAll('\r\n', '\n') ?? '';
  return NO_PLOT.test(text) ? null : text;
}
