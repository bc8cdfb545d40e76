// An inverted file of the plots' vectors: k-means clusters, of which a query searches only the nearest.

import { setImmediate } from 'node:timers/promises';
import type { CastingIndex } from './casting-index.js';
import { itemsOf, ListsBuilder, readLists } from './lists.js';
import { type Cosines, dot, readVector } from './plot-vectors.js';
import type { SectionSink } from './section-file.js';

/** With fewer plots than this, a scan of them all takes about a millisecond. */
const MIN_PLOTS = 20_000;
const SAMPLED_PER_CLUSTER = 40;
const ROUNDS = 6;
/** A query searches clusters until it has seen this share of the plots, and at least `MIN_PROBED` of them. */
const PROBED_SHARE = 0.05;
const MIN_PROBED = 6000;

export interface Clusters {
  readonly centroids: readonly Float32Array[];
  readonly plots: ListsBuilder;
}

/** Spherical k-means on a sample of the plots. Returns undefined if the index has no vectors, or too few. */
export async function clusterPlots(index: CastingIndex, signal?: AbortSignal): Promise<Clusters | undefined> {
  if (!index.file.has('plot.shape') || index.meta.counts.plots < MIN_PLOTS) return undefined;
  // In the order of the films, because that of the plots differs from build to build.
  const all = Uint32Array.from(index.filmPlots.filter((plot) => plot !== -1));
  const count = Math.round(Math.sqrt(all.length));
  const spaced = (size: number): Uint32Array =>
    Uint32Array.from({ length: size }, (_, n) => all[Math.floor((n * all.length) / size)]);
  const sample = spaced(SAMPLED_PER_CLUSTER * count);
  const vectors = Array.from(sample, (plot) => readVector(index.file, plot));
  let centroids = Array.from(spaced(count), (plot) => readVector(index.file, plot));
  for (let round = 0; round < ROUNDS; round++) {
    const sums = centroids.map(({ length }) => new Float32Array(length));
    for (const [n, cluster] of (await nearestCentroids(index, centroids, sample, signal)).entries())
      for (let i = 0; i < vectors[n].length; i++) sums[cluster][i] += vectors[n][i];
    centroids = sums.map((sum, cluster) => {
      const length = Math.sqrt(dot(sum, sum));
      return length === 0 ? centroids[cluster] : sum.map((value) => value / length);
    });
  }
  const plots = new ListsBuilder();
  const ascending = all.toSorted();
  for (const [n, cluster] of (await nearestCentroids(index, centroids, ascending, signal)).entries())
    plots.add(cluster, ascending[n]);
  return { centroids, plots };
}

async function nearestCentroids(
  { vectors }: CastingIndex,
  centroids: readonly Float32Array[],
  plots: Uint32Array,
  signal?: AbortSignal,
): Promise<Uint32Array> {
  const nearest = new Uint32Array(plots.length);
  const cosines = new Float32Array(plots.length).fill(Number.NEGATIVE_INFINITY);
  for (const [cluster, centroid] of centroids.entries()) {
    const { estimates } = vectors.lazyCosinesTo(centroid, plots);
    for (let n = 0; n < plots.length; n++) {
      if (estimates[plots[n]] <= cosines[n]) continue;
      cosines[n] = estimates[plots[n]];
      nearest[n] = cluster;
    }
    await setImmediate();
    signal?.throwIfAborted();
  }
  return nearest;
}

export function writeClusters(file: SectionSink, { centroids, plots }: Clusters): void {
  for (const centroid of centroids) file.write('cluster.vector', centroid);
  plots.write(file, 'cluster.plots', centroids.length);
}

/** Compares a unit vector with the plots of the nearest clusters, or with all if the index has no clusters. */
export function probedCosines({ file, vectors, meta }: CastingIndex, vector: Float32Array): Cosines {
  if (!file.has('cluster.vector')) return vectors.cosinesTo(vector);
  const centroids = file.array('cluster.vector', Float32Array);
  const clusters = readLists(file, 'cluster.plots');
  const nearness = new Float64Array(clusters.starts.length - 1).map((_, n) =>
    dot(vector, centroids, n * vector.length),
  );
  const nearby = new Uint32Array(Math.max(MIN_PROBED, Math.round(PROBED_SHARE * meta.counts.plots)));
  let count = 0;
  for (const cluster of [...nearness.keys()].sort((a, b) => nearness[b] - nearness[a])) {
    const plots = itemsOf(clusters, cluster).subarray(0, nearby.length - count);
    nearby.set(plots, count);
    count += plots.length;
    if (count === nearby.length) break;
  }
  return vectors.lazyCosinesTo(vector, nearby);
}
