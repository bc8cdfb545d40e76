import { ByteReader } from '../codec/byte-reader.js';
import { instantiate } from '../wasm.js';

export const TAB = 0x09;
export const NEWLINE = 0x0a;
export const RETURN = 0x0d;

const PADDING = 128;

type Scan = (length: number, separator: number, cuts: number, ends: number) => number;

/** A buffer to read text into, and the SIMD routine of `scan.wat` that finds its cells and lines. */
export class Scanner {
  readonly bytes: Buffer;
  /** The same bytes, for the decoders. */
  readonly reader: ByteReader;
  /** Where each cell ends. Entry 0 is -1, so cell `n` always lies between entries `n` and `n + 1`. */
  readonly cuts: Int32Array;
  /** The number of the first cell of each line, and one more entry for the end. */
  readonly firstCells: Int32Array;
  private readonly scanBytes: Scan;

  constructor(readonly capacity: number) {
    // Room for the worst case, a cut at every byte.
    const slots = Math.ceil(capacity / 4) * 4 + PADDING;
    const { functions, memory } = instantiate<{ scan: Scan }>(new URL('./scan.wasm', import.meta.url), slots * 9);
    this.bytes = Buffer.from(memory, 0, slots);
    this.reader = new ByteReader(this.bytes);
    this.cuts = new Int32Array(memory, slots, slots);
    this.firstCells = new Int32Array(memory, slots * 5, slots);
    this.cuts[0] = -1;
    this.scanBytes = functions.scan;
  }

  /** Scans the first `length` bytes, and returns how many lines end in them. */
  scan(length: number, separator: number): number {
    this.bytes.fill(0, length, length + 64);
    return this.scanBytes(length, separator, this.cuts.byteOffset + 4, this.firstCells.byteOffset + 4);
  }

  lineStart(line: number): number {
    return this.cuts[this.firstCells[line]] + 1;
  }
}
