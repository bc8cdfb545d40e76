// What a plan knows of an output's columns before any record is seen.

import type { Column } from '../data/types/data-type.js';
import { parseColumns } from '../data/types/data-type.js';
import { isTableFormat } from './outputs.js';
import type { PartFormat } from './plan.js';

export const KEY_COLUMN = 'key';
export const VALUE_COLUMN = 'value';
const NUMBERED_KEY = /^key[1-9]\d*$/;

export interface OutputSchema {
  /** The output has these, with these types. */
  readonly declared: readonly Column[];
  /** Whether the values may have no other columns. */
  readonly isClosed: boolean;
  /** A column with one of these names has that type. */
  readonly like: readonly Column[];
  /** The members of every value, if the job's steps show them. A type counts only if no record gives one. */
  readonly expected: readonly Column[];
  /** Set if rows are added to an output that has columns. There may be no others. A type of `null` is not known. */
  readonly existing?: { readonly output: string; readonly columns: readonly Column[] };
}

export function schemaOf({ schema, columns }: PartFormat): OutputSchema {
  if (schema) return JSON.parse(schema);
  const declared = columns.flatMap(({ name, type, nullable }) =>
    parseColumns({ [name]: nullable ? `${type}?` : type }),
  );
  return { declared, isClosed: declared.length > 0, like: [], expected: [] };
}

export function isKeyColumn({ namesKey, keyColumns }: PartFormat, name: string): boolean {
  return namesKey ? keyColumns.includes(name) : name === KEY_COLUMN || NUMBERED_KEY.test(name);
}

/** The columns of every part, in order. Undefined if they depend on the records. */
export function fixedColumnsOf(format: PartFormat): readonly Column[] | undefined {
  const { declared, isClosed } = schemaOf(format);
  const has = (column: string): boolean => declared.some(({ name }) => name === column);
  const hasKey = format.namesKey ? format.keyColumns.every(has) : has(KEY_COLUMN) || has(`${KEY_COLUMN}1`);
  return isClosed && hasKey ? declared : undefined;
}

/** Whether the parts can be written only after every task has said which columns it has. */
export function infersColumns(format: PartFormat | null | undefined): boolean {
  return Boolean(format && isTableFormat(format) && !fixedColumnsOf(format));
}
