// Which film a row of plots is about, when it has a title and a year but no id.
import { yearsOf } from '../shared/release-date.js';
import { foldedKey, nameAndQualifier } from '../shared/title-key.js';
import type { PlotRow, PlotRowWithoutId } from './plot-columns.js';

/** Cuts of one film differ in length, but not by this factor. A short and its feature-length namesake do. */
const MOST_LENGTH_RATIO = 2;
/** Runtimes that are this close are taken to agree. */
const MOST_MINUTES_APART = 5;

/** What Wikipedia and MovieLens put in parentheses after a title: "film", "1995", "1995 American film". */
const QUALIFIER = /^(?:((?:18|19|20)\d\d)|((?:18|19|20)\d\d)?.*\bfilm)$/;

export type NamedFilm = [film: string, year: number, minutes: number | null, article: string];

interface RowTitle {
  readonly key: string;
  readonly article: string;
  /** Titles of one word, articles aside, are by far the likeliest to have namesakes. */
  readonly isOneWord: boolean;
  /** The year in parentheses after the title. */
  readonly year: string | undefined;
}

export interface TitleMatch {
  /** The films that the row may be about. */
  readonly films: readonly string[];
  /** Whether there is just one, and it is too like the row to be a namesake of a film that the dumps lack. */
  readonly isSure: boolean;
}

/** Reads "115", "115.0" or "115 min". Null for anything else, and for 0, which TMDB writes for unknown. */
export function minutesIn(cell: string | null): number | null {
  return Number(/^\s*(\d+)([.,]0+)?\s*(min[a-z.]*)?\s*$/i.exec(cell ?? '')?.[1]) || null;
}

/** The leading article that `foldedKey` drops, in lower case. Empty if there is none. */
export function articleOf(title: string): string {
  return /^\p{P}*(the|an?)\s/iu.exec(title)?.[1].toLowerCase() ?? '';
}

/** Takes "Heat (1995 film)" for "Heat" of 1995, and "Matrix, The" for "The Matrix". */
function readTitle(cell: string): RowTitle {
  const [name, qualifier = ''] = nameAndQualifier(cell.trim().replace(/\s+/g, ' '));
  const qualified = QUALIFIER.exec(qualifier);
  const title = (qualified ? name : cell.trim()).replace(/^(.+), (the|an?)$/i, '$2 $1');
  const article = articleOf(title);
  const isOneWord = title.split(/\s+/).length <= (article === '' ? 1 : 2);
  return { key: foldedKey(title), article, isOneWord, year: qualified?.[1] ?? qualified?.[2] };
}

function titlesIn({ filmTitle, originalTitle }: PlotRow): RowTitle[] {
  return [filmTitle, originalTitle].flatMap((cell) => (cell?.trim() ? readTitle(cell) : []));
}

/** Every reading of a date: 05/06/07 may be of 2005 or 2007, or of a century before. */
function possibleYears(date: string): number[] {
  return [true, false].flatMap((yearFirst) => yearsOf(date.trim(), { yearFirst, thisYear: 0 }));
}

function yearsIn({ filmYear }: PlotRowWithoutId, titles: readonly RowTitle[]): number[] {
  return [...new Set([filmYear, ...titles.map(({ year }) => year)].flatMap((date) => possibleYears(date ?? '')))];
}

/** The name under which a film is listed. `key` is its title's `foldedKey`. */
export function datedName(key: string, year: number): string {
  return `${year} ${key}`;
}

/** IMDb dates a film by its first showing, and other sources often by its release, so a year either way is tried. */
function namesOf({ key }: RowTitle, years: readonly number[]): string[] {
  return years.flatMap((year) => [year - 1, year, year + 1].map((near) => datedName(key, near)));
}

/** The names under which `matchByTitle` looks for a row's film. */
export function namesWantedBy(row: PlotRowWithoutId): Set<string> {
  const titles = titlesIn(row);
  const years = yearsIn(row, titles);
  return new Set(titles.flatMap((title) => namesOf(title, years)));
}

function hasLikeLength([, , minutes]: NamedFilm, rowMinutes: number | null): boolean {
  if (minutes === null || rowMinutes === null) return true;
  return Math.max(minutes, rowMinutes) <= MOST_LENGTH_RATIO * Math.min(minutes, rowMinutes);
}

/** The articles must agree. Of a one-word title, another year and another runtime, at most one may cast doubt. */
function isConvincing(
  [, year, minutes, article]: NamedFilm,
  title: RowTitle,
  years: readonly number[],
  rowMinutes: number | null,
): boolean {
  const doubts = [
    title.isOneWord,
    !years.includes(year),
    minutes !== null && rowMinutes !== null && Math.abs(minutes - rowMinutes) > MOST_MINUTES_APART,
  ];
  return article === title.article && doubts.filter(Boolean).length <= 1;
}

/** Finds a row's film. Undefined if the row lacks a title or a year. */
export function matchByTitle(
  row: PlotRowWithoutId,
  filmsCalled: (name: string) => readonly NamedFilm[],
): TitleMatch | undefined {
  const titles = titlesIn(row);
  const years = yearsIn(row, titles);
  if (titles.length === 0 || years.length === 0) return undefined;
  const minutes = minutesIn(row.filmRuntime);
  const hits = titles.flatMap((title) =>
    namesOf(title, years)
      .flatMap(filmsCalled)
      .filter((film) => hasLikeLength(film, minutes))
      .map((film) => ({ film, title })),
  );
  const films = [...new Set(hits.map(({ film: [id] }) => id))];
  const isSure = films.length === 1 && hits.some(({ film, title }) => isConvincing(film, title, years, minutes));
  return { films, isSure };
}
