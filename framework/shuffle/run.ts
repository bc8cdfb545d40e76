// A run is a sorted sequence of records, cut into blocks. Buffers, spills, fetches and merges all deal in runs.
import { crc32 } from 'node:zlib';
import { ByteReader } from '../codec/byte-reader.js';
import { ByteWriter, viewOf } from '../codec/byte-writer.js';
import { BLOCK_BYTES } from '../limits.js';

const CHECKSUM_BYTES = 4;

export interface Run {
  readonly id: string;
  readonly blocks: number;
  readonly bytes: number;
}

export interface BlockPlacement {
  /** `job` for a task's output, `attempt` for what only this attempt reads. */
  readonly lifetime: 'job' | 'attempt';
  /** True when the block goes to disk even if the worker has memory to spare. */
  readonly spill: boolean;
}

/** Where a task keeps its runs. It is synchronous, because `emit` and a reducer's iterator are. */
export interface Blocks {
  /** Copies `block` to the end of a run. */
  write(run: string, block: Buffer, placement: BlockPlacement): void;
  read(run: string, index: number): Buffer;
}

export class DamagedRunError extends Error {
  constructor(readonly run: string) {
    super(`a block of the run ${run} is missing or fails its checksum`);
  }
}

/** Writes one run after another. */
export class RunWriter {
  private readonly block = new ByteWriter(2 * BLOCK_BYTES);
  private runs = 0;
  private written = 0;
  private writtenBytes = 0;
  private placement: BlockPlacement = { lifetime: 'job', spill: false };

  constructor(
    private readonly blocks: Blocks,
    private readonly prefix: string,
  ) {}

  begin(placement: BlockPlacement): void {
    this.placement = placement;
    this.runs++;
    this.written = this.writtenBytes = 0;
  }

  /** Adds one whole encoded record. */
  add(source: DataView, start: number, end: number): void {
    this.block.appendWords(source, start, end);
    if (this.block.length >= BLOCK_BYTES) this.flush();
  }

  end(): Run {
    if (this.block.length > 0) this.flush();
    return { id: this.id, blocks: this.written, bytes: this.writtenBytes };
  }

  private get id(): string {
    return `${this.prefix}${this.runs}`;
  }

  private flush(): void {
    const { block } = this;
    const checksum = crc32(block.written());
    block.reserve(CHECKSUM_BYTES);
    block.view.setUint32(block.length, checksum, true);
    block.length += CHECKSUM_BYTES;
    this.blocks.write(this.id, block.written(), this.placement);
    this.writtenBytes += block.length;
    block.length = 0;
    this.written++;
  }
}

const NO_BYTES = Buffer.alloc(0);

/** Walks a run's records, holding one block. A record is a sized key, then a sized value. */
export class RunCursor {
  bytes: Buffer = NO_BYTES;
  view = viewOf(NO_BYTES);
  start = 0;
  keyStart = 0;
  keyLength = 0;
  valueStart = 0;
  end = 0;
  blocksRead = 0;
  private limit = 0;
  private readonly reader = new ByteReader();

  /** `rank` breaks ties between runs. */
  constructor(
    private readonly blocks: Blocks,
    private readonly run: Run,
    readonly rank: number,
  ) {}

  next(): boolean {
    if (this.end >= this.limit && !this.loadBlock()) return false;
    const { reader } = this;
    reader.position = this.start = this.end;
    this.keyLength = reader.varint();
    this.keyStart = reader.position;
    reader.position += this.keyLength;
    const valueLength = reader.varint();
    this.valueStart = reader.position;
    this.end = this.valueStart + valueLength;
    return true;
  }

  private loadBlock(): boolean {
    if (this.blocksRead === this.run.blocks) return false;
    const bytes = this.blocks.read(this.run.id, this.blocksRead);
    const limit = bytes.length - CHECKSUM_BYTES;
    // Nothing has moved yet, so a reducer that catches this meets it again.
    if (limit <= 0 || crc32(bytes.subarray(0, limit)) !== bytes.readUInt32LE(limit))
      throw new DamagedRunError(this.run.id);
    this.blocksRead++;
    this.limit = limit;
    this.bytes = this.reader.bytes = bytes;
    this.view = viewOf(bytes);
    this.end = 0;
    return true;
  }
}
