import { readFileSync } from 'node:fs';
import { viewOf } from '../codec/byte-writer.js';
import { KIB } from '../limits.js';

export const TAB = 0x09;
export const NEWLINE = 0x0a;
export const RETURN = 0x0d;

const PAGE_BYTES = 64 * KIB;
const PADDING = 128;

interface ScanExports {
  memory: { buffer: ArrayBuffer; grow(pages: number): number };
  scan(length: number, separator: number, cuts: number, ends: number): number;
}

// Node's types leave this global to the DOM library, which would bring a browser's globals with it.
declare const WebAssembly: {
  Module: new (code: Uint8Array) => object;
  Instance: new (module: object) => { exports: ScanExports };
};

let compiled: object | undefined;

/** A buffer to read text into, and the SIMD routine of `scan.wat` that finds its cells and lines. */
export class Scanner {
  readonly bytes: Buffer;
  readonly view: DataView;
  /** Where each cell ends. Entry 0 is -1, so cell `n` always lies between entries `n` and `n + 1`. */
  readonly cuts: Int32Array;
  /** The number of the first cell of each line, and one more entry for the end. */
  readonly firstCells: Int32Array;
  private readonly scanBytes: ScanExports['scan'];

  constructor(readonly capacity: number) {
    compiled ??= new WebAssembly.Module(readFileSync(new URL('./scan.wasm', import.meta.url)));
    const { memory, scan } = new WebAssembly.Instance(compiled).exports;
    // Room for the worst case, a cut at every byte. Pages that are never touched cost nothing.
    const slots = Math.ceil(capacity / 4) * 4 + PADDING;
    memory.grow(Math.ceil((slots * 9) / PAGE_BYTES));
    this.bytes = Buffer.from(memory.buffer, 0, slots);
    this.view = viewOf(this.bytes);
    this.cuts = new Int32Array(memory.buffer, slots, slots);
    this.firstCells = new Int32Array(memory.buffer, slots * 5, slots);
    this.cuts[0] = -1;
    this.scanBytes = scan;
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
