// Infers an output's columns from its records. Each task observes its own, and the observations are then merged.

import { requireDistinct } from '../../api/output.js';
import { describe } from '../../base/describe.js';
import { TroupeError } from '../../base/errors.js';
import { conflictWith } from '../../commit/layout.js';
import type { Cell } from '../../data/types/cell.js';
import type { Column, DataType } from '../../data/types/data-type.js';
import { NULL } from '../../data/types/data-type.js';
import { kindOf, typeOf, unionOf } from '../../data/types/infer.js';
import type { Key } from '../../data/types/key.js';
import type { OutputSchema } from '../../plan/output-schema.js';
import { isKeyColumn, KEY_COLUMN, schemaOf, VALUE_COLUMN } from '../../plan/output-schema.js';
import type { PartFormat } from '../../plan/plan.js';
import type { RecordCells } from './record-cells.js';

const MAX_INFERRED_COLUMNS = 1000;

/** What something was first seen to be, in words, and at which key. Both are empty until then. */
interface FirstSeen {
  kind: string;
  key: string;
}

export interface ObservedColumn extends FirstSeen {
  readonly name: string;
  /** Its place among the columns that its task has seen. */
  readonly index: number;
  readonly ofKey: boolean;
  /** False if its type is declared, or taken from the input. */
  readonly isInferred: boolean;
  type: DataType;
}

/** What a task has seen. */
export interface Observation {
  readonly keys: FirstSeen;
  readonly values: FirstSeen;
  readonly columns: readonly ObservedColumn[];
}

const OBJECT = 'an object';

export class ColumnInference {
  private readonly keys: FirstSeen = { kind: '', key: '' };
  private readonly values: FirstSeen = { kind: '', key: '' };
  private readonly observed = new Map<string, ObservedColumn>();
  private readonly schema: OutputSchema;
  /** The column of each cell of the last record. */
  private readonly recent: ObservedColumn[] = [];
  private readonly row: Cell[] = [];

  /** `onChange` is told of each new column, and of each that gets a wider type. */
  constructor(
    private readonly format: PartFormat,
    private readonly onChange: (column: ObservedColumn) => void = () => {},
  ) {
    this.schema = schemaOf(format);
  }

  get observation(): Observation {
    return { keys: this.keys, values: this.values, columns: [...this.observed.values()] };
  }

  /** Gives the record's cells by their columns' indexes, until the next call. Throws if it conflicts with an earlier one. */
  observe(key: Key, { makers, cells, count, keyCount, valueKind }: RecordCells): Cell[] {
    const { keys, values, format, recent, row } = this;
    const { isClosed } = this.schema;
    const keyKind = Array.isArray(key) ? 'an array' : 'not an array';
    if (!format.namesKey && keys.kind !== keyKind) recordFirstSeen(keys, firstSeen(keyKind, key), 'the key');
    const kind = valueKind === 'members' ? OBJECT : 'not an object';
    if (!isClosed && valueKind !== 'null' && values.kind !== kind)
      recordFirstSeen(values, firstSeen(kind, key), 'the value');
    for (let index = 0; index < row.length; index++) row[index] = null;
    // A null value has no column of its own among objects.
    for (let at = 0, end = valueKind === 'null' ? keyCount : count; at < end; at++) {
      const { name, type } = makers[at];
      if (isClosed && type === undefined && at >= keyCount) continue;
      if (recent[at]?.name !== name) recent[at] = this.columnOf(name, at < keyCount, type);
      const column = recent[at];
      const cell = cells[at];
      row[column.index] = cell;
      if (column.isInferred && cell !== null) this.widen(column, cell, key);
    }
    return row;
  }

  private widen(column: ObservedColumn, cell: Exclude<Cell, null>, key: Key): void {
    const kind = kindOf(cell);
    if (column.kind !== kind) recordFirstSeen(column, firstSeen(kind, key), `the column "${column.name}"`);
    const before = column.type;
    if (before.kind === 'json' || before.kind === 'string' || before.kind === 'number') return;
    column.type = unionOf(before, typeOf(cell));
    if (column.type.kind !== before.kind) this.onChange(column);
  }

  /** Adds what a later task has seen. Throws if that conflicts. */
  merge({ keys, values, columns }: Observation): void {
    recordFirstSeen(this.keys, keys, 'the key');
    recordFirstSeen(this.values, values, 'the value');
    for (const other of columns) {
      const column = this.columnOf(other.name, other.ofKey, other.isInferred ? undefined : other.type);
      recordFirstSeen(column, other, `the column "${column.name}"`);
      if (column.isInferred) column.type = unionOf(column.type, other.type);
    }
  }

  /** The key's columns, then the others in the order in which they were first seen. A closed schema keeps its order. */
  columns(): Column[] {
    const { format } = this;
    const { declared, isClosed, like, expected, existing } = this.schema;
    const seen = [...this.observed.values()];
    const keyNames = format.namesKey ? format.keyColumns : seen.filter(({ ofKey }) => ofKey).map(({ name }) => name);
    const hasKey = format.namesKey || keyNames.length > 0 || declared.some(({ name }) => isKeyColumn(format, name));
    const whole: Column = { name: format.valueColumn, type: { kind: 'struct', fields: expected, nullable: true } };
    const likely = format.valueColumn === '' || expected.length === 0 ? expected : [whole];
    const valueNames = [...seen.filter(({ ofKey }) => !ofKey), ...likely, ...declared].map(({ name }) => name);
    if (valueNames.length === 0 && (this.values.kind !== OBJECT || (hasKey && keyNames.length === 0)))
      valueNames.push(format.valueColumn || VALUE_COLUMN);
    const own = [...new Set([...(hasKey ? keyNames : [KEY_COLUMN]), ...valueNames])];
    // A table's other columns get their defaults.
    const order = format.format === 'postgres' ? undefined : existing?.columns;
    const names = order?.map(({ name }) => name) ?? own;
    const typed = [...likely, ...seen.filter(({ type }) => type.kind !== 'null'), ...like, ...declared];
    const types = new Map(typed.map(({ name, type }) => [name, type]));
    const all = names.map((name) => ({ name, type: types.get(name) ?? NULL }));
    requireDistinct(names);
    if (!isClosed || order) return all;
    return [...all.filter(({ name }) => declared.every((own) => own.name !== name)), ...declared];
  }

  private columnOf(name: string, ofKey: boolean, type: DataType | undefined): ObservedColumn {
    const known = this.observed.get(name);
    if (known) return known;
    const { existing } = this.schema;
    if (existing?.columns.every((column) => column.name !== name))
      throw conflictWith(existing.output, `has no column "${name}"`);
    const index = this.observed.size;
    if (type === undefined && index >= MAX_INFERRED_COLUMNS + this.schema.declared.length) {
      throw new TroupeError(
        'usage',
        `the output has over ${MAX_INFERRED_COLUMNS} columns, such as ${describe(name)}; ` +
          "declare them, or keep each value in one column with .output(format, { value: 'name' })",
      );
    }
    const column: ObservedColumn = { name, index, ofKey, isInferred: !type, type: type ?? NULL, kind: '', key: '' };
    this.observed.set(name, column);
    this.row.push(null);
    this.onChange(column);
    return column;
  }
}

function firstSeen(kind: string, key: Key): FirstSeen {
  return { kind, key: describe(key) };
}

function recordFirstSeen(known: FirstSeen, { kind, key }: FirstSeen, what: string): void {
  if (known.kind === '') Object.assign(known, { kind, key });
  if (kind === '' || kind === known.kind) return;
  throw new TroupeError(
    'usage',
    `${what} is ${known.kind} for the key ${known.key}, but ${kind} for the key ${key}; ` +
      "emit one type, declare the column as 'json' in .output(), or write jsonl",
  );
}
