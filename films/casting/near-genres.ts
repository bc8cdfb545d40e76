import type { CastingIndex } from '../index/casting-index.js';
import { itemsOf } from '../index/lists.js';
import type { Cosines } from '../index/plot-vectors.js';
import { TopK } from '../shared/top-k.js';

const NEAREST = 25;
const MAX_GENRES = 2;
/** A second genre needs this share of the first's votes. */
const SECOND = 0.5;

/** The films with the nearest plots vote for their genres, each with its cosine. */
export function genresOfNearest(index: CastingIndex, cosines: Cosines): string[] {
  index.requireDetails();
  const { filmPlots, meta } = index;
  const nearest = new TopK(NEAREST);
  for (const [film, plot] of filmPlots.entries()) if (plot !== -1) nearest.offer(film, cosines.estimates[plot]);
  const votes = meta.genres.map((genre) => ({ genre, weight: 0 }));
  for (const film of nearest.take())
    for (const genre of itemsOf(index.filmLists('genres'), film))
      votes[genre].weight += Math.max(0, cosines.exact(filmPlots[film]));
  votes.sort((a, b) => b.weight - a.weight);
  return votes
    .slice(0, MAX_GENRES)
    .filter(({ weight }) => weight > 0 && weight >= SECOND * votes[0].weight)
    .map(({ genre }) => genre);
}
