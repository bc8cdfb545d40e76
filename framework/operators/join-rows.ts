// How a join reads, stores and pairs its sides' rows. The functions are generated, so that each column is named in code.
import type { JoinSide, JoinSpec } from '../api/operators.js';
import type { Key } from '../api/types.js';
import type { ByteReader } from '../codec/byte-reader.js';
import type { ByteWriter } from '../codec/byte-writer.js';
import { readValue, writeCell, writeValue } from '../codec/value.js';
import { literalName } from '../codec/value-rules.js';
import { RowMaker } from '../input/row-maker.js';
import { deepCopy } from '../task/copy.js';

export interface SideRows {
  readonly isKept: boolean;
  /** Null if the row can match nothing. */
  keyOf(row: unknown): Key | null;
  write(out: ByteWriter, row: unknown): void;
  read(reader: ByteReader): unknown;
  /** A row that the job may keep or change. */
  copy(row: unknown): unknown;
}

/** The smaller side, `build`, is held for a key or as a whole, while the rows of `probe` stream past it. */
export interface JoinRows {
  readonly build: SideRows;
  readonly probe: SideRows;
  pair(build: unknown, probe: unknown): object;
}

function joinKey(key: unknown): Key | null {
  if (typeof key === 'string') return key;
  if (typeof key === 'number') return Number.isNaN(key) ? null : key;
  if (typeof key === 'boolean') return Number(key);
  if (!Array.isArray(key)) return (key ?? null) as Key | null;
  const parts = key.map(joinKey);
  return parts.includes(null) ? null : (parts as Key);
}

export function keyFunctionOf({ on }: JoinSide): SideRows['keyOf'] {
  if (typeof on === 'function') return (row) => joinKey(on(row));
  const cells = on.map((column) => `row?.[${JSON.stringify(column)}]`);
  return new Function('joinKey', `return (row) => joinKey(${on.length === 1 ? cells : `[${cells}]`});`)(joinKey);
}

function columnsOf({ format }: JoinSide): string[] | undefined {
  if (format.kind === 'table') return Object.keys(format.columns);
  return format.kind === 'records' ? ['key', 'value'] : undefined;
}

/** The match that a mapper is visiting. */
export interface Match {
  readonly key: Key;
  row(): unknown;
}

/** Whether a column's cell is the join key itself. A boolean is not, as its key is a number. */
function isKeyColumn({ format, on }: JoinSide, column: string): boolean {
  if (format.kind !== 'table' || typeof on === 'function' || on.length > 1 || on[0] !== column) return false;
  return /^(string|integer|number|date)\??$/.test(format.columns[column]);
}

/** A row whose getters read the current match. Undefined if the side has no columns. */
export function lazyRowOf(side: JoinSide, match: Match): object | undefined {
  const columns = columnsOf(side);
  if (columns === undefined) return undefined;
  const getters = columns.map((column): (() => unknown) => {
    const cell = `match.row()[${JSON.stringify(column)}]`;
    // The key needs no look at the stored row, unless it is 0, which -0 matches too.
    return new Function('match', `return () => ${isKeyColumn(side, column) ? `match.key || ${cell}` : cell};`)(match);
  });
  return new RowMaker(columns, getters).shared;
}

export function sideRowsOf(side: JoinSide): SideRows {
  const { isKept } = side;
  const keyOf = keyFunctionOf(side);
  const columns = columnsOf(side);
  if (!columns) return { isKept, keyOf, write: writeValue, read: readValue, copy: (row) => deepCopy(row, []) };
  const cell = (column: string): string => `row[${JSON.stringify(column)}]`;
  const literal = (codeOf: (column: string) => string): string =>
    `({ ${columns.map((column) => `${literalName(column)}: ${codeOf(column)}`)} })`;
  const source = `return {
    write(out, row) { ${columns.map((column) => `writeCell(out, ${cell(column)});`).join(' ')} },
    read: (reader) => ${literal(() => 'readValue(reader)')},
    copy: (row) => ${literal(cell)},
  };`;
  return { isKept, keyOf, ...new Function('writeCell', 'readValue', source)(writeCell, readValue) };
}

export function joinRowsOf({ sides }: JoinSpec, buildSide: number): JoinRows {
  const members = sides.map(({ tag }, n) => `${literalName(tag)}: ${n === buildSide ? 'build' : 'probe'}`);
  return {
    build: sideRowsOf(sides[buildSide]),
    probe: sideRowsOf(sides[1 - buildSide]),
    pair: new Function('build', 'probe', `return { ${members} };`) as JoinRows['pair'],
  };
}
