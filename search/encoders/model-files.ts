// Finds MiniLM's files in a folder that the user names, or in the cache, downloading them once.
import { createWriteStream, existsSync, statSync } from 'node:fs';
import { mkdir, rename, rm } from 'node:fs/promises';
import { homedir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { messageOf, TroupeError } from '../../framework/errors.js';
import { ownerMark, removeAbandoned } from '../../framework/runners/abandoned.js';
import type { MiniLm } from '../../jobs/casting/encoders/minilm.js';

const MODEL_NAME = 'Xenova/all-MiniLM-L6-v2';
const FILES = ['onnx/model.onnx', 'tokenizer.json'];
const STALL_TIMEOUT_MS = 30_000;
const CHOICES =
  'Pass --model DIR with its onnx/model.onnx and tokenizer.json, or build with --encoder tfidf, which needs no download, or --encoder none, which needs no plots.';

export interface ModelFiles {
  /** The model, then the tokenizer. */
  readonly paths: readonly string[];
  readonly folder: string | null;
  readonly bytes: number;
}

function unavailable(why: string, cause?: unknown): TroupeError {
  return new TroupeError('unavailable', `the model ${MODEL_NAME} cannot be had: ${why}.\n${CHOICES}`, { cause });
}

function cacheFolder(): string {
  const cache = process.env.TROUPE_CACHE || join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'troupe');
  return resolve(cache, 'models', MODEL_NAME);
}

/** As the hub lays them out, or side by side. */
function filesIn(folder: string): (string | undefined)[] {
  return FILES.map((file) => [join(folder, file), join(folder, basename(file))].find(existsSync));
}

export async function findModel(
  named: string | undefined,
  say: (line: string) => void,
  signal?: AbortSignal,
): Promise<ModelFiles> {
  const given = named ?? (process.env.TROUPE_MODEL || undefined);
  const folder = given === undefined ? cacheFolder() : resolve(given);
  if (given === undefined && filesIn(folder).includes(undefined)) {
    say(`Downloading ${MODEL_NAME} (about 90 MB) to ${folder}`);
    await download(folder, signal);
  }
  const paths = filesIn(folder).map((path, n) => {
    if (path === undefined) throw unavailable(`${folder} has no ${FILES[n]}`);
    return path;
  });
  return { paths, folder: given === undefined ? null : folder, bytes: statSync(paths[0]).size };
}

export async function loadModel(paths: readonly string[]): Promise<MiniLm> {
  const { MiniLm } = await import('../../jobs/casting/encoders/minilm.js');
  return MiniLm.load(paths).catch((error) => {
    throw unavailable(`${paths.join(' and ')} do not load (${messageOf(error).trim()})`, error);
  });
}

/** The cache gets the files only once they are whole and load. */
async function download(folder: string, signal: AbortSignal | undefined): Promise<void> {
  const hub = (process.env.HF_ENDPOINT || 'https://huggingface.co').replace(/\/$/, '');
  const draft = join(dirname(folder), `.download-${ownerMark()}`);
  try {
    await removeAbandoned(dirname(folder), '.download-');
    await mkdir(join(draft, 'onnx'), { recursive: true });
    for (const file of FILES)
      await downloadFile(`${hub}/${MODEL_NAME}/resolve/main/${file}`, join(draft, file), signal);
    const { MiniLm } = await import('../../jobs/casting/encoders/minilm.js');
    await MiniLm.load(FILES.map((file) => join(draft, file))).catch((cause) => {
      throw new Error('what it sent is not the model', { cause: String(cause) });
    });
    await mkdir(join(folder, 'onnx'), { recursive: true });
    for (const file of FILES) await rename(join(draft, file), join(folder, file));
  } catch (error) {
    signal?.throwIfAborted();
    const root = error instanceof Error && error.cause instanceof Error ? error.cause : error;
    throw unavailable(`the download from ${hub} failed (${messageOf(root)})`, error);
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}

async function downloadFile(url: string, path: string, signal: AbortSignal | undefined): Promise<void> {
  const stalled = new AbortController();
  const timer = setTimeout(
    () => stalled.abort(new Error(`nothing came for ${STALL_TIMEOUT_MS / 1000} s`)),
    STALL_TIMEOUT_MS,
  );
  try {
    const { ok, status, body } = await fetch(url, {
      signal: AbortSignal.any([stalled.signal, ...(signal ? [signal] : [])]),
    });
    if (!ok || body === null) throw new Error(`HTTP ${status} for ${basename(path)}`);
    await pipeline(async function* () {
      for await (const chunk of body) {
        timer.refresh();
        yield chunk;
      }
    }, createWriteStream(path));
  } finally {
    clearTimeout(timer);
  }
}
