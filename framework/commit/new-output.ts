// Puts a new output together from its files, and commits it.

import { existsSync } from 'node:fs';
import { mkdir, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { syncPath } from '../base/atomic-write.js';
import { mapConcurrently } from '../base/concurrently.js';
import { localStore } from '../storage/local.js';
import { filesUnder } from '../storage/store.js';
import { storeOf } from '../storage/stores.js';
import { type OutputSummary, SUCCESS_FILE, successText } from './contents.js';
import { foldersAbove } from './layout.js';
import { requireDistinctOnDisk } from './letter-case.js';
import { awaitMerge } from './merge.js';
import type { StagedFolder } from './staged-folder.js';
import { ATTEMPTS_FOLDER, type StagedOutput } from './staged-output.js';
import { StagedUrl } from './staged-url.js';
import type { UpdateRules } from './update.js';

const PARALLEL_FILES = 16;

export interface NewOutput {
  readonly summary: OutputSummary;
  /** By their paths in the output: each file's content, or where it is in the output's own store. */
  readonly files: Map<string, string | Buffer>;
}

/** Adds an output as a folder of another. */
export function addNested(files: NewOutput['files'], folder: string, nested: NewOutput): void {
  for (const [name, file] of nested.files) files.set(`${folder}/${name}`, file);
  files.set(`${folder}/${SUCCESS_FILE}`, Buffer.from(successText(nested.summary)));
}

/** It may be repeated after a crash. A local staged folder may hold more of the output already. */
export async function commitFiles(
  staged: StagedOutput,
  { summary: given, files }: NewOutput,
  rules?: UpdateRules,
): Promise<void> {
  const summary = rules ? { ...given, commits: [given.id ?? [], rules.update.id].flat() } : given;
  let sources = new Map<string, string>();
  if (staged instanceof StagedUrl) sources = await uploaded(staged, files);
  else {
    await gather(staged, files);
    // From here on, a repeated commit needs no attempt.
    await staged.seal(summary);
    await rm(join(staged.path, ATTEMPTS_FOLDER), { recursive: true, force: true, maxRetries: 5 });
  }
  const commitWhole = (): Promise<void> =>
    staged instanceof StagedUrl ? staged.commit(summary, sources) : staged.commit();
  if (rules === undefined) return awaitMerge(staged.target).then(commitWhole);
  if (!(staged instanceof StagedUrl))
    for (const name of (await filesUnder(localStore, staged.path)).keys()) sources.set(name, `${staged.path}/${name}`);
  await (await import('./update.js')).commitUpdate(staged, { summary, sources }, rules, commitWhole);
}

async function uploaded({ path }: StagedUrl, files: NewOutput['files']): Promise<Map<string, string>> {
  const store = await storeOf(path);
  const sources = await mapConcurrently([...files].entries(), PARALLEL_FILES, async ([at, [name, file]]) => {
    if (typeof file !== 'string') await store.write(`${path}/_made/${at}`, file);
    return [name, typeof file === 'string' ? file : `${path}/_made/${at}`] as const;
  });
  return new Map(sources);
}

async function gather(staged: StagedFolder, files: NewOutput['files']): Promise<void> {
  const folders = foldersAbove(files.keys());
  requireDistinctOnDisk(staged, folders);
  await mapConcurrently(folders, PARALLEL_FILES, (folder) => mkdir(join(staged.path, folder), { recursive: true }));
  await mapConcurrently(files, PARALLEL_FILES, async ([name, file]) => {
    const path = join(staged.path, name);
    if (typeof file !== 'string') return writeFile(path, file, { flush: true });
    await rename(file, path).catch((error) => {
      if (!existsSync(path)) throw error;
    });
  });
  await mapConcurrently(folders, PARALLEL_FILES, (folder) => syncPath(join(staged.path, folder)));
}
