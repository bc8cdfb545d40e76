// Gathers a task's encoded rows by their folder, in bounded memory, and chooses the task that will write each group.

import { crc32 } from 'node:zlib';
import { KIB, MIB } from '../../base/limits.js';
import { ByteWriter } from '../../data/codec/byte-writer.js';
import { compareText } from '../../data/codec/key.js';
import type { OperatorTask } from '../../functions/host.js';

/** These are fixed, so that every runner writes the same parts. */
const BUFFER_BYTES = 6 * MIB;
const LARGE_GROUP_BYTES = 256 * KIB;
const BATCH_BYTES = 64 * KIB;

/** Before each row are its end, and the start of its group's next row or 0. */
const HEADER_BYTES = 8;

/**
 * `own` sends rows to the writer at the task's place, which keeps their order. `together` sends all of a group's rows to
 * one writer, and so into one file. `by size` does that until a group is large, as one writer would then be slow.
 */
export type Placement = 'own' | 'together' | 'by size';

export interface Group {
  readonly folder: string;
  /** The writer that gets it. */
  partition: number;
  first: number;
  last: number;
  bytes: number;
}

export interface RowBatch {
  readonly partition: number;
  readonly folder: string;
  readonly count: number;
  /** Valid until the next batch. */
  readonly rows: Uint8Array;
}

export class RowGroups {
  private filled: Group[] = [];
  /** The end of the last whole row. */
  private end = 0;
  private readonly batch = new ByteWriter();

  /** Rows are appended to `out`, between `startRow` and `endRow`. */
  constructor(
    private readonly out: ByteWriter,
    private readonly task: OperatorTask,
    private readonly placement: Placement,
  ) {}

  get full(): boolean {
    return this.end >= BUFFER_BYTES;
  }

  /** `name` differs from that of every other group of the job. */
  newGroup(name: string, folder: string): Group {
    const partition = this.placement === 'own' ? this.task.place : crc32(name) % this.task.partitions;
    return { folder, partition, first: -1, last: -1, bytes: 0 };
  }

  startRow(): void {
    this.out.length = this.end;
    this.out.reserve(HEADER_BYTES);
    this.out.length += HEADER_BYTES;
  }

  endRow(group: Group): void {
    const { view, length } = this.out;
    const start = this.end;
    view.setUint32(start, length, true);
    view.setUint32(start + 4, 0, true);
    if (group.first === -1) {
      group.first = start;
      this.filled.push(group);
    } else view.setUint32(group.last + 4, start, true);
    group.last = start;
    group.bytes += length - start;
    this.end = length;
  }

  /** Empties the buffer, in the order of the partitions and then of the folders. */
  *take(): Generator<RowBatch> {
    const { filled } = this;
    for (const group of filled)
      if (this.placement === 'by size' && group.bytes >= LARGE_GROUP_BYTES) group.partition = this.task.place;
    for (const group of filled.sort((a, b) => a.partition - b.partition || compareText(a.folder, b.folder))) {
      while (group.first !== -1) yield this.nextBatchOf(group);
      group.bytes = 0;
    }
    this.filled = [];
    this.end = 0;
  }

  private nextBatchOf(group: Group): RowBatch {
    const { batch } = this;
    const { view } = this.out;
    let count = 0;
    let start = group.first;
    for (batch.length = 0; start !== -1 && batch.length < BATCH_BYTES; count++) {
      batch.appendWords(view, start + HEADER_BYTES, view.getUint32(start, true));
      start = view.getUint32(start + 4, true) || -1;
    }
    group.first = start;
    return { partition: group.partition, folder: group.folder, count, rows: batch.written() };
  }
}
