// Inspects a folder's contents, to decide whether it is safe to replace.

import { createHash } from 'node:crypto';
import { lstat, readdir, readFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { Compression } from '../api/output.js';
import { isUrl } from '../base/urls.js';
import type { Column } from '../data/types/data-type.js';
import { COUNTER, type Counters } from '../plan/counters.js';
import type { PartFormat } from '../plan/plan.js';
import { readText } from '../storage/store.js';
import { readableStoreOf } from '../storage/stores.js';
import { isPartitionFolder } from './layout.js';
import { PART_NAME } from './part-names.js';

/** The version in `_SUCCESS`. See docs/formats.md. */
const OUTPUT_FORMAT = 1;
export const SUCCESS_FILE = '_SUCCESS';
export const SKIPPED_FILE = '_skipped.jsonl';
/** Exists while some of an output's files are being changed. See merge.ts. */
export const MERGING_FILE = '_merging';
export const JOB_OUTPUT_FILE = new RegExp(`${PART_NAME.source}|^(_SUCCESS|_skipped\\.jsonl)$`);
/** Matches the old output folder that Troupe's first release left behind if it was killed during a commit. */
export const LEFTOVER = /\.replaced-[0-9a-f]{8}$/;
/** File managers leave these in any folder that they show. */
export const VIEWER_FILE = /^(\.DS_Store|Thumbs\.db)$/;

/** The content of `_SUCCESS`. See docs/formats.md. */
export interface OutputSummary {
  readonly job?: string;
  readonly id?: string;
  readonly parts?: number;
  readonly counters?: Counters;
  /** Both are absent for uncompressed pairs. */
  readonly partFormat?: PartFormat['format'];
  readonly compression?: Compression;
  /** A column's type is `null` if it is not known. */
  readonly partitionBy?: readonly Column[];
  readonly pipeline?: string;
  /** Files that are not parts, such as the tables of `profit`. */
  readonly files?: readonly string[];
  /** The ids of the latest jobs and updates that are in the output, oldest first. */
  readonly commits?: readonly string[];
  /** Whether the parts are from several runs. The job, its id and its counters are then the last run's. */
  readonly isMerged?: boolean;
  /** If `isMerged`, whether the only part has no rows. */
  readonly isEmpty?: boolean;
  /** For an extra output, the `JobPlan.runKey` of the run that wrote it. If it `isMerged`, `runs` says more. */
  readonly runKey?: string;
  readonly runs?: readonly ExtraRun[];
}

/** The parts that one run has written to an extra output, and those of its main partitions that are not replaced yet. */
export interface ExtraRun {
  readonly key: string;
  readonly parts: readonly string[];
  readonly partitions: readonly string[];
}

/** Whether an output has no records, and so only a part whose columns may have been guessed. */
export function hasNoRecords({ isMerged, isEmpty, counters }: OutputSummary): boolean {
  return isMerged ? Boolean(isEmpty) : counters !== undefined && !counters[COUNTER.outputRecords];
}

export function successText(summary: OutputSummary): string {
  return `${JSON.stringify({ format: OUTPUT_FORMAT, ...summary })}\n`;
}

/** Undefined unless Troupe wrote the folder's `_SUCCESS`. Hadoop's and Spark's are empty. */
export async function summaryAt(folder: string): Promise<OutputSummary | undefined> {
  const text = isUrl(folder)
    ? await readText(await readableStoreOf(folder), `${folder}/${SUCCESS_FILE}`)
    : await readFile(join(folder, SUCCESS_FILE), 'utf8').catch(() => undefined);
  try {
    const summary = JSON.parse(text ?? '');
    return typeof summary?.format === 'number' ? summary : undefined;
  } catch {
    return undefined;
  }
}

/** Whether an output has partitions, or is a pipeline's with a named output that has. */
export async function isPartitionedOutput(folder: string): Promise<boolean> {
  const summary = await summaryAt(folder);
  if (summary?.pipeline === undefined) return summary?.partitionBy !== undefined;
  for (const { name, isFolder } of await (await readableStoreOf(folder)).list(folder))
    if (isFolder && !name.startsWith('_') && (await isPartitionedOutput(`${folder}/${name}`))) return true;
  return false;
}

/** Whether a glob's match is one of the files beside a job's parts, which a wildcard is not meant to find. */
export function isOutputMarker(match: string, glob: string): boolean {
  const name = basename(match);
  return name === SUCCESS_FILE || (name === SKIPPED_FILE && !basename(glob).startsWith('_'));
}

export const UNFINISHED_COMMIT =
  'a job is writing this output, or was killed while it did; run that job again, or wait';

/** The outputs in a folder that a commit has moved aside and not yet replaced. `names` is the folder's listing. */
export function movedAsideIn(folder: string, names: readonly string[]): string[] {
  return names.flatMap((name) => {
    const [, output] = /^\.(.+)\.replaced-.+-[0-9a-f]{8}$/s.exec(name) ?? [];
    return output === undefined || names.includes(output) ? [] : join(folder, output);
  });
}

/** Lists a folder, or gives undefined if it cannot. */
type List = (folder: string) => Promise<readonly { name: string; isFolder: boolean; isLink?: boolean }[] | undefined>;

const listLocally: List = (folder) =>
  readdir(folder, { withFileTypes: true }).then(
    (entries) =>
      entries.map((entry) => ({ name: entry.name, isFolder: entry.isDirectory(), isLink: entry.isSymbolicLink() })),
    () => undefined,
  );

/** Whether Troupe wrote everything in the folder. `summaryOf` reads a folder's `_SUCCESS`. */
export async function holdsOnlyOutput(
  folder: string,
  list: List = isUrl(folder) ? async (url) => (await readableStoreOf(url)).list(url) : listLocally,
  summaryOf = summaryAt,
): Promise<boolean> {
  const top = await list(folder);
  const summary = top?.some(({ name }) => name === SUCCESS_FILE) ? await summaryOf(folder) : undefined;
  if (summary === undefined) return top?.length === 0;
  const { pipeline, partitionBy = [], parts = 0, files = [], isMerged } = summary;
  // In a store, a stray part may be left of an earlier output.
  const isOwnFile = (name: string): boolean =>
    JOB_OUTPUT_FILE.test(name)
      ? !isUrl(folder) || Boolean(isMerged) || Number(PART_NAME.exec(name)?.[1] ?? -1) < parts
      : VIEWER_FILE.test(name) || files.includes(name);
  const areOwn = async (path: string, entries: typeof top, depth: number): Promise<boolean> => {
    for (const { name, isFolder, isLink } of entries ?? []) {
      const child = `${path}/${name}`;
      if (!isFolder) {
        if (isLink || !isOwnFile(name)) return false;
      } else if (depth < partitionBy.length && isPartitionFolder(name)) {
        if (!(await areOwn(child, await list(child), depth + 1))) return false;
      } else if (depth > 0 || !(pipeline !== undefined || name.startsWith('_'))) return false;
      else if (!(await holdsOnlyOutput(child, list, summaryOf))) return false;
    }
    return entries !== undefined;
  };
  return areOwn(folder, top, 0);
}

export const EMPTY_FINGERPRINT = 'empty';

/** A hash of a folder's entries, which changes when one is written or replaced, but not when the folder is moved. */
export async function fingerprintOf(folder: string): Promise<string> {
  const names = (await readdir(folder).catch(() => [])).filter((name) => !VIEWER_FILE.test(name)).sort();
  if (names.length === 0) return EMPTY_FINGERPRINT;
  const hash = createHash('sha256');
  for (const name of names) {
    const stats = await lstat(join(folder, name)).catch(() => undefined);
    hash.update(JSON.stringify([name, stats?.size, stats?.mtimeMs]));
  }
  return hash.digest('hex');
}
