// Turns a record into the named cells of a row.

import { describe } from '../../base/describe.js';
import { TroupeError } from '../../base/errors.js';
import { requireKey } from '../../data/codec/key.js';
import { isOwn, jsonFormOf, mapKey, requireDepth } from '../../data/codec/value-rules.js';
import type { Cell } from '../../data/types/cell.js';
import { cellOf } from '../../data/types/cell.js';
import type { DataType } from '../../data/types/data-type.js';
import { typeName } from '../../data/types/data-type.js';
import type { Fitter } from '../../data/types/fit.js';
import { fitterOf, Misfit } from '../../data/types/fit.js';
import type { Key } from '../../data/types/key.js';
import type { OutputSchema } from '../../plan/output-schema.js';
import { KEY_COLUMN, schemaOf, VALUE_COLUMN } from '../../plan/output-schema.js';
import type { PartFormat } from '../../plan/plan.js';

/** How the cells under one name are made. */
export interface CellMaker {
  readonly name: string;
  /** Undefined if the type is inferred. */
  readonly type: DataType | undefined;
  readonly fit: Fitter;
  readonly isRequired: boolean;
}

/** The cells of one record: first the key's, then the value's. It is reused from record to record. */
export class RecordCells {
  /** Records mostly have the same members in the same order, so the last record's makers are tried first. */
  readonly makers: CellMaker[] = [];
  readonly cells: Cell[] = [];
  count = 0;
  keyCount = 0;
  valueKind: 'null' | 'members' | 'whole' = 'null';
  readonly schema: OutputSchema;
  private readonly typed = new Map<string, CellMaker>();
  private readonly required: readonly CellMaker[];
  private requiredSeen = 0;
  private readonly numberedKeys: string[] = [];

  constructor(private readonly format: PartFormat) {
    this.schema = schemaOf(format);
    for (const { name, type } of [...this.schema.like, ...this.schema.declared]) {
      const isRequired = !type.nullable && type.kind !== 'json';
      this.typed.set(name, { name, type, fit: fitterOf(type, format.format !== 'parquet'), isRequired });
    }
    this.required = [...this.typed.values()].filter(({ isRequired }) => isRequired);
  }

  /** Throws if the record cannot be a row. */
  read(key: Key, value: unknown): void {
    this.count = this.keyCount = this.requiredSeen = 0;
    try {
      this.addKey(key);
      this.keyCount = this.count;
      if (value?.constructor === Object && this.spreads(value)) this.addMembers(value);
      else this.addOther(value);
      if (this.schema.isClosed) this.requireDeclared();
      if (this.requiredSeen < this.required.length) this.addMissing();
    } catch (error) {
      throw error instanceof Misfit ? this.explain(this.makers[this.count], error) : error;
    }
  }

  private spreads(value: object): boolean {
    return this.format.valueColumn === '' && typeof (value as { toJSON?: unknown }).toJSON !== 'function';
  }

  private addKey(key: Key): void {
    const { namesKey, keyColumns } = this.format;
    if (typeof key !== 'string') requireKey(key);
    if (namesKey && keyColumns.length === 0) return;
    const length = Array.isArray(key) ? key.length : 1;
    if (namesKey && length > keyColumns.length) {
      throw new TroupeError(
        'usage',
        `the key ${describe(key)} has ${length} elements, but .output() names only ${keyColumns.join(', ')}`,
      );
    }
    if (!Array.isArray(key)) this.add(namesKey ? keyColumns[0] : KEY_COLUMN, key);
    else for (let at = 0; at < length; at++) this.add(namesKey ? keyColumns[at] : this.numbered(at), key[at]);
    if (namesKey) for (let at = length; at < keyColumns.length; at++) this.add(keyColumns[at], null);
  }

  private numbered(at: number): string {
    this.numberedKeys[at] ??= `${KEY_COLUMN}${at + 1}`;
    return this.numberedKeys[at];
  }

  private addMembers(value: object): void {
    this.valueKind = 'members';
    for (const name in value) {
      const member = (value as Record<string, unknown>)[name];
      if (member !== undefined && isOwn.call(value, name)) this.add(name, member);
    }
  }

  private addOther(value: unknown, depth = 0): void {
    const { valueColumn } = this.format;
    if (
      valueColumn !== '' ||
      typeof value !== 'object' ||
      value === null ||
      Array.isArray(value) ||
      ArrayBuffer.isView(value)
    ) {
      this.valueKind = value === null ? 'null' : 'whole';
      this.add(valueColumn || VALUE_COLUMN, value);
    } else if (value instanceof Map) {
      this.valueKind = 'members';
      for (const [name, member] of value) this.add(mapKey(name), member);
    } else {
      requireDepth(depth);
      const form = jsonFormOf(value);
      if (form === value) this.addMembers(value);
      else this.addOther(form, depth + 1);
    }
  }

  private requireDeclared(): void {
    const { makers, cells } = this;
    for (let at = this.keyCount; at < this.count; at++)
      if (makers[at].type === undefined && cells[at] !== null) throw undeclaredColumn(makers[at].name);
  }

  private addMissing(): void {
    const present = this.makers.slice(0, this.count);
    for (const maker of this.required) if (!present.includes(maker)) this.add(maker.name, null);
  }

  private add(name: string, value: unknown): void {
    const { count, makers, cells } = this;
    if (count === makers.length || makers[count].name !== name)
      makers[count] = this.typed.get(name) ?? { name, type: undefined, fit: cellOf, isRequired: false };
    const maker = makers[count];
    const cell = maker.fit(value);
    for (let at = 0; at < this.keyCount; at++) {
      if (makers[at].name !== name) continue;
      // A member may repeat a column of the key, as after `emit(row.id, row)`.
      if (cells[at] === cell) return;
      throw keyConflict(name, cells[at], cell);
    }
    if (maker.isRequired) this.requiredSeen++;
    cells[count] = cell;
    this.count++;
  }

  private explain({ name, type }: CellMaker, { message }: Misfit): TypeError {
    const isDeclared = this.schema.declared.some((column) => column.name === name);
    const shown = `'${typeName(type as DataType)}'`;
    const { existing } = this.schema;
    const isExisting = existing?.columns.some((column) => column.name === name && column.type.kind !== 'null');
    const origin = isExisting ? `the output ${existing?.output}` : 'the input';
    const source = isDeclared ? `is declared ${shown}` : `is ${shown} in ${origin}`;
    return new TypeError(`the column "${name}" ${source}, but the record has ${message}`);
  }
}

function keyConflict(name: string, ofKey: Cell, ofValue: Cell): TroupeError {
  return new TroupeError(
    'usage',
    `the column "${name}" would hold both ${describe(ofKey)} from the key and ${describe(ofValue)} from the value; ` +
      'rename the key with .output(format, { key })',
  );
}

export function undeclaredColumn(name: string): TypeError {
  return new TypeError(`the record has the column "${name}", which .output() does not declare`);
}
