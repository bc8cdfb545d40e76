import { readdirSync } from 'node:fs';
import { join, relative } from 'node:path';
import { read } from 'troupe/run';
import { folderWith } from './files.js';

export const AWKWARD_VALUES = [
  null,
  '',
  'a/b =c',
  '..',
  '../../up',
  '東京😀',
  'NULL',
  'null',
  '__HIVE_DEFAULT_PARTITION__',
  '\\N',
  '\\\\N',
  ' padded ',
  '50%',
  '%41',
  'a+b',
  'two\nlines',
  '*?[x]',
  'q"q\'q',
  'c:\\d',
];

export const jsonl = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join('');

/** The path of a new file of JSON Lines. */
export const eventsIn = (rows) => join(folderWith({ 'in.jsonl': jsonl(rows) }), 'in.jsonl');

/** The paths of all the files in a folder, sorted. */
export function filesIn(folder) {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(folder, join(entry.parentPath, entry.name)))
    .sort();
}

/** The records of an output as Troupe reads them, in the order of their `n`. */
export async function rowsOf(path, format) {
  const rows = [];
  for await (const row of read(path, format)) rows.push(row);
  return rows.sort((a, b) => a.n - b.n);
}
