import { existsSync } from 'node:fs';
import { TroupeError } from '../../framework/errors.js';
import { termCounts, termWeight } from '../../jobs/casting/encoders/terms.js';
import type { CastingIndex } from '../index/casting-index.js';
import { findModel, loadModel } from './model-files.js';

/** The cosine between a query's plot and an indexed plot, by the plot's number. */
export type Cosines = (plot: number) => number;
export type PlotMatcher = (text: string) => Promise<Cosines>;

/** Compares texts with an index's plots, by the encoder that it was built with. */
export async function plotMatcher(
  index: CastingIndex,
  modelFolder: string | undefined,
  say: (line: string) => void,
): Promise<PlotMatcher> {
  if (index.meta.encoder === 'tfidf') return async (text) => termCosines(index, text);
  const built = index.meta.model;
  const files = await findModel(
    modelFolder ?? (built?.folder && existsSync(built.folder) ? built.folder : undefined),
    say,
  );
  if (files.bytes !== built?.bytes) {
    throw new TroupeError(
      'usage',
      `${files.paths[0]} is not the model that the index was built with; pass that one as --model DIR, or build again`,
    );
  }
  const model = await loadModel(files.paths);
  return async (text) => vectorCosines(index, (await model.embed([text]))[0]);
}

function vectorCosines(index: CastingIndex, query: Float32Array): Cosines {
  const vectors = index.plotVectors;
  const known = new Float64Array(index.meta.counts.plots).fill(Number.NaN);
  return (plot) => {
    if (Number.isNaN(known[plot])) {
      let sum = 0;
      for (let i = 0, at = plot * query.length; i < query.length; i++) sum += query[i] * vectors[at + i];
      known[plot] = sum;
    }
    return known[plot];
  };
}

function termCosines(index: CastingIndex, text: string): Cosines {
  const { terms, termPlots } = index;
  const { plots } = index.meta.counts;
  const products = new Float64Array(plots);
  let squares = 0;
  for (const [term, count] of termCounts(text)) {
    const row = terms.find(term);
    if (row === -1) continue;
    const [from, to] = [termPlots.starts[row], termPlots.starts[row + 1]];
    const weight = termWeight(count, to - from, plots);
    squares += weight * weight;
    for (let at = from; at < to; at++) products[termPlots.items[at]] += weight * termPlots.values[at];
  }
  const length = Math.sqrt(squares) || 1;
  return (plot) => products[plot] / length;
}
