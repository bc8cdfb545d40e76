// Finds the columns of files for `table()`, which declares none.

import { isDeepStrictEqual } from 'node:util';
import type { TableSpec } from '../api/specs.js';
import { columnsOf } from '../api/specs.js';
import { TroupeError } from '../base/errors.js';
import { KIB } from '../base/limits.js';
import { nameOf, parentOf } from '../base/urls.js';
import { summaryAt } from '../commit/contents.js';
import { PART_NAME } from '../commit/part-names.js';
import { NEWLINE } from '../data/codec/ascii.js';
import type { Column, DataType } from '../data/types/data-type.js';
import { isNumeric, isTemporal, isTextual, TEXT, typeName } from '../data/types/data-type.js';
import { foldersIn } from '../formats/folder-columns.js';
import { ABSENT, cellsOf, tableFor } from '../formats/header.js';
import { headOf, inspect, isParquet } from '../formats/inspect.js';
import type { DialectHints } from '../formats/read-options.js';
import { namesBelowComments } from '../formats/text/detect/sniff.js';
import { fromUtf8OrWindows1252 } from '../formats/text/encoding.js';
import { type InputFile, isText } from '../plan/input-file.js';
import { isEmpty } from '../plan/packs.js';

const NO_COLUMNS: TableSpec = { kind: 'table', columns: {}, options: {}, conditions: [] };

/** A file's own columns, then those that its folders give. The cells of text are strings. */
export async function columnsIn(file: InputFile, hints: DialectHints): Promise<Column[]> {
  await requireNotPairs(file);
  const isStored = !file.member && (await isParquet(file));
  const own = isStored
    ? await (await import('../formats/parquet/columns.js')).parquetColumns(file)
    : (await headerNamesOf(file, hints)).map((name) => ({ name, type: TEXT }));
  const fromFolders = own.length === 0 ? [] : [...foldersIn(file.name).keys()];
  const added = fromFolders.filter((column) => own.every(({ name }) => name !== column));
  const typeOf = (column: string): DataType => {
    const type = hints.partitionBy?.find(({ name }) => name === column)?.type ?? TEXT;
    // This is how a column of Parquet gives it.
    if (type.kind === 'int64') return { kind: 'integer', bits: 64, nullable: true };
    return type.kind === 'null' || type.kind === 'json' ? TEXT : { ...type, nullable: true };
  };
  return [...own, ...added.map((name) => ({ name, type: typeOf(name) }))];
}

/** Its first pair would pass for a header. */
async function requireNotPairs({ name, path }: InputFile): Promise<void> {
  const [part, , extension] = PART_NAME.exec(nameOf(path)) ?? [];
  if (part && !extension && (await summaryAt(parentOf(path)))?.job)
    throw new TroupeError('data', `${name}: this output holds pairs, and not rows; read it with records()`);
}

async function headerNamesOf(file: InputFile, hints: DialectHints): Promise<readonly string[]> {
  const table = await inspect(file, NO_COLUMNS, hints, true);
  const { header, dialect } = table;
  if (header === '' || !dialect) return [];
  const names = cellsOf(header, dialect.delimiter);
  if (!header.startsWith('#')) return names;
  const head = await headOf(table, 64 * KIB);
  const text = fromUtf8OrWindows1252(head.subarray(head.indexOf('#'), head.lastIndexOf(NEWLINE) + 1));
  return namesBelowComments(text) ?? names;
}

/** A type that holds the values of both. Undefined if there is none. */
function widerOf(a: DataType, b: DataType): DataType | undefined {
  if (isDeepStrictEqual(a, b)) return a;
  if (a.kind !== 'integer' || b.kind !== 'integer' || a.isUnsigned !== b.isUnsigned) return undefined;
  return (a.bits ?? 0) > (b.bits ?? 0) ? a : b;
}

/** The columns of several files, by name, in the order in which they are first seen. */
export function mergeColumns(files: readonly { name: string; columns: readonly Column[] }[], remedy: string): Column[] {
  const merged = new Map<string, { file: string; type: DataType }>();
  for (const { name: file, columns } of files) {
    for (const { name, type } of columns) {
      const first = merged.get(name) ?? { file, type };
      const wider = widerOf(first.type, type);
      if (wider === undefined) {
        const types = `${typeName(first.type)} in ${first.file}, but ${typeName(type)} in ${file}`;
        throw new TroupeError('data', `the column "${name}" is ${types}; ${remedy}`);
      }
      merged.set(name, { ...first, type: wider });
    }
  }
  return Array.from(merged, ([name, { type }]) => ({ name, type }));
}

/** Whether a stored type can hold what a job gets when it declares the column as another. */
function holds(stored: DataType, declared: DataType): boolean {
  const isExact = ['integer', 'decimal'].includes(stored.kind);
  if (declared.kind === 'array' && stored.kind === 'array') return holds(stored.items, declared.items);
  if (declared.kind === 'struct' && stored.kind === 'struct')
    return (
      declared.fields.length === stored.fields.length &&
      stored.fields.every(({ name, type }) => declared.fields.some((own) => own.name === name && holds(type, own.type)))
    );
  if (declared.kind === 'json') return stored.kind !== 'string';
  if (declared.kind === 'string') return isExact || isTextual(stored);
  if (isTemporal(declared)) return isTemporal(stored);
  if (isNumeric(declared)) return isExact || isNumeric(stored);
  return declared.kind === stored.kind || (isExact && declared.kind === 'int64');
}

/** A `date` may be a day or an instant. */
function isVague({ kind }: DataType): boolean {
  return kind === 'json' || kind === 'date';
}

/**
 * The types that an input's columns are stored as: first those that `table` reads, then the others. A column that is
 * stored as text, or is converted to another kind of value, has its declared type. With `keepsDeclared`, so does any
 * whose declared type is not vague.
 */
export async function storedColumnsOf(
  table: TableSpec,
  files: readonly InputFile[],
  keepsDeclared: boolean,
): Promise<Column[]> {
  if (table.takesAll)
    return [...columnsOf(tableFor(table, files.find(({ dialect }) => dialect?.allColumns)?.dialect ?? null))];
  const declared = columnsOf(table).map(
    ({ name, type }): Column => ({
      name,
      type: { ...type, ...(type.kind === 'number' && { allowsNaN: true }), nullable: true },
    }),
  );
  const bySchema = new Map(
    files.filter((file) => !isText(file) && !isEmpty(file)).map((file) => [file.parquet?.schemaId ?? file.name, file]),
  );
  const found: { name: string; columns: Column[] }[] = [];
  for (const file of bySchema.values()) {
    const stored = file.database
      ? (await import('../formats/postgres/read/inspect.js'))
          .sourceOf(file)
          .columns.map(({ name, type }) => ({ name, type }))
      : await (await import('../formats/parquet/columns.js')).parquetColumns(file);
    const read = declared.flatMap(({ name, type }, n) => {
      const own = stored[(file.parquet ?? file.database)?.fields[n] ?? ABSENT];
      return own ? { name, type: holds(own.type, type) && (!keepsDeclared || isVague(type)) ? own.type : type } : [];
    });
    found.push({
      name: file.name,
      columns: [...read, ...stored.filter(({ name }) => !Object.hasOwn(table.columns, name))],
    });
  }
  const merged = mergeColumns(found, 'write the output without like');
  return [...new Map([...declared, ...merged].map((column) => [column.name, column])).values()];
}
