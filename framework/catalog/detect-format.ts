// Guesses how to read a file when no job says, so that all of it can be shown.

import { basename } from 'node:path';
import { table } from '../api/formats.js';
import type { ColumnType, FormatSpec, TableSpec } from '../api/specs.js';
import { KIB } from '../base/limits.js';
import { isPostgresUrl, withoutFileScheme } from '../base/urls.js';
import type { Column } from '../data/types/data-type.js';
import { COMPRESSED_EXTENSION } from '../formats/archive/compressed.js';
import { headOf, inspect, isParquet } from '../formats/inspect.js';
import { type DialectHints, hintsOf, type ReadOptions } from '../formats/read-options.js';
import { scanChunks } from '../formats/read-records.js';
import { hintsByFile } from '../formats/text/detect/own-tables.js';
import type { InputFile } from '../plan/input-file.js';
import { findFiles, findUnpacked } from './files.js';
import { columnsIn } from './table-columns.js';

const LINES: FormatSpec = { kind: 'lines', replaceInvalid: true };
const JSON_LINES: FormatSpec = { kind: 'jsonLines', bigIntegers: 'string' };
/** A JSON key and a tab, as in a job's output. */
const PAIR = /^("(?:[^"\\]|\\.)*"|\[.*\]|-?\d[\d.e+-]*|true|false|null)\t(["[{\d-]|true|false|null)/;

/** A folder's name is not JSON if it holds one of these. */
const FOLDER_TYPES: Readonly<Record<string, ColumnType | undefined>> = { date: 'date?', timestamp: 'date?' };

/** Visits the records of files of any format, and yields after each chunk of them. */
export async function* scanAnyFiles(
  paths: readonly string[],
  options: ReadOptions,
  visit: (record: unknown) => void,
  warn: (line: string) => void,
): AsyncGenerator<void> {
  const hintsFor = hintsByFile(hintsOf(options));
  for (const url of paths.filter(isPostgresUrl)) {
    const all = table();
    for (const file of await findFiles([url], all, {}, warn)) yield* scanChunks(file, all, { visit });
  }
  const others = paths.filter((path) => !isPostgresUrl(path));
  for (const file of await findUnpacked(others.map(withoutFileScheme), warn)) {
    const hints = await hintsFor(file);
    const format = await detectFormat(file, hints);
    yield* scanChunks(await inspect(file, format, hints, true), format, { visit });
  }
}

/** Goes by the file's extension, or else by its first line. The cells of a text table are read as strings. */
async function detectFormat(file: InputFile, hints: DialectHints): Promise<FormatSpec> {
  if (!file.member && (await isParquet(file))) return tableOf(await columnsIn(file, hints), hints);
  const name = basename(file.name).replace(COMPRESSED_EXTENSION, '').toLowerCase();
  if (/\.(json|jsonl|ndjson)$/.test(name)) return JSON_LINES;
  if (/\.(txt|log|md|xml)$/.test(name)) return LINES;
  const text = await inspect(file, LINES, hints, true);
  const head = (await headOf(text, 64 * KIB)).subarray(text.dataStart);
  const [first] = head.toString().split(/[\r\n]/, 1);
  if (!/\.(csv|tsv|tab)$/.test(name)) {
    if (name.startsWith('part-') && PAIR.test(first)) return { kind: 'records' };
    if (/^\s*(\{\s*"|\[\s*(["{[]|$))/.test(first)) return JSON_LINES;
    if (!first.includes('\t')) return LINES;
  }
  const columns = await columnsIn(file, hints);
  return columns.length === 0 ? LINES : tableOf(columns);
}

/** Values are shown as a `json` column gives them, so a decimal is a number. */
function tableOf(columns: readonly Column[], { partitionBy = [] }: DialectHints = {}): TableSpec {
  const isInFolder = (column: string): boolean => partitionBy.some(({ name }) => name === column);
  const shown = columns.map(({ name, type }) => [
    name,
    type.kind === 'string' || type.kind === 'time'
      ? 'string?'
      : (isInFolder(name) && FOLDER_TYPES[type.kind]) || 'json?',
  ]);
  return { kind: 'table', columns: Object.fromEntries(shown), options: {}, conditions: [] };
}
