import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { TroupeError } from '../../../framework/base/errors.js';
import type { CastingIndex } from '../casting-index.js';
import { probedCosines } from '../plot-clusters.js';
import type { Cosines } from '../plot-vectors.js';
import { findModel, isSameModel, loadModel } from './model-files.js';
import { TermSpace } from './term-space.js';

/** The most threads that embed a query's text. */
const MAX_THREADS = 4;
/** A pin or an exclusion asks again with the same plot and descriptions, so this many vectors are kept. */
const KEPT_VECTORS = 256;

/** A text, ready to be compared. A comparison is undefined if the index has nothing of that kind. */
export interface EncodedText {
  /** `probe` allows a search of only the nearest clusters of plots. */
  withPlots(probe?: boolean): Cosines | undefined;
  withSketches(): Cosines | undefined;
}

export type PlotMatcher = (text: string) => Promise<EncodedText>;

export interface MatcherOptions {
  /** The folder or file of the encoder's model. Default: the one that the index was built with. */
  readonly model?: string;
  /** How many threads embed a text. Default: one a core, up to four. */
  readonly threads?: number;
  /** Receives progress messages, such as the start of a model download. */
  say(this: void, line: string): void;
}

/** Encodes texts as the index's own were encoded. */
export async function plotMatcher(index: CastingIndex, options: MatcherOptions): Promise<PlotMatcher> {
  const { model: modelPath, threads = Math.min(MAX_THREADS, availableParallelism()), say } = options;
  const { encoder, model: built, counts } = index.meta;
  if (encoder === 'none' || encoder === 'tfidf') {
    const terms = encoder === 'none' ? undefined : new TermSpace(index.file, 'term', counts.plots);
    return async (text) => ({
      withPlots: () => terms?.cosinesTo(text),
      withSketches: () => index.parts?.cosinesTo(text, undefined),
    });
  }
  const files = await findModel(
    encoder,
    modelPath ?? (built?.folder && existsSync(built.folder) ? built.folder : undefined),
    say,
  );
  if (!isSameModel(built, files.mark)) {
    throw new TroupeError(
      'usage',
      `${files.paths[0]} is not the model that the index was built with; pass that one as --model, or build again`,
    );
  }
  const model = await loadModel(files, threads);
  const kept = new Map<string, Float32Array>();
  return async (text) => {
    const vector = kept.get(text) ?? (await model.embed([text]))[0];
    if (kept.size === KEPT_VECTORS) kept.clear();
    kept.set(text, vector);
    return {
      withPlots: (probe) => (probe ? probedCosines(index, vector) : index.vectors.cosinesTo(vector)),
      withSketches: () => index.parts?.cosinesTo(text, vector),
    };
  };
}
