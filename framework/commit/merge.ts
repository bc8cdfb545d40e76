// Changes some files of an output, and leaves the others. That takes many steps, so they are first listed in the output's
// `_merging`. While that file exists Troupe does not read the output, and any process can finish the steps.

import { syncPath } from '../base/atomic-write.js';
import { mapConcurrently } from '../base/concurrently.js';
import { messageOf, TroupeError } from '../base/errors.js';
import { isUrl, nameOf } from '../base/urls.js';
import { readText, type Store } from '../storage/store.js';
import { storeOf } from '../storage/stores.js';
import { MERGING_FILE } from './contents.js';
import { foldersAbove } from './layout.js';
import { withOutputLock } from './output-lock.js';
import { siblingOf } from './staged-names.js';

const MERGE_FORMAT = 1;
const PARALLEL_FILES = 16;

/**
 * See docs/formats.md. Paths are relative to the output, or where noted to its parent. A new part never has the name of an
 * old one, so every step can be repeated.
 */
export interface Merge {
  /** The hidden folder of the job, in the parent. */
  readonly staged: string;
  /** `from` is in the parent. */
  readonly added: [from: string, to: string][];
  readonly removed: string[];
  /** Files that must go, but that Troupe did not write. `to` is in the parent. */
  readonly setAside: [from: string, to: string][];
  /** Each `_SUCCESS`, the innermost first. */
  readonly summaries: [path: string, text: string][];
}

/** The caller holds the output's lock. */
export async function startMerge(store: Store, target: string, merge: Merge): Promise<void> {
  const draft = `${siblingOf(target, merge.staged)}/.merge`;
  await store.write(draft, Buffer.from(JSON.stringify({ format: MERGE_FORMAT, ...merge })));
  await store.moveFile(draft, `${target}/${MERGING_FILE}`);
  await syncFolders(target, []);
  await carryOut(store, target, merge);
}

/** Finishes the merge of a process that was killed, if there is one. The caller holds the output's lock. */
export async function resumeMerge(store: Store, target: string): Promise<void> {
  const merge = await mergeAt(store, target);
  if (merge === undefined) return;
  await carryOut(store, target, merge);
  await store.remove(siblingOf(target, merge.staged));
}

/** Waits for a merge that is under way, or finishes one whose process was killed. */
export async function awaitMerge(target: string): Promise<void> {
  const store = await storeOf(target);
  if (await store.stat(`${target}/${MERGING_FILE}`))
    await withOutputLock(store, target, () => resumeMerge(store, target));
}

/** Whether an unfinished merge needs the files in a hidden folder. */
export async function isNeededByMerge(target: string, staged: string): Promise<boolean> {
  return (await mergeAt(await storeOf(target), target))?.staged === nameOf(staged);
}

async function mergeAt(store: Store, target: string): Promise<Merge | undefined> {
  const path = `${target}/${MERGING_FILE}`;
  // It may be removed while it is read.
  const text = await readText(store, path).catch(async (error) => {
    if (await store.stat(path)) throw error;
  });
  if (!text) return undefined;
  try {
    const { format, ...merge }: Merge & { format: number } = JSON.parse(text);
    const { staged, added, removed, setAside, summaries } = merge;
    const paths = [staged, ...added.flat(), ...removed, ...setAside.flat(), ...summaries.map(([own]) => own)];
    const staysInside = paths.every((own) => own.split('/').every((name) => !/^\.{0,2}$/.test(name)));
    const isHidden = [staged, ...added.map(([from]) => from), ...setAside.map(([, to]) => to)].every((own) =>
      own.startsWith(`.${nameOf(target)}.`),
    );
    if (format === MERGE_FORMAT && staysInside && isHidden) return merge;
  } catch {}
  throw new TroupeError('data', `${path}: this is damaged, or was written by a later release or for another folder`);
}

async function carryOut(store: Store, target: string, { added, removed, setAside, summaries }: Merge): Promise<void> {
  const each = <T>(items: readonly T[], step: (item: T) => Promise<void>): Promise<unknown> =>
    mapConcurrently(items, PARALLEL_FILES, step);
  try {
    for (const [path] of summaries.toReversed()) await store.remove(`${target}/${path}`);
    await each(added, ([from, to]) => store.moveFile(siblingOf(target, from), `${target}/${to}`));
    await syncFolders(
      target,
      added.map(([, to]) => to),
    );
    await each(setAside, ([from, to]) => store.moveFile(`${target}/${from}`, siblingOf(target, to)));
    await each(removed, (path) => store.remove(`${target}/${path}`));
    await syncFolders(target, [...removed, ...setAside.map(([from]) => from)]);
    for (const [path, text] of summaries) await store.write(`${target}/${path}`, Buffer.from(text));
    await store.remove(`${target}/${MERGING_FILE}`);
    await syncFolders(target, []);
  } catch (cause) {
    const message = `${target}: the output is half changed (${messageOf(cause)}); the next run for it finishes the change`;
    throw new TroupeError('unavailable', message, { cause });
  }
}

async function syncFolders(target: string, files: readonly string[]): Promise<void> {
  if (!isUrl(target))
    await mapConcurrently(['', ...foldersAbove(files)], PARALLEL_FILES, (folder) => syncPath(`${target}/${folder}`));
}
