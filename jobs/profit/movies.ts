// Cleans and deduplicates Kaggle's movies_metadata.csv. Dropped rows are counted by cause.
import { job, records, table } from 'troupe';
import { DATE_ORDER_COUNTERS, dateOrderOf } from '../shared/release-date.js';
import { namesIn } from './python-literal.js';

export interface Movie {
  imdbId: string | null;
  title: string;
  originalTitle: string | null;
  /** The release date as the file has it; empty if it has none. */
  date: string;
  budget: number;
  revenue: number;
  rating: number | null;
  genres: string[];
  companies: string[];
  countries: string[];
}

/** Title, date, budget, revenue, genres and companies. Rows with the same key are duplicates. */
export type MovieKey = string[];

export const movieRecords = records<MovieKey, Movie>();

const metadata = table(
  {
    title: 'string?',
    genres: 'string?',
    production_companies: 'string?',
    release_date: 'string?',
    budget: 'number?',
    revenue: 'number?',
    vote_average: 'number?',
    imdb_id: 'string?',
    original_title: 'string?',
    production_countries: 'string?',
  },
  { nullMarks: true, optional: ['vote_average', 'imdb_id', 'original_title', 'production_countries'] },
);

export default job('movies')
  .input(metadata)
  .map<MovieKey, Movie>((row, emit, task) => {
    // If a row's cells have shifted, reading these columns throws, and the row is skipped as malformed.
    const { budget, revenue } = row;
    const [genres, companies] = (['genres', 'production_companies'] as const).map((column) => {
      const cell = row[column];
      const names = cell === null ? null : namesIn(cell);
      if (names === undefined) throw new Error(`the column "${column}" holds no list of names`);
      return names;
    });
    const date = row.release_date?.trim() ?? '';
    const order = dateOrderOf(date);
    if (order) task.count(DATE_ORDER_COUNTERS[order]);
    const title = row.title?.trim();
    const drop = (cause: string): void => task.count(`dropped: ${cause}`);
    if (!title) return drop('no title');
    if (genres === null || companies === null) return drop('no genres or companies');
    if (budget === null || revenue === null || budget < 0 || revenue < 0) return drop('a missing or negative amount');
    if (budget === 0 && revenue === 0) return drop('neither budget nor revenue');
    const known = {
      imdbId: row.imdb_id,
      originalTitle: row.original_title,
      rating: row.vote_average,
      countries: namesIn(row.production_countries ?? '') ?? [],
    };
    emit([title, date, `${budget}`, `${revenue}`, genres.join(), companies.join()], {
      title,
      date,
      budget,
      revenue,
      genres,
      companies,
      ...known,
    });
  })
  .reduce<MovieKey, Movie>((key, [first, ...copies], emit, task) => {
    if (copies.length > 0) task.count('dropped: a duplicate', copies.length);
    emit(key, first);
  });
