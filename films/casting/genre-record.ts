import { RATING_SCALE } from '../../jobs/casting/tables.js';
import type { CastingIndex } from '../index/casting-index.js';
import { itemsOf } from '../index/lists.js';

/** Whether a query may use a film. Its `like` film is hidden, and under learned scoring so are films after its year. */
export type FilmFilter = (film: number) => boolean;

export interface GenreRecord {
  readonly genre: string;
  readonly films: number;
  /** The mean rating of those films, weighted by votes. Null if they have no votes. */
  readonly score: number | null;
}

/**
 * A person's genre scores over the visible films. With all films visible, they equal the `genre-scores` job's output.
 */
export function genreRecords(
  index: CastingIndex,
  person: number,
  genres: readonly number[],
  isVisible: FilmFilter,
): GenreRecord[] {
  const { filmVotes, filmRatings } = index;
  const { starts, items } = index.filmLists('genres');
  const sums = genres.map(() => ({ films: 0, weighted: 0, votes: 0 }));
  for (const film of itemsOf(index.credits, person)) {
    if (!isVisible(film)) continue;
    for (let at = starts[film]; at < starts[film + 1]; at++) {
      const place = genres.indexOf(items[at]);
      if (place === -1) continue;
      sums[place].films++;
      sums[place].weighted += filmVotes[film] * filmRatings[film];
      sums[place].votes += filmVotes[film];
    }
  }
  return sums.map(({ films, weighted, votes }, n) => ({
    genre: index.meta.genres[genres[n]],
    films,
    score: votes === 0 ? null : weighted / (votes * RATING_SCALE),
  }));
}

/** A person's mean score over `genres`, skipping genres with no score. `complete` is true if none was skipped. */
export function meanGenreScore(
  index: CastingIndex,
  person: number,
  genres: readonly number[],
  isVisible: FilmFilter,
): { score: number | null; complete: boolean } {
  return meanOfRecords(genreRecords(index, person, genres, isVisible));
}

export function meanOfRecords(records: readonly GenreRecord[]): { score: number | null; complete: boolean } {
  const scores = records.flatMap(({ score }) => score ?? []);
  const sum = scores.reduce((total, score) => total + score, 0);
  return { score: scores.length === 0 ? null : sum / scores.length, complete: scores.length === records.length };
}
