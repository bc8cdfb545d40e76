import type { CastingIndex } from '../../../index/casting-index.js';
import { itemsOf, type Lists } from '../../../index/lists.js';
import type { Cosines } from '../../../index/plot-vectors.js';
import type { FilmFilter } from '../../genre-record.js';

export function similarityOf(cosine: number): number {
  // Rounding can lift the cosine of two equal plots just over 1.
  return Number.isFinite(cosine) ? 10 * Math.min(1, cosine) : 0;
}

/**
 * Each person's similarity to the query's plot: 10 times the highest cosine among their films, or 0 if none has a plot.
 */
export class Similarities {
  private readonly credits: Lists;
  private readonly filmPlots: Int32Array;

  constructor(
    index: CastingIndex,
    private readonly cosines: Cosines,
    private readonly isVisible: FilmFilter,
  ) {
    this.credits = index.credits;
    this.filmPlots = index.filmPlots;
  }

  estimate(person: number): number {
    return similarityOf(this.highest(person, undefined));
  }

  exact(person: number): number {
    this.cosines.fill?.(Array.from(itemsOf(this.credits, person), (film) => this.filmPlots[film]));
    return similarityOf(this.highest(person, this.highest(person, undefined) - 2 * this.cosines.error));
  }

  /**
   * Without `threshold`, the highest estimated cosine. With it, the highest exact cosine among the plots whose
   * estimates reach it.
   */
  private highest(person: number, threshold: number | undefined): number {
    const { credits, filmPlots, cosines, isVisible } = this;
    let best = Number.NEGATIVE_INFINITY;
    for (let at = credits.starts[person]; at < credits.starts[person + 1]; at++) {
      const plot = filmPlots[credits.items[at]];
      if (plot === -1 || !isVisible(credits.items[at])) continue;
      if (threshold === undefined) best = Math.max(best, cosines.estimates[plot]);
      else if (cosines.estimates[plot] >= threshold) best = Math.max(best, cosines.exact(plot));
    }
    return best;
  }
}
