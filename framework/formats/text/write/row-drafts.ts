// A line of CSV depends on all its columns, so a draft only holds the rows' cells.

import { KIB } from '../../../base/limits.js';
import { ByteReader } from '../../../data/codec/byte-reader.js';
import { ByteWriter } from '../../../data/codec/byte-writer.js';
import { readValue, writeCell } from '../../../data/codec/value.js';
import type { Cell } from '../../../data/types/cell.js';
import type { Column } from '../../../data/types/data-type.js';
import type { DraftWriter } from '../../rows/writer.js';

const DRAFT_BYTES = 64 * KIB;

export interface Draft {
  readonly names: readonly string[];
  readonly rows: Uint8Array;
}

export class RowDrafts implements DraftWriter {
  private readonly names: string[] = [];
  private readonly rows = new ByteWriter(2 * DRAFT_BYTES);

  get full(): boolean {
    return this.rows.length >= DRAFT_BYTES;
  }

  setColumn({ name, index }: { name: string; index: number }): void {
    this.names[index] = name;
  }

  addRow(row: readonly Cell[]): void {
    writeCell(this.rows, row);
  }

  take(): Draft[] {
    const rows = this.rows.written();
    this.rows.length = 0;
    return rows.length > 0 ? [{ names: this.names, rows }] : [];
  }
}

/** Visits a draft's rows, with their cells in the order of `columns`. Returns their number. */
export function visitDraft(draft: unknown, columns: readonly Column[], visit: (row: Cell[]) => void): number {
  const { names, rows } = draft as Draft;
  const places = columns.map(({ name }) => (names.includes(name) ? names.indexOf(name) : names.length));
  const reader = new ByteReader(Buffer.from(rows.buffer, rows.byteOffset, rows.length));
  const row: Cell[] = [];
  let count = 0;
  for (; reader.position < rows.length; count++) {
    const cells = readValue(reader) as Cell[];
    for (let n = 0; n < places.length; n++) row[n] = places[n] < cells.length ? cells[places[n]] : null;
    visit(row);
  }
  return count;
}
