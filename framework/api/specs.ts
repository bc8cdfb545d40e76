// Formats and side inputs as plain data. They refer to each other, as `where` can filter by a side input.

import type { Column } from '../data/types/data-type.js';
import { JSON_VALUE, parseColumns } from '../data/types/data-type.js';
import type { Key } from '../data/types/key.js';

/** What a job gets for each type of column. With `?`, an empty cell or `\N` is null. */
interface ScalarTypes {
  string: string;
  number: number;
  float: number;
  integer: number;
  boolean: boolean;
  /** ISO 8601: a day, as `2024-03-01`, or an instant in UTC, as `2024-03-01T12:30:00.000Z`. */
  date: string;
  /** An instant in UTC with six decimals, so that text order is time order. */
  timestamp: string;
  /** Its exact digits. */
  int64: string;
  bytes: Uint8Array;
  /** Any nested value. An integer beyond 2^53 is a string of its digits. */
  json: unknown;
  /** Comma-separated in text, and empty in place of null. */
  list: string[];
}

type Decimal = `decimal(${number})` | `decimal(${number},${number})`;
type OrNull<Name extends string> = Name | `${Name}?`;
type OrArray<Name extends string> = OrNull<Name> | OrNull<`${OrNull<Name>}[]`>;
type TypeName = OrArray<keyof ScalarTypes | Decimal> | `${keyof ScalarTypes | Decimal}[][]${string}`;

/** A type's name, an object of types for a struct, or `[type]` for an array of structs. */
export type ColumnType = TypeName | Columns | readonly [ColumnType];
export interface Columns {
  readonly [name: string]: ColumnType;
}

/** The value of a column of a type. A struct may be null if all its members may. */
export type ValueOf<T> = T extends keyof ScalarTypes
  ? ScalarTypes[T]
  : T extends `${infer Name}?`
    ? ValueOf<Name> | null
    : T extends `${infer Item}[]` | readonly [infer Item]
      ? ValueOf<Item>[]
      : T extends string
        ? string
        : { -readonly [Name in keyof T]: ValueOf<T[Name]> } | (T[keyof T] extends `${string}?` ? null : never);

export interface TableOptions<Name extends string = string> {
  /** Alternative header names for a column, in order of preference. Default: none. */
  aliases?: { readonly [Column in Name]?: readonly string[] };
  /** Columns that a file may lack. Their cells are then empty. Default: none. */
  optional?: readonly Name[];
  /** In Parquet, reads the strings `\N` and `''` as a text table does: for files converted from text. Default: false. */
  nullMarks?: boolean;
}

/** A cell passes if it is within all the bounds. Null passes none. */
export interface Range<T = unknown> {
  readonly gt?: T;
  readonly gte?: T;
  readonly lt?: T;
  readonly lte?: T;
}

/** A list of values, a side input that has them as keys, or a range. */
export type Allowed = readonly unknown[] | SideSpec | Range;

export type RecordTest = (record: unknown) => unknown;

export type FormatSpec = {
  /** The functions that `where` has added, in order. */
  readonly tests?: readonly RecordTest[];
} & (
  | { readonly kind: 'lines'; readonly replaceInvalid: boolean }
  | { readonly kind: 'jsonLines'; readonly bigIntegers?: 'number' | 'string' }
  | { readonly kind: 'records' }
  | { readonly kind: 'files' }
  | { readonly kind: 'xml'; readonly element: string }
  | {
      readonly kind: 'table';
      readonly columns: Columns;
      /** Set for `table()` with no columns. Each file then lists those that the planner found. */
      readonly takesAll?: boolean;
      readonly found?: readonly Column[];
      readonly options: TableOptions;
      readonly conditions: readonly (readonly [column: string, allowed: Allowed])[];
    }
);

export type TableSpec = Extract<FormatSpec, { kind: 'table' }>;

export function hasWhere(format: FormatSpec): boolean {
  return format.tests !== undefined || (format.kind === 'table' && format.conditions.length > 0);
}

export function withoutWhere(format: FormatSpec): FormatSpec {
  return { ...format, tests: undefined, ...(format.kind === 'table' && { conditions: [] }) };
}

const parsedColumns = new WeakMap<Columns, readonly Column[]>();

/** The columns that a table declares, or else those that were found for it. */
export function columnsOf({ columns, found }: TableSpec): readonly Column[] {
  if (found) return found;
  if (!parsedColumns.has(columns)) parsedColumns.set(columns, parseColumns(columns));
  return parsedColumns.get(columns) as readonly Column[];
}

export function columnNamesOf(table: TableSpec): string[] {
  return columnsOf(table).map(({ name }) => name);
}

export const PAIR_COLUMNS = ['key', 'value'].map((name) => ({ name, type: JSON_VALUE }));

/** The members of every record of a format, if the job's code shows them. */
export function recordColumnsOf(format: FormatSpec): readonly Column[] | undefined {
  if (format.kind === 'records') return PAIR_COLUMNS;
  return format.kind === 'table' && !format.takesAll ? columnsOf(format) : undefined;
}

declare const recordType: unique symbol;

/** How a file's lines become records of type `R`. */
export type Format<R> = FormatSpec & { readonly [recordType]?: R };

export interface KeySet<K extends Key> {
  readonly size: number;
  has(key: K): boolean;
}

export interface KeyMap<K extends Key, V> extends KeySet<K> {
  get(key: K): V | undefined;
}

export type Selector<T> = (record: unknown) => T;

export type SideSpec =
  | { readonly kind: 'set'; readonly format: FormatSpec; readonly key: Selector<Key> }
  | {
      readonly kind: 'map';
      readonly format: FormatSpec;
      readonly key: Selector<Key>;
      readonly value: Selector<unknown>;
    }
  | { readonly kind: 'all'; readonly format: FormatSpec; readonly build: (records: unknown[]) => unknown }
  | { readonly kind: 'files'; readonly load: (paths: string[]) => unknown };

declare const loadedType: unique symbol;

/** How files become a `T` that every task can consult. `_Read` is their record, for a pipeline's checks. */
export type SideInput<T, _Read = unknown> = SideSpec & { readonly [loadedType]?: T };
