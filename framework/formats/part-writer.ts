// Opens the writer of a part, in any format. Each loads only the libraries that it needs.

import type { WriteBytes } from '../data/codec/byte-writer.js';
import type { Key } from '../data/types/key.js';
import { fixedColumnsOf } from '../plan/output-schema.js';
import type { PartFormat } from '../plan/plan.js';
import { loadCompressor } from '../storage/compression/compress.js';
import { ColumnInference } from './rows/inference.js';
import { RecordCells } from './rows/record-cells.js';
import { RowBuilder } from './rows/row-builder.js';
import type { Alterations, RecordWriter, RowWriter, TableSink } from './rows/writer.js';
import { noAlterations } from './rows/writer.js';
import { DelimitedWriter } from './text/write/delimited.js';
import { JsonLinesWriter, TextWriter } from './text/write/loose-rows.js';
import { PairWriter } from './text/write/pairs.js';
import { RowDrafts } from './text/write/row-drafts.js';

export async function loadTableSink(format: PartFormat): Promise<TableSink> {
  if (format.format === 'parquet') return (await import('./parquet/write/sink.js')).parquetSink(format.compression);
  if (format.format === 'postgres') {
    const { CopyWriter } = await import('./postgres/write/copy-writer.js');
    return {
      open: (write, columns, altered) => new CopyWriter(write, columns, altered),
      openDraft: () => new RowDrafts(),
    };
  }
  const compressing = await loadCompressor(format.compression);
  return {
    open: (write, columns, altered) => new DelimitedWriter(compressing(write), format, columns, altered),
    openDraft: () => new RowDrafts(),
  };
}

/** For a format that infers no columns. */
export async function loadRecordWriter(
  format: PartFormat,
): Promise<(write: WriteBytes, altered: Alterations) => RecordWriter> {
  if (format.format === 'pairs' || format.format === 'jsonl' || format.format === 'text') {
    const compressing = await loadCompressor(format.compression);
    if (format.format === 'pairs') return (write) => new PairWriter(compressing(write));
    const Writer = format.format === 'jsonl' ? JsonLinesWriter : TextWriter;
    return (write, altered) => new Writer(compressing(write), format, altered);
  }
  const sink = await loadTableSink(format);
  const columns = fixedColumnsOf(format) ?? new ColumnInference(format).columns();
  return (write, altered) =>
    new RowsOfRecords(new RowBuilder(new RecordCells(format), columns), sink.open(write, columns, altered));
}

class RowsOfRecords implements RecordWriter {
  constructor(
    private readonly rows: RowBuilder,
    private readonly writer: RowWriter,
  ) {}

  get full(): boolean {
    return this.writer.full;
  }

  add(key: Key, value: unknown): void {
    this.writer.addRow(this.rows.rowOf(key, value));
  }

  flush(): void {
    this.writer.flush();
  }

  end(): void {
    this.writer.end();
  }
}

/** The content of the one part of an output that has no records. */
export async function emptyPart(format?: PartFormat | null): Promise<Buffer> {
  if (!format) return Buffer.alloc(0);
  const blocks: Buffer[] = [];
  const open = await loadRecordWriter({ ...format, partitionBy: [] });
  open((bytes) => blocks.push(Buffer.from(bytes)), noAlterations()).end();
  return Buffer.concat(blocks);
}
