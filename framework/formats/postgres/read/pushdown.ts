// Turns a `where` into SQL. The reader tests every row again, so the SQL may keep too many rows, but never too few.

import type { Allowed, Range } from '../../../api/specs.js';
import { isList, RANGE_BOUNDS } from '../../../api/where.js';
import { cellOrderOf } from '../../../data/types/cell-order.js';
import { type DataType, isDigits, isNumeric, isTemporal } from '../../../data/types/data-type.js';
import { literal, quoted } from '../names.js';
import type { StoredColumn } from '../types.js';

/** A decimal of up to this many digits orders as its double does. */
const DOUBLE_DIGITS = 15;
/** A time that the server takes as it is, with no rounding. */
const PLAIN_INSTANT = /^(?!0000)\d{4}-[\d-]{5}T[\d:]{8}\.\d{3,6}Z$/;

/** A column as the server must see it to compare it as the job does. */
interface Comparable {
  readonly sql: string;
  /** Undefined if it has only equality. */
  readonly orderedSql: string | undefined;
  /** Undefined for a value that the server would compare in another way. */
  literalOf(cell: unknown): string | undefined;
}

function comparableOf(
  { name, base, type: stored }: StoredColumn,
  declared: DataType,
  isUtf8: boolean,
): Comparable | undefined {
  const column = `source.${quoted(name)}`;
  const ordered = (sql: string, literalOf: Comparable['literalOf']): Comparable => ({
    sql,
    orderedSql: sql,
    literalOf,
  });
  const isExact = stored.kind === 'integer' || stored.kind === 'decimal';
  const number = (cell: unknown): string | undefined =>
    Math.abs(cell as number) <= Number.MAX_SAFE_INTEGER ? String(cell) : undefined;
  if (stored.kind === 'array') return undefined;
  if (isNumeric(declared)) {
    if (
      stored.kind === 'number' ||
      stored.kind === 'integer' ||
      (stored.kind === 'decimal' && stored.precision <= DOUBLE_DIGITS)
    )
      return ordered(column, number);
    return stored.kind === 'float' || base === 'numeric' ? ordered(`${column}::text::float8`, number) : undefined;
  }
  if (isDigits(declared) || declared.kind === 'integer')
    return isExact || base === 'numeric'
      ? ordered(column, (cell) => (/^-?\d+(\.\d+)?$/.test(cell as string) ? (cell as string) : undefined))
      : undefined;
  if (isTemporal(declared) && isTemporal(stored))
    return ordered(column, (cell) =>
      PLAIN_INSTANT.test(cell as string)
        ? `${literal(cell as string)}::${base === 'timestamptz' ? base : 'timestamp'}`
        : undefined,
    );
  if (declared.kind === 'boolean' && stored.kind === 'boolean') return ordered(column, String);
  if (declared.kind !== 'string' || !['text', 'varchar', 'uuid', 'enum'].includes(base)) return undefined;
  const unsendable = isUtf8 ? /\0|\p{Surrogate}/u : /\0|[^\0-\x7f]/;
  return {
    sql: `${column}::text`,
    orderedSql: isUtf8 ? `${column}::text COLLATE "C"` : undefined,
    literalOf: (cell) => (unsendable.test(cell as string) ? undefined : literal(cell as string)),
  };
}

/** The conditions in SQL that every row which passes `allowed` meets. */
export function pushedDown(column: StoredColumn, declared: DataType, allowed: Allowed, isUtf8: boolean): string[] {
  const comparable = comparableOf(column, declared, isUtf8);
  if (comparable === undefined || 'kind' in allowed) return [];
  const sqlOf = (bound: unknown): string | undefined => comparable.literalOf(cellOrderOf(declared)?.cellOf(bound));
  if (isList(allowed)) {
    const values = allowed.filter((value) => value !== null).map(sqlOf);
    if (values.includes(undefined)) return [];
    const tests = values.length > 0 ? [`${comparable.sql} IN (${values.join(', ')})`] : ['false'];
    // In a list of strings, null counts as the empty one. A whole number may be stored as NaN, which counts as null.
    if (allowed.includes(null) || allowed.includes('')) tests.push(`${comparable.sql} IS NULL`);
    return allowed.includes(null) && isNumeric(declared) && column.type.kind !== 'integer'
      ? []
      : [`(${tests.join(' OR ')})`];
  }
  return Object.entries(RANGE_BOUNDS).flatMap(([name, sign]) => {
    const bound = allowed[name as keyof Range];
    const value = bound === undefined ? undefined : sqlOf(bound);
    return comparable.orderedSql && value !== undefined ? `${comparable.orderedSql} ${sign} ${value}` : [];
  });
}
