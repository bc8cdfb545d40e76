import { TroupeError } from '../../../framework/base/errors.js';
import { RATING_SCALE, type Rating } from '../../../jobs/casting/tables.js';
import { weightedRating } from '../../../jobs/recommend/catalogue.js';
import { ageOf } from '../../../jobs/recommend/recommend.js';
import type { CastingIndex } from '../../index/casting-index.js';
import { itemsOf, type Lists, readLists } from '../../index/lists.js';
import { Strings } from '../../index/strings.js';
import { TopK } from '../../shared/top-k.js';
import { matchFilter, type Recommendation, type RecommendQuery } from './query.js';

function hasAny({ starts, items }: Lists, row: number, wanted: boolean[] | undefined): boolean {
  if (wanted === undefined) return true;
  for (let at = starts[row]; at < starts[row + 1]; at++) if (wanted[items[at]]) return true;
  return false;
}

/** Gives the same results as the `recommend` job, but from the catalogue stored in an index. It also takes a range of years. */
export function recommendFrom(
  { file, meta: { catalogue } }: CastingIndex,
  query: RecommendQuery & { readonly from?: number; readonly to?: number },
): Recommendation[] {
  if (catalogue === undefined)
    throw new TroupeError('usage', 'this index has no titles to recommend; run `troupe build` again');
  const { genre = '', type = '', age, from, to, top, minVotes } = query;
  const wantedGenres = matchFilter('genre', genre, catalogue.genres);
  const wantedTypes = matchFilter('type', type, catalogue.types);
  const [genres, types] = ['genres', 'types'].map((name) => readLists(file, `catalogue.${name}`));
  const [ids, titles] = ['id', 'title'].map((name) => new Strings(file, `catalogue.${name}`));
  const years = file.array('catalogue.year', Int16Array);
  const ratings = file.array('catalogue.rating', Uint16Array);
  const votes = file.array('catalogue.votes', Uint32Array);
  const ratingOf = (row: number): Rating => ({ rating: ratings[row] / RATING_SCALE, votes: votes[row] });
  const scoreOf = (row: number): number => weightedRating(ratingOf(row), minVotes, catalogue.meanRating);

  const best = new TopK(top);
  // Rows are sorted by votes, highest first, so stop at the first one below `minVotes`.
  for (let row = 0; row < votes.length && votes[row] >= minVotes; row++) {
    if (age !== undefined && ageOf(years[row] || null) !== age) continue;
    if ((from ?? to) !== undefined && (years[row] < Math.max(1, from ?? 1) || years[row] > (to ?? years[row])))
      continue;
    if (hasAny(genres, row, wantedGenres) && hasAny(types, row, wantedTypes)) best.offer(row, scoreOf(row));
  }
  return best.take().map((row) => ({
    id: ids.at(row),
    title: titles.at(row) || null,
    type: catalogue.types[itemsOf(types, row)[0]] ?? null,
    year: years[row] || null,
    genres: Array.from(itemsOf(genres, row), (label) => catalogue.genres[label]),
    ...ratingOf(row),
    weightedRating: scoreOf(row),
  }));
}
