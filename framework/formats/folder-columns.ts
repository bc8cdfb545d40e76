// Columns that come from the folders in a file's path, such as `year=2024/`, as Hive and Spark write them.

import type { FormatSpec, TableSpec } from '../api/specs.js';
import { columnNamesOf, columnsOf, hasWhere } from '../api/specs.js';
import { ByteReader } from '../data/codec/byte-reader.js';
import { setProperty } from '../data/codec/value-rules.js';
import { type Column, isNumeric } from '../data/types/data-type.js';
import type { Dialect, InputFile } from '../plan/input-file.js';
import { type CellDecoder, TextCell } from './cells/cells.js';
import { columnDecoder } from './cells/column-types.js';
import type { Condition, SideKeys } from './conditions.js';
import { type Where, whereOf, withoutSideConditions } from './conditions.js';
import { cellIndexesOf, matchesOf, tableFor } from './header.js';
import { noAnomalies, startReading } from './read-state.js';
import { NULL_MARK } from './text/row-filter.js';

/** What Hive, Spark and PyArrow write for null. */
export const NULL_FOLDER = '__HIVE_DEFAULT_PARTITION__';

/** Such text gets one more backslash in `Dialect.folderCells`, to keep it apart from null. */
const LIKE_NULL_MARK = /^\\+N$/;

function textOfFolderCell(cell: string): string | null {
  return cell === NULL_MARK ? null : LIKE_NULL_MARK.test(cell) ? cell.slice(1) : cell;
}

function readerOfFolderCell(cell: string): ByteReader {
  const text = textOfFolderCell(cell);
  return text === null ? new ByteReader(Buffer.from(NULL_MARK)) : new TextCell(Buffer.from(text));
}

function unescaped(text: string): string {
  return text.replace(/(%[0-9a-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
}

/** The names and values of the `name=value` folders in a path. Of two with one name, the inner one wins. */
export function foldersIn(path: string): Map<string, string> {
  const folders = new Map<string, string>();
  if (!path.includes('=')) return folders;
  for (const [, name, value] of path.matchAll(/([^/=]+)=([^/]*)(?=\/)/g))
    folders.set(unescaped(name), value === NULL_FOLDER ? NULL_MARK : unescaped(value).replace(LIKE_NULL_MARK, '\\$&'));
  return folders;
}

/** The cells that a path gives to the columns that are not among the file's own `names`. */
export function folderCellsOf(
  path: string,
  table: TableSpec,
  names: readonly string[],
  given: Dialect['names'],
): Record<string, string> {
  const folders = foldersIn(path);
  if (folders.size === 0) return {};
  const values = [...folders.values()];
  return Object.fromEntries(
    columnNamesOf(table)
      .filter((column) => matchesOf(table, column, names, given).length === 0)
      .flatMap((column) => matchesOf(table, column, [...folders.keys()], given).map((at) => [column, values[at]])),
  );
}

/** For a part of our own JSON Lines, the JSON of each member that its lines leave out. */
export function folderJsonOf(path: string, partitionBy: readonly Column[]): Record<string, string> {
  const folders = foldersIn(path);
  return Object.fromEntries(
    partitionBy.map(({ name, type }) => {
      const text = textOfFolderCell(folders.get(name) ?? NULL_MARK);
      return [name, text !== null && (isNumeric(type) || type.kind === 'boolean') ? text : JSON.stringify(text)];
    }),
  );
}

/** Adds the members that `folderJsonOf` has given to each object that `decode` makes. */
export function withFolderMembers(decode: CellDecoder, { folderCells = {} }: Dialect): CellDecoder {
  const members = Object.entries(folderCells).map(([name, json]) => [name, JSON.parse(json)] as const);
  if (members.length === 0) return decode;
  return (chunk, start, end) => {
    const record = decode(chunk, start, end) as Record<string, unknown>;
    for (const [name, value] of members) setProperty(record, name, value);
    return record;
  };
}

/** The index of each column among a file's own `names`. It is `ABSENT` for one that a folder gives. */
export function ownIndexesOf(
  table: TableSpec,
  names: readonly string[],
  { names: given, folderCells = {} }: Pick<Dialect, 'names' | 'folderCells'>,
): number[] {
  const optional = [...(table.options.optional ?? []), ...Object.keys(folderCells)];
  return cellIndexesOf({ ...table, options: { ...table.options, optional } }, names, given);
}

/** For each column, the cell that all rows have if its index is `ABSENT`. */
export function constantCellsOf(table: TableSpec, { folderCells = {} }: Dialect): ByteReader[] {
  return columnNamesOf(table).map((column) =>
    Object.hasOwn(folderCells, column) ? readerOfFolderCell(folderCells[column]) : new ByteReader(Buffer.alloc(0)),
  );
}

const NOT_IN_FOLDER = Symbol('not in a folder');

/** Whether a `where` drops every row of a file, going by its folders. Without `sides`, no side input counts. */
export function isExcluded({ dialect }: InputFile, format: FormatSpec, sides?: SideKeys): boolean {
  const cells = dialect?.folderCells ?? {};
  if (format.kind !== 'table' || !dialect || Object.keys(cells).length === 0 || !hasWhere(format)) return false;
  const table = tableFor(format, dialect);
  let readsOthers = false;
  const row: Record<string, unknown> = {};
  for (const { name, type } of columnsOf(table)) {
    const get = (): unknown => {
      readsOthers ||= !Object.hasOwn(cells, name);
      if (readsOthers) throw NOT_IN_FOLDER;
      const cell = readerOfFolderCell(cells[name]);
      startReading(dialect, noAnomalies());
      return columnDecoder(name, type)(cell, 0, cell.bytes.length);
    };
    Object.defineProperty(row, name, { get, enumerable: true });
  }
  // A test that reads only the folders' columns gives the same for every row.
  const drops = (test: () => unknown): boolean => {
    readsOthers = false;
    try {
      return !test() && !readsOthers;
    } catch {
      return false;
    }
  };
  const { conditions } = whereOf(sides ? table : withoutSideConditions(table), sides ?? new Map());
  const cellFor = ({ name, texts }: Condition): unknown =>
    texts && Object.hasOwn(cells, name) ? textOfFolderCell(cells[name]) : row[name];
  return (
    conditions.some((condition) => drops(() => condition.passes(cellFor(condition)))) ||
    (format.tests ?? []).some((test) => drops(() => test(row)))
  );
}

/** The conditions that a file's rows are yet to pass, once `isExcluded` has let it through. */
export function rowConditionsOf({ conditions }: Where, { folderCells = {} }: Dialect): Condition[] {
  return conditions.filter(({ name, texts }) => !(texts && Object.hasOwn(folderCells, name)));
}
