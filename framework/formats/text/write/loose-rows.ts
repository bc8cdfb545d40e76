// JSON Lines and text. Their rows need not agree with each other, so nothing is inferred.

import { TAB } from '../../../data/codec/ascii.js';
import { writeJson } from '../../../data/codec/json.js';
import type { Cell } from '../../../data/types/cell.js';
import type { Key } from '../../../data/types/key.js';
import type { PartFormat } from '../../../plan/plan.js';
import type { Compressor } from '../../../storage/compression/compress.js';
import { RecordCells } from '../../rows/record-cells.js';
import { RowBuilder } from '../../rows/row-builder.js';
import type { RecordWriter } from '../../rows/writer.js';
import { type Alterations, wellFormed, wellFormedJson } from '../../rows/writer.js';
import { jsonOf, LineWriter } from './lines.js';

/** Writes each record's own cells. If columns are declared, it writes those, after the key's that are not among them. */
abstract class LooseRowWriter extends LineWriter implements RecordWriter {
  /** The last record's cells of the partition columns, which its line leaves out. */
  readonly partitionCells: Cell[];
  /** The partition columns that some record has had. */
  readonly seenPartitionColumns: string[] = [];
  private readonly partitionBy: readonly string[];
  private written = 0;
  private readonly record: RecordCells;
  private readonly rows: RowBuilder;

  constructor(
    file: Compressor,
    format: PartFormat,
    protected readonly altered: Alterations,
  ) {
    super(file);
    this.partitionBy = format.partitionBy ?? [];
    this.partitionCells = this.partitionBy.map(() => null);
    this.record = new RecordCells(format);
    this.rows = new RowBuilder(this.record, this.record.schema.declared, true);
  }

  add(key: Key, value: unknown): void {
    this.startLine();
    this.written = 0;
    if (this.partitionBy.length > 0) this.partitionCells.fill(null);
    this.writeRecord(key, value);
    this.endLine();
  }

  protected abstract writeRecord(key: Key, value: unknown): void;

  protected abstract writeCell(name: string, cell: Cell, isFirst: boolean): void;

  /** With `skipsNull`, a null value has no cell. */
  protected writeCells(key: Key, value: unknown, skipsNull: boolean): void {
    const { record } = this;
    const { makers, cells, schema } = record;
    if (!schema.isClosed) {
      record.read(key, value);
      const end = skipsNull && record.valueKind === 'null' ? record.keyCount : record.count;
      for (let at = 0; at < end; at++) this.addCell(makers[at].name, cells[at]);
      return;
    }
    const row = this.rows.rowOf(key, value);
    for (let at = 0; this.rows.hasOtherKey && at < record.keyCount; at++)
      if (!makers[at].type) this.addCell(makers[at].name, cells[at]);
    for (let at = 0; at < row.length; at++) this.addCell(schema.declared[at].name, row[at]);
  }

  private addCell(name: string, cell: Cell): void {
    const at = this.partitionBy.length === 0 ? -1 : this.partitionBy.indexOf(name);
    if (at === -1) this.writeCell(name, cell, this.written++ === 0);
    else {
      this.partitionCells[at] = cell;
      if (!this.seenPartitionColumns.includes(name)) this.seenPartitionColumns.push(name);
    }
  }
}

export class JsonLinesWriter extends LooseRowWriter {
  protected writeRecord(key: Key, value: unknown): void {
    this.out.byte(0x7b);
    this.writeCells(key, value, false);
    this.out.byte(0x7d);
  }

  protected writeCell(name: string, cell: Cell, isFirst: boolean): void {
    const { out } = this;
    if (!isFirst) out.byte(0x2c);
    writeJson(out, name);
    out.byte(0x3a);
    if (typeof cell === 'number' && !Number.isFinite(cell))
      throw new TypeError(
        `the column "${name}" holds ${cell}, which JSON cannot; write parquet or csv, or map it to null`,
      );
    writeJson(out, cell);
  }

  override flush(): void {
    const lines = this.out.written();
    // The replacement is as long as what it replaces.
    if (lines.includes('\\ud')) lines.write(wellFormedJson(lines.toString('latin1'), this.altered), 'latin1');
    super.flush();
  }
}

/** Cells between tabs, with no header, quotes or escapes. */
export class TextWriter extends LooseRowWriter {
  protected writeRecord(key: Key, value: unknown): void {
    this.writeCells(key, value, true);
  }

  protected writeCell(_name: string, cell: Cell, isFirst: boolean): void {
    const { altered } = this;
    if (!isFirst) this.out.byte(TAB);
    if (typeof cell === 'string') {
      if (/[\r\n]/.test(cell)) altered.textWithLineEnds++;
      this.writeText(wellFormed(cell, altered));
    } else if (typeof cell !== 'object') this.writeScalar(cell);
    else if (cell !== null) this.writeText(jsonOf(cell, altered));
  }
}
