import { existsSync } from 'node:fs';
import { TroupeError } from '../../framework/errors.js';
import { termCounts, termWeight } from '../../jobs/casting/encoders/terms.js';
import type { CastingIndex } from '../index/casting-index.js';
import { type Cosines, PlotVectors } from '../index/plot-vectors.js';
import { findModel, loadModel } from './model-files.js';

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
  const vectors = new PlotVectors(index.file);
  return async (text) => vectors.cosinesTo((await model.embed([text]))[0]);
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
  const estimates = products.map((product) => product / length);
  return { estimates, error: 0, exact: (plot) => estimates[plot] };
}
