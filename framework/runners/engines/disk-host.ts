import { closeSync, openSync, readSync, writeFileSync } from 'node:fs';
import type { TaskHost } from '../../functions/host.js';
import type { BlockPlacement, Blocks } from '../../shuffle/run.js';

/** A task host for use without a worker, as under Hadoop or Spark. It stores all blocks in one file. */
export class DiskHost implements TaskHost {
  spilledBytes = 0;
  private readonly fd: number;
  private size = 0;
  /** For each stream, its blocks: `offset` within the stream, and `position` within the file. */
  private readonly streams = new Map<string, { offset: number; position: number; length: number }[]>();

  /** `input` has the streams that were not written here. */
  constructor(
    path: string,
    readonly progress: TaskHost['progress'] = () => {},
    private readonly input?: Blocks,
    readonly services?: TaskHost['services'],
  ) {
    this.fd = openSync(path, 'w+');
  }

  /** Appends a block that belongs to no stream yet, and returns its position. */
  store(block: Buffer): number {
    writeFileSync(this.fd, block);
    this.size += block.length;
    return this.size - block.length;
  }

  /** Puts a stored block at the end of a stream, and returns the stream's new length. */
  extend(stream: string, position: number, length: number): number {
    const blocks = this.streams.get(stream) ?? [];
    const last = blocks.at(-1);
    const offset = last ? last.offset + last.length : 0;
    blocks.push({ offset, position, length });
    this.streams.set(stream, blocks);
    return offset + length;
  }

  write(stream: string, block: Buffer, { spill }: BlockPlacement): void {
    this.extend(stream, this.store(block), block.length);
    if (spill) this.spilledBytes += block.length;
  }

  read(stream: string, offset: number, into: Buffer): number {
    const blocks = this.streams.get(stream);
    if (blocks === undefined) return this.input?.read(stream, offset, into) ?? 0;
    let low = 0;
    for (let high = blocks.length; high - low > 1; ) {
      const middle = (low + high) >> 1;
      if (blocks[middle].offset <= offset) low = middle;
      else high = middle;
    }
    const skipped = offset - blocks[low].offset;
    return readSync(
      this.fd,
      into,
      0,
      Math.min(into.length, blocks[low].length - skipped),
      blocks[low].position + skipped,
    );
  }

  pieceReady(): void {}

  loading(): void {}

  settle(): undefined {}

  close(): void {
    closeSync(this.fd);
  }
}
