// The folders inside an output. A path here is relative to the output, and is empty for the output itself.

import { TroupeError } from '../base/errors.js';
import { isPostgresUrl } from '../base/urls.js';
import { PART_NAME } from './part-names.js';

export function isPartitionFolder(name: string): boolean {
  return /^[^.=][^=]*=/.test(name);
}

export function within(folder: string, name: string): string {
  return folder === '' ? name : `${folder}/${name}`;
}

export function folderOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf('/')));
}

/** Every folder that leads to one of these files, but for the output itself. */
export function foldersAbove(paths: Iterable<string>): Set<string> {
  const folders = new Set<string>();
  for (const path of paths)
    for (let folder = folderOf(path); folder !== '' && !folders.has(folder); folder = folderOf(folder))
      folders.add(folder);
  return folders;
}

/** A local path or a URL, then the folders above it for as long as it is a partition. The output is one of these. */
export function possibleOutputsOf(folder: string): string[] {
  const name = folder.slice(folder.lastIndexOf('/') + 1);
  return isPartitionFolder(name) ? [folder, ...possibleOutputsOf(folderOf(folder))] : [folder];
}

const DATA_EXTENSION = /\.(parquet|csv|tsv|jsonl|txt)(\.gz|\.zst)?$/;

/** How a file's path says that it is stored, in words. Undefined if its name is not that of a part, ours or another tool's. */
export function layoutOf(path: string): string | undefined {
  const folders = path.split('/');
  const name = folders.pop() as string;
  const isPart = PART_NAME.test(name);
  const extension =
    DATA_EXTENSION.exec(name)?.[0].slice(1) ?? (isPart ? `pairs${/\.\w+$/.exec(name)?.[0] ?? ''}` : undefined);
  if (extension === undefined || (extension === 'txt' && !isPart)) return undefined;
  const other = folders.find((folder) => !isPartitionFolder(folder));
  if (other !== undefined) return `${extension} in the folder ${other}`;
  const columns = folders.map((folder) => folder.split('=')[0]);
  return `${extension} ${columns.length > 0 ? `by ${columns.join(', ')}` : 'with no partitions'}`;
}

/** `problem` completes "the output". */
export function conflictWith(output: string, problem: string): TroupeError {
  const remedy = isPostgresUrl(output) ? 'alter the table, or drop it' : 'to start afresh, pass --overwrite-all';
  return new TroupeError('usage', `${output}: the output ${problem}, so it is left as it is; ${remedy}`);
}
