import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { JobSummary, RunResult } from 'troupe/run';
import { moveIntoPlace, replaceFile } from '../../../framework/base/atomic-write.js';
import { TroupeError } from '../../../framework/base/errors.js';
import { type CheckOptions, checkTables } from '../../data/check/check.js';
import { checkFiles } from '../../data/check/files.js';
import { reportFindings } from '../../data/check/findings.js';
import type { MalformedRow } from '../../data/check/malformed.js';
import { describePlotMatches, type PlotMatches } from '../../data/check/plot-matches.js';
import { readCredits } from '../../data/credits.js';
import { type JobContext, runPipeline } from '../../data/pipelines.js';
import { findPlots, readingContext, requestFor } from '../../data/sources.js';
import { type EncoderName, INDEX_FILE, type IndexMeta } from '../../index/casting-index.js';
import { EarlierVectors } from '../../index/earlier-vectors.js';
import { findModel, loadModel, type ModelFiles } from '../../index/encoders/model-files.js';
import { meanRatingIn } from '../../index/write-catalogue.js';
import { type AdditionOptions, readAdditions } from './additions.js';
import { withWorkFolder } from './work-folder.js';
import { writeIndex } from './write-index.js';

/** Lists the malformed rows. It lies beside the index, and has the same name as in a job's output folder. */
const SKIPPED_FILE = '_skipped.jsonl';

export interface BuildOptions extends CheckOptions, AdditionOptions {
  readonly index: string;
  /** Default: `minilm`, or `none` if there are no plots. */
  readonly encoder?: EncoderName;
  /** The folder of the encoder's model, or the file of word vectors. Default: the downloaded model. */
  readonly model?: string;
  /** Only the films of earlier years are indexed. Default: all. */
  readonly before?: number;
}

export interface Built {
  readonly meta: IndexMeta;
  readonly jobs: readonly JobSummary[];
  /** How many rows are left out, and listed beside the index. */
  readonly malformed: number;
  readonly plotMatches: readonly PlotMatches[];
}

/** Builds an index. An earlier one in the folder keeps answering until the new one replaces it whole. */
export async function buildIndex(options: BuildOptions, context: JobContext): Promise<Built> {
  const { index, lenient, before = 0 } = options;
  const say = (line: string): void => context.observer.onPrint(line);
  const reading = readingContext(options, context);
  reportFindings(await checkFiles(options, { reading: reading.tuning, decompressFully: false }), lenient, say);
  const { corrections, check } = await readAdditions(options, context.tuning);
  const encoder = await chooseEncoder(options, say);
  const model = await modelFor(encoder, options, context);
  const sources = await requestFor(options, reading);
  const request = { ...sources, params: { ...sources.params, before, encoder } };
  return withWorkFolder(index, say, async (work) => {
    const tables = await runPipeline('casting/index-tables', request, reading, work);
    const credits = await readCredits(tables.outputs.principals);
    // Check before embedding the plots, which can take half an hour.
    const { findings, malformed, plotMatches } = await checkTables(options, context, request, tables, credits);
    for (const matches of plotMatches) say(describePlotMatches(matches));
    reportFindings([...findings, ...check(credits)], lenient, say);
    const earlier = model && EarlierVectors.open(index, model);
    try {
      const encoded = await encodeTexts(tables, { encoder, model, earlier, work }, context);
      const all = { ...tables.outputs, ...encoded.outputs };
      const meanRating = meanRatingIn(tables.jobs);
      const meta = await writeIndex(
        work,
        { tables: all, credits, corrections, encoder, model: model?.mark ?? null, meanRating, earlier },
        context.signal,
        (fraction, step) => context.observer.onTask('index', fraction, step),
      );
      context.signal.throwIfAborted();
      await publish(work, index, malformed);
      return { meta, jobs: [...tables.jobs, ...encoded.jobs], malformed: malformed.length, plotMatches };
    } finally {
      earlier?.close();
      await rm(join(work, INDEX_FILE), { force: true });
    }
  });
}

interface Encoding {
  readonly encoder: EncoderName;
  readonly model: ModelFiles | undefined;
  readonly earlier: EarlierVectors | undefined;
  readonly work: string;
}

async function encodeTexts(
  tables: RunResult,
  { encoder, model, earlier, work }: Encoding,
  context: JobContext,
): Promise<Pick<RunResult, 'jobs' | 'outputs'>> {
  const side = { model: model?.paths ?? [], known: earlier ? [await earlier.listIn(work)] : [] };
  // The flags for the user's files do not apply to our own tables.
  const { encoding, decimal, dates, quotes, column, skipBadRecords, ...tuning } = context.tuning;
  const encode = (name: string, table: string): Promise<RunResult> =>
    runPipeline(
      `casting/${name}`,
      { inputs: { '': [table] }, side, params: { encoder } },
      { ...context, tuning },
      work,
    );
  const plots = encoder === 'none' ? undefined : await encode('encode-plots', tables.outputs['plot-facts']);
  const sketches = await encode('encode-sketches', tables.outputs.parts);
  return { jobs: [...(plots?.jobs ?? []), ...sketches.jobs], outputs: { ...plots?.outputs, ...sketches.outputs } };
}

async function publish(work: string, index: string, malformed: readonly MalformedRow[]): Promise<void> {
  await moveIntoPlace(join(work, INDEX_FILE), join(index, INDEX_FILE));
  const list = join(index, SKIPPED_FILE);
  if (malformed.length > 0)
    await replaceFile(
      list,
      malformed.map((row) => `${JSON.stringify(row)}\n`),
    );
  else await rm(list, { force: true });
}

async function modelFor(
  encoder: EncoderName,
  options: BuildOptions,
  { observer, signal }: JobContext,
): Promise<ModelFiles | undefined> {
  if (encoder === 'none' || encoder === 'tfidf') return undefined;
  const model = await findModel(encoder, options.model, (line) => observer.onPrint(line), signal);
  // Load the model now, so that wrong files fail the build before the slow preprocessing.
  const { backend } = await loadModel(model);
  if (backend && encoder === 'use') observer.onPrint(`TensorFlow.js runs on ${backend} here.`);
  else if (backend)
    observer.onPrint(
      `ONNX Runtime runs on ${backend} here, which is slower. For its native library, install Troupe with ONNXRUNTIME_NODE_INSTALL=skip.`,
    );
  return model;
}

async function chooseEncoder(options: BuildOptions, say: (line: string) => void): Promise<EncoderName> {
  const { encoder, data } = options;
  if (encoder === 'none' || (await findPlots(options)).length > 0) return encoder ?? 'minilm';
  if (encoder !== undefined)
    throw new TroupeError(
      'usage',
      `--encoder ${encoder} needs plots, and ${data} has no plots.tsv; pass --plots FILE, or --encoder none`,
    );
  say(
    `${data} has no plots.tsv, so actors will be ranked without plots. Add some with --plots FILE or \`troupe fetch plots\`.`,
  );
  return 'none';
}
