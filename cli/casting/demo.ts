import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { buildIndex } from '../../films/casting/build/build.js';
import { Caster } from '../../films/casting/caster.js';
import { parseQuery, parseRole } from '../../films/casting/query.js';
import type { JobContext } from '../../films/data/pipelines.js';
import { generateDumps } from '../../films/data/sample/dumps.js';
import { CastingIndex, type EncoderName, type IndexMeta } from '../../films/index/casting-index.js';
import { findModel } from '../../films/index/encoders/model-files.js';
import { isTroupeError, TroupeError } from '../../framework/base/errors.js';
import { withScratchFolder } from '../../framework/storage/owned-folders.js';
import { withSession } from '../jobs/session.js';
import type { RunnerFlags } from '../options/common.js';
import { describeIndex, formatResult } from '../output/casting.js';
import { printJson, printNote, printResult } from '../output/streams.js';
import { type ServeFlags, servePage } from './serve-page.js';

/** Generator settings for the demo's synthetic data: about a thousand films. */
const SAMPLE = { scale: 0.004, seed: 1, gzip: false };

const QUERY = parseQuery({
  plot: 'When Earth can no longer feed its people, a pilot and a scientist lead a starship through a wormhole to find a new planet.',
  genres: ['Sci-Fi'],
  roles: ['male:35-60', 'female:25-45', 'any:45-80'].map(parseRole),
  year: 2020,
  top: 5,
});

export interface DemoFlags extends RunnerFlags, ServeFlags {
  readonly serve?: boolean;
  readonly keep?: string;
}

async function bestEncoder(model: string | undefined, { observer, signal }: JobContext): Promise<EncoderName> {
  try {
    await findModel('minilm', model, (line) => observer.onPrint(line), signal);
    return 'minilm';
  } catch (error) {
    if (!isTroupeError(error) || error.code !== 'unavailable') throw error;
    observer.onPrint(`Using tf-idf, as ${error.message.split('\n')[0]}`);
    return 'tfidf';
  }
}

/** Generates the sample data and builds its index, both in `folder`. */
function buildSample(folder: string, flags: DemoFlags): Promise<{ index: string; meta: IndexMeta }> {
  const [data, index] = ['data', 'index'].map((name) => join(folder, name));
  for (const taken of [data, index].filter(existsSync))
    throw new TroupeError('usage', `${taken} exists already; choose another folder to keep the sample in`);
  return withSession({ ...flags, runner: flags.runner ?? 'cluster' }, async (context) => {
    await generateDumps(data, SAMPLE);
    const { model } = flags;
    const encoder = await bestEncoder(model, context);
    const { meta } = await buildIndex({ data, index, encoder, model, minVotes: 1, credits: 'acting' }, context);
    return { index, meta };
  }).catch(async (error) => {
    // Remove the partial output, which would block the next run. Neither folder existed before this one.
    for (const made of [data, index]) await rm(made, { recursive: true, force: true });
    throw error;
  });
}

export function runDemo(flags: DemoFlags): Promise<void> {
  const { keep, model } = flags;
  return withScratchFolder(async (scratch) => {
    const { index, meta } = await buildSample(keep ?? scratch, flags);
    const about = `\nAll the films and people here are made up.\n${describeIndex(meta)}\n`;
    if (flags.serve) {
      printNote(keep ? about : `${about}Projects end with the demo, unless it is run with --keep DIR.`);
      return servePage(index, flags, { sample: true });
    }
    const result = await new Caster(new CastingIndex(index), { model, say: printNote }).cast(QUERY);
    if (flags.json) return printJson(result);
    printResult(`${about}\nPlot: ${QUERY.plot}\nGenres: ${QUERY.genres.join(', ')}\n`);
    printResult(formatResult(QUERY, result));
    printResult(`\nTry it in your browser: troupe ${keep ? `serve --index ${index}` : 'demo --serve'}`);
  });
}
