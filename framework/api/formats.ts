import { TroupeError } from '../base/errors.js';
import { parseColumns } from '../data/types/data-type.js';
import type { Key } from '../data/types/key.js';
import { checkNames, checkOptions, namesOf } from './options.js';
import type { Columns, Format, FormatSpec, TableOptions, ValueOf } from './specs.js';
import type { DefaultKey } from './types.js';

/** The declared columns of one line. A cell that does not fit its type throws when it is read. */
export type Row<C extends Columns> = { readonly [Name in keyof C]: ValueOf<C[Name]> };

/** A row of `table()` with no columns. */
export type AnyRow = Readonly<Record<string, unknown>>;

export interface Pair<K, V> {
  readonly key: K;
  readonly value: V;
}

/** A record of `files()`. The file is read only when `bytes` or `text` is called. */
export interface WholeFile {
  readonly path: string;
  /** In bytes. */
  readonly size: number;
  /** As they are stored: a compressed file stays compressed. */
  bytes(this: void): Promise<Uint8Array>;
  /** Rejects unless the file is UTF-8, or UTF-16 with a byte-order mark. */
  text(this: void): Promise<string>;
}

export interface LineOptions {
  /** Reads bytes that are not UTF-8 as U+FFFD instead of failing. Default: false. */
  replaceInvalid?: boolean;
}

export interface JsonLinesOptions {
  /** What an integer beyond 2^53 becomes: a string of its digits, or the nearest number. Default: `'number'`. */
  bigIntegers?: 'number' | 'string';
}

/** Each line as text, without its line end. */
export function lines(options: LineOptions = {}): Format<string> {
  checkOptions('lines()', options, namesOf<LineOptions>({ replaceInvalid: true }));
  return { kind: 'lines', replaceInvalid: options.replaceInvalid ?? false };
}

/** One JSON value per line, or the elements of a file that is one array. Values are not checked against `T`. */
export function jsonLines<T = unknown>(options?: JsonLinesOptions): Format<T> {
  checkOptions('jsonLines()', options, ['bigIntegers']);
  const bigIntegers = options?.bigIntegers ?? 'number';
  if (bigIntegers !== 'number' && bigIntegers !== 'string')
    throw new TroupeError('usage', `bigIntegers is "${bigIntegers}"; use 'number' or 'string'`);
  return { kind: 'jsonLines', bigIntegers };
}

/**
 * The text of each element with the given name, including its tags, for a parser of your choice. A nested element of
 * the same name stays part of the outer one.
 */
export function xml(element: string, ...none: never[]): Format<string> {
  checkOptions('xml()', none[0], []);
  if (!/^[A-Za-z_][\w.:-]*$/.test(element))
    throw new TroupeError('usage', `"${element}" is not the name of an element`);
  return { kind: 'xml', element };
}

/** Each file as one record, such as a document or an image. A `.zip` stands for the files in it. */
export function files(...none: never[]): Format<WholeFile> {
  checkOptions('files()', none[0], []);
  return { kind: 'files' };
}

/**
 * Another job's output. Like a table's row, a pair is parsed lazily, unless the mapper might keep a reference to it.
 */
export function records<K extends Key = DefaultKey, V = unknown>(...none: never[]): Format<Pair<K, V>> {
  checkOptions('records()', none[0], []);
  return { kind: 'records' };
}

/** Parquet, or TSV or CSV under a header, with every column. Parquet gives their types; the cells of text are strings. */
export function table(): Format<AnyRow>;
/** Name only the columns you need; the others are never decoded. */
export function table<const C extends Columns>(columns: C, options?: TableOptions<keyof C & string>): Format<Row<C>>;
export function table(given?: Columns, options: TableOptions = {}): FormatSpec {
  const columns = given ?? {};
  parseColumns(columns);
  checkOptions('table()', options, namesOf<TableOptions>({ aliases: true, optional: true, nullMarks: true }));
  checkNames(
    'table()',
    'column',
    Object.keys(options.aliases ?? {}).concat(options.optional ?? []),
    Object.keys(columns),
  );
  return { kind: 'table', columns, ...(!given && { takesAll: true }), options, conditions: [] };
}
