/** A mean, with its 95% confidence interval. */
export interface Estimate {
  readonly mean: number;
  readonly interval: readonly [number, number];
}

const NORMAL_95 = 1.959964;

/**
 * A mean with a cluster-robust confidence interval. The roles of one film are correlated, so each film is one cluster.
 */
export class ClusteredMean {
  private readonly groups = new Map<string, { sum: number; count: number }>();

  add(group: string, value: number): void {
    const { sum, count } = this.groups.get(group) ?? { sum: 0, count: 0 };
    this.groups.set(group, { sum: sum + value, count: count + 1 });
  }

  get isEmpty(): boolean {
    return this.groups.size === 0;
  }

  /** The interval is clamped to the range from 0 to `most`. */
  estimate(most = 1): Estimate {
    const groups = [...this.groups.values()];
    const total = groups.reduce((all, { count }) => all + count, 0);
    const mean = groups.reduce((all, { sum }) => all + sum, 0) / total;
    const squares = groups.reduce((all, { sum, count }) => all + (sum - mean * count) ** 2, 0);
    const margin =
      groups.length < 2 ? most : (NORMAL_95 * Math.sqrt((squares * groups.length) / (groups.length - 1))) / total;
    return { mean, interval: [Math.max(0, mean - margin), Math.min(most, mean + margin)] };
  }
}

/**
 * The rank of the right answer: `ahead` candidates score higher, and `tied` score the same, counting the answer itself.
 */
export interface Place {
  readonly ahead: number;
  readonly tied: number;
}

export interface RankingQuality {
  readonly recallAt10: Estimate;
  readonly recallAt50: Estimate;
  readonly mrr: Estimate;
}

/** Accumulates recall and mean reciprocal rank. A tie counts as its expected value under random tie-breaking. */
export class RankingMetrics {
  private readonly means = {
    recallAt10: new ClusteredMean(),
    recallAt50: new ClusteredMean(),
    mrr: new ClusteredMean(),
  };

  /** `place` is undefined if the ranking did not include the right answer. */
  add(film: string, place: Place | undefined): void {
    const { ahead, tied } = place ?? { ahead: Number.POSITIVE_INFINITY, tied: 1 };
    const within = (first: number): number => Math.max(0, Math.min(1, (first - ahead) / tied));
    let reciprocals = 0;
    for (let n = 1; n <= tied; n++) reciprocals += 1 / (ahead + n);
    this.means.recallAt10.add(film, within(10));
    this.means.recallAt50.add(film, within(50));
    this.means.mrr.add(film, reciprocals / tied);
  }

  quality(): RankingQuality {
    const { recallAt10, recallAt50, mrr } = this.means;
    return { recallAt10: recallAt10.estimate(), recallAt50: recallAt50.estimate(), mrr: mrr.estimate() };
  }
}
