import { compareBytes } from '../codec/key.js';
import { type Blocks, type Run, RunCursor, type RunWriter } from './run.js';

/** A streaming k-way merge. Equal keys come in the order of their runs, so the whole shuffle is stable. */
export class Merge {
  private readonly cursors: RunCursor[];
  /** A binary heap of the cursors that have records left. */
  private readonly heap: RunCursor[];
  private readonly totalBlocks: number;

  constructor(blocks: Blocks, runs: readonly Run[]) {
    this.cursors = runs.map((run, rank) => new RunCursor(blocks, run, rank));
    this.totalBlocks = runs.reduce((total, run) => total + run.blocks, 0);
    this.heap = this.cursors.filter((cursor) => cursor.next());
    for (let parent = (this.heap.length >> 1) - 1; parent >= 0; parent--) this.sink(parent);
  }

  /** The cursor at the least record; undefined at the end. */
  get least(): RunCursor | undefined {
    return this.heap.length > 0 ? this.heap[0] : undefined;
  }

  get fraction(): number {
    const opened = this.cursors.reduce((total, cursor) => total + cursor.blocksRead, 0);
    return this.totalBlocks === 0 ? 1 : (opened - this.heap.length) / this.totalBlocks;
  }

  advance(): void {
    const { heap } = this;
    if (!heap[0].next()) {
      const last = heap.pop() as RunCursor;
      if (heap.length === 0) return;
      heap[0] = last;
    }
    this.sink(0);
  }

  private sink(from: number): void {
    const { heap } = this;
    const cursor = heap[from];
    let place = from;
    for (let child = 2 * place + 1; child < heap.length; child = 2 * place + 1) {
      if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) child++;
      if (precedes(cursor, heap[child])) break;
      heap[place] = heap[child];
      place = child;
    }
    heap[place] = cursor;
  }
}

function precedes(a: RunCursor, b: RunCursor): boolean {
  const order = compareBytes(a.view, a.keyStart, a.keyLength, b.view, b.keyStart, b.keyLength);
  return order < 0 || (order === 0 && a.rank < b.rank);
}

/** Merges neighbouring runs into longer ones until at most `fanIn` are left. It yields now and then. */
export function* narrow(
  blocks: Blocks,
  writer: RunWriter,
  runs: readonly Run[],
  fanIn: number,
): Generator<void, readonly Run[]> {
  let left = runs;
  while (left.length > fanIn) {
    const merged: Run[] = [];
    let at = 0;
    // Rewrites no more runs than it must.
    for (let excess = left.length - fanIn; excess > 0 && at < left.length - 1; ) {
      const group = left.slice(at, at + Math.min(fanIn, excess + 1));
      const merge = new Merge(blocks, group);
      writer.begin({ lifetime: 'attempt', spill: true });
      while (copySome(merge, writer)) yield;
      merged.push(writer.end());
      at += group.length;
      excess -= group.length - 1;
    }
    left = [...merged, ...left.slice(at)];
  }
  return left;
}

function copySome(merge: Merge, writer: RunWriter): boolean {
  for (let bytes = 0; bytes < 1 << 20; merge.advance()) {
    const cursor = merge.least;
    if (cursor === undefined) return false;
    writer.add(cursor.view, cursor.start, cursor.end);
    bytes += cursor.end - cursor.start;
  }
  return true;
}
