import type { ModelName, TextEncoder } from './text-encoder.js';

/** Each loader takes the paths of a model's files. It imports its library only when it is called. */
export const ENCODER_LOADERS: Record<ModelName, (paths: readonly string[], threads?: number) => Promise<TextEncoder>> =
  {
    minilm: async (paths, threads) => (await import('./minilm.js')).MiniLm.load(paths, threads),
    use: async (paths) => (await import('./universal.js')).UniversalEncoder.load(paths),
    word2vec: async ([path]) => (await import('./word-vectors.js')).WordVectors.load(path),
  };
