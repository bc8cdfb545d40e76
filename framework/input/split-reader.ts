import type { FormatSpec } from '../api/formats.js';
import { shorten } from '../codec/describe.js';
import { TroupeError } from '../errors.js';
import { formatBytes, KIB, MAX_RECORD_BYTES } from '../limits.js';
import { beat } from '../pulse.js';
import type { ByteSource } from './byte-source.js';
import { BLANK, type LineDecoder, lineDecoder } from './line-decoder.js';
import { NEWLINE, Scanner } from './scanner.js';

/** Small enough that a chunk and its cuts stay in the processor's cache. */
const CHUNK_BYTES = 128 * KIB;

// Readers share one scanner: a chunk is read and used up in one synchronous call.
let shared: Scanner | undefined;

export interface ByteRange {
  readonly start: number;
  readonly end: number;
  /** Whether a line is known to start at `start`. If not, the reader skips to the first line that starts in the range. */
  readonly aligned: boolean;
}

export function lineTooLong(): TroupeError {
  return new TroupeError('data', `the line is longer than ${formatBytes(MAX_RECORD_BYTES)}`);
}

/** Reads the records of the lines that start within a range of bytes. */
export class SplitReader {
  /** Where the current chunk starts. */
  position: number;
  /** How many have been visited without an error. */
  records = 0;
  private scanner: Scanner;
  /** The line of the chunk that is being visited, or -1 between chunks. */
  private line = -1;
  private readonly decoder: LineDecoder;

  constructor(
    private readonly source: ByteSource,
    private readonly range: ByteRange,
    format: FormatSpec,
    header: string,
  ) {
    this.decoder = lineDecoder(format, header);
    shared ??= new Scanner(CHUNK_BYTES);
    this.scanner = shared;
    this.position = range.aligned ? range.start : this.firstLineStart();
  }

  /** Visits the records of the next chunk. Returns false when the range is used up. */
  readChunk(visit: (record: unknown) => void): boolean {
    if (this.position >= this.range.end) return false;
    let lines = this.scanChunk();
    if (lines === 0) return false;
    const { scanner, decoder } = this;
    const { firstCells } = scanner;
    while (this.position + scanner.lineStart(lines - 1) >= this.range.end) lines--;

    for (let line = 0; line < lines; line++) {
      this.line = line;
      const record = decoder.decode(scanner, firstCells[line], firstCells[line + 1] - firstCells[line]);
      if (record === BLANK) continue;
      beat();
      visit(record);
      this.records++;
    }
    this.line = -1;
    this.position += scanner.lineStart(lines);
    return true;
  }

  /** Where the line being visited starts. */
  get lineOffset(): number {
    return this.position + (this.line === -1 ? 0 : this.scanner.lineStart(this.line));
  }

  /** After `readChunk` has thrown: whether it was at a whole line, which `readChunk` can then go on after. */
  skipLine(): boolean {
    if (this.line === -1) return false;
    this.position += this.scanner.lineStart(this.line + 1);
    this.line = -1;
    return true;
  }

  /** After `readChunk` has thrown: the line that it was at. */
  failedLine(): { offset: number; text: string } {
    const { scanner, line } = this;
    const start = line === -1 ? 0 : scanner.lineStart(line);
    const end = line === -1 ? CHUNK_BYTES : scanner.lineStart(line + 1) - 1;
    const text = scanner.bytes.toString('utf8', start, Math.min(end, start + 4 * KIB));
    return { offset: this.lineOffset, text: shorten(text.trimEnd()) };
  }

  close(): void {
    this.decoder.close();
    this.source.close();
  }

  private scanChunk(): number {
    for (;;) {
      const { bytes, capacity } = this.scanner;
      let length = this.source.read(bytes, capacity, this.position);
      if (length === 0) return 0;
      if (length < capacity && bytes[length - 1] !== NEWLINE) bytes[length++] = NEWLINE;
      const lines = this.scanner.scan(length, this.decoder.separator);
      if (lines > 0) return lines;
      if (capacity > MAX_RECORD_BYTES) throw lineTooLong();
      this.scanner = new Scanner(Math.min(capacity * 4, MAX_RECORD_BYTES + 1));
    }
  }

  private firstLineStart(): number {
    const { bytes } = this.scanner;
    let position = this.range.start - 1;
    while (position < this.range.end) {
      const length = this.source.read(bytes, 16 * KIB, position);
      if (length === 0) break;
      const newline = bytes.subarray(0, length).indexOf(NEWLINE);
      if (newline !== -1) return position + newline + 1;
      position += length;
    }
    return this.range.end;
  }
}
