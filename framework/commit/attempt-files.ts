// An attempt of a job's last stage writes one part, or else a folder: parts that are named by number, and a receipt.

import { readdir } from 'node:fs/promises';
import { syncPath } from '../base/atomic-write.js';
import { mapConcurrently } from '../base/concurrently.js';
import { systemCodeOf, TroupeError } from '../base/errors.js';
import type { Column } from '../data/types/data-type.js';
import { readText } from '../storage/store.js';
import { storeOf } from '../storage/stores.js';

export const RECEIPT_FILE = 'receipt';
const PARALLEL_SYNCS = 8;

/** It lasts only as long as its job. An output's name is empty for the main one. */
export interface Receipt {
  /** In the order of their numbers. `folder` is a partition's path, or empty. */
  readonly parts: { readonly output: string; readonly folder: string }[];
  /** For each partitioned output, if this attempt knows the types of its partition columns. */
  readonly columns: Record<string, readonly Column[]>;
}

export async function receiptAt<T = Receipt>(attempt: string): Promise<T> {
  const text = await readText(await storeOf(attempt), `${attempt}/${RECEIPT_FILE}`);
  if (text === undefined) throw new TroupeError('unavailable', `${attempt}: this part of the output is gone`);
  return JSON.parse(text);
}

/** The files of an attempt on this machine. The name is empty for one that is not in a folder. */
export async function filesOfAttempt(attempt: string): Promise<{ name: string; path: string }[]> {
  const names = await readdir(attempt).catch((error) => {
    if (systemCodeOf(error) !== 'ENOTDIR') throw error;
    return [''];
  });
  return names.map((name) => ({ name, path: fileInAttempt(attempt, name) }));
}

/** `name` may come from another machine. */
export function fileInAttempt(attempt: string, name: string): string {
  if (!/^\w*$/.test(name)) throw new TroupeError('usage', 'that is not the name of a part');
  return name === '' ? attempt : `${attempt}/${name}`;
}

export async function syncAttempt(attempt: string): Promise<void> {
  const files = await filesOfAttempt(attempt);
  await mapConcurrently(new Set([...files.map(({ path }) => path), attempt]), PARALLEL_SYNCS, syncPath);
}
