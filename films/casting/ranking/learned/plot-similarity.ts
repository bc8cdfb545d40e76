import type { Cosines } from '../../../index/plot-vectors.js';
import { TopK } from '../../../shared/top-k.js';
import type { History } from './history.js';

const NEIGHBOURS = 100;

/** The similarity between a text and the plot of each visible film. */
export class PlotSimilarity {
  /** Maps the most similar films, nearest first, to weights that fall with rank. */
  readonly neighbours: ReadonlyMap<number, number>;
  readonly estimates: Cosines['estimates'];
  private readonly mean: number;
  private readonly stdDev: number;

  constructor(
    history: History,
    private readonly cosines: Cosines,
  ) {
    const { plotFilms, plotsSeen } = history;
    const { estimates, nearby } = cosines;
    const best = new TopK(2 * NEIGHBOURS);
    for (let n = 0, count = (nearby ?? estimates).length; n < count; n++) {
      const plot = nearby ? nearby[n] : n;
      const cosine = estimates[plot];
      if (cosine > best.threshold && cosine > 0 && plotsSeen[plot] !== 0) best.offer(plot, cosine);
    }
    // Break ties by film number, because the order of the plots differs from build to build.
    const nearest = best.take().sort((a, b) => estimates[b] - estimates[a] || plotFilms[a] - plotFilms[b]);
    this.neighbours = new Map(nearest.slice(0, NEIGHBOURS).map((plot, place) => [plotFilms[plot], 3 / (place + 3)]));
    this.estimates = estimates;
    // The nearby plots are no fair sample of all.
    const sample = nearby && history.sampledPlots;
    if (sample) this.fill(sample);
    let count = Number.MIN_VALUE;
    let sum = 0;
    let squares = 0;
    for (let n = 0, end = (sample ?? estimates).length; n < end; n++) {
      const plot = sample ? sample[n] : n;
      if (plotsSeen[plot] === 0) continue;
      count++;
      sum += estimates[plot];
      squares += estimates[plot] ** 2;
    }
    this.mean = sum / count;
    this.stdDev = Math.sqrt(Math.max(0, squares / count - this.mean ** 2)) || 1;
  }

  /** Must be called before the estimates of these plots are read. */
  fill(plots: ArrayLike<number>): void {
    this.cosines.fill?.(plots);
  }

  /** A plot's cosine as a z-score, which puts all encoders on one scale. */
  zScore(plot: number): number {
    return this.zScoreOf(this.estimates[plot]);
  }

  zScoreOf(cosine: number): number {
    return (cosine - this.mean) / this.stdDev;
  }
}
