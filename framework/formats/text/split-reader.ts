import type { FormatSpec } from '../../api/specs.js';
import { shorten } from '../../base/describe.js';
import { isTroupeError, TroupeError } from '../../base/errors.js';
import { KIB, lineTooLong, MAX_RECORD_BYTES } from '../../base/limits.js';
import { NEWLINE, RETURN } from '../../data/codec/ascii.js';
import { DEFAULT_DIALECT, type Dialect, type InputFile } from '../../plan/input-file.js';
import type { ByteSource } from '../../storage/byte-source.js';
import type { SideKeys } from '../conditions.js';
import { type Anomalies, noAnomalies, startReading } from '../read-state.js';
import { RecordError } from '../record-site.js';
import type { Visitor } from '../visitor.js';
import { type LineDecoder, lineDecoder } from './line-decoder.js';
import { MASKED_NEWLINE, QuoteMasker, TextSyntaxError, unmasked } from './quotes.js';
import { ChangedHeaderError } from './repeated-header.js';
import { chunk, cuts, held, lineStart, scan, scanQuoted, visited } from './scanner.js';

/** Small enough that a chunk and its cuts stay in the processor's cache. */
const CHUNK_BYTES = 128 * KIB;
/** How far a read goes past its limit, for the rest of the last line. */
const OVERHANG_BYTES = KIB;
/** What may precede a masked element. */
const BLANKS = [0x20, RETURN, MASKED_NEWLINE];

/** Appended to the error for a bad last line that has no newline. */
export const CUT_OFF = 'the file ends in this line, and seems cut off';

export interface ByteRange {
  readonly start: number;
  readonly end: number;
  /** Whether a line is known to start at `start`. If not, the reader skips to the first line that starts in the range. */
  readonly aligned: boolean;
  /** Whether the bytes are CSV whose quotes have not been masked. The range must then be aligned. */
  readonly masksQuotes?: boolean;
  /** The same object for readers that take turns on one range, with one syntax. Default: none. */
  readonly sharedScan?: object;
}

/** Reads the records of the lines that start within a range of bytes. */
export class SplitReader {
  /** Where the current chunk starts. */
  position: number;
  /** The number of records visited, excluding chunks that threw an error. */
  records = 0;
  private readonly dialect: Dialect;
  private readonly decoder: LineDecoder;
  /** Where in the chunk the file's last line ends, if that has no line end of its own; otherwise -1. */
  private openEnd = -1;
  private isLastChunk = false;
  private syntaxErrorAt: number | undefined;
  private headerChanged = false;

  constructor(
    private readonly source: ByteSource,
    private readonly range: ByteRange,
    format: FormatSpec,
    { header, dialect }: Pick<InputFile, 'header' | 'dialect'>,
    sides: SideKeys = new Map(),
    readonly anomalies: Anomalies = noAnomalies(),
  ) {
    this.dialect = dialect ?? DEFAULT_DIALECT;
    this.decoder = lineDecoder(format, header, this.dialect, sides);
    this.position = range.aligned ? range.start : this.firstLineStart();
  }

  /** Visits the records of the next chunk, or of its lines that start before `limit`. Returns false when the range is used up. */
  readChunk(visitor: Visitor, limit = this.range.end): boolean {
    visited[0] = -1;
    if (this.position >= this.range.end) return false;
    const { sharedScan } = this.range;
    let lines = sharedScan ? this.shareChunk(sharedScan) : this.scanChunk(limit - this.position + OVERHANG_BYTES);
    if (lines === 0) return false;
    while (lines > 0 && this.position + lineStart(lines - 1) >= limit) lines--;
    startReading(this.dialect, this.anomalies);
    try {
      this.records += this.decoder.visitLines(lines, visitor);
    } catch (error) {
      this.headerChanged = error instanceof ChangedHeaderError;
      const isLast = chunk.bytes.indexOf(NEWLINE, cuts[visited[0]] + 1) === this.openEnd;
      throw isLast && isTroupeError(error) && error.code === 'data' && !(error instanceof RecordError)
        ? new TroupeError('data', `${error.message}; ${CUT_OFF}`)
        : error;
    }
    this.position += lineStart(lines);
    return true;
  }

  /** Moves past the line at `position`. */
  skipNextLine(): void {
    this.scanChunk();
    this.position += lineStart(1);
  }

  /** Describes the line on which `readChunk` threw. `recordOffset` is after any blanks that precede an XML or JSON element. */
  failedLine(): { offset: number; recordOffset: number; text: string; skippable: boolean } {
    const whole = visited[0] !== -1;
    const { quoted, element, jsonArray } = this.dialect;
    const lineOffset = whole ? cuts[visited[0]] + 1 : 0;
    let start = lineOffset;
    while ((element !== '' || jsonArray) && BLANKS.includes(chunk.bytes[start])) start++;
    const end = chunk.bytes.indexOf(NEWLINE, start);
    const bytes = chunk.bytes.subarray(start, Math.min(end === -1 ? Number.POSITIVE_INFINITY : end, start + 4 * KIB));
    const { separator } = this.decoder;
    const [text] = Buffer.from(quoted || element !== '' ? bytes.map((byte) => unmasked(byte, separator)) : bytes)
      .toString()
      .split('\n', 1);
    return {
      offset: this.position + lineOffset,
      recordOffset: this.syntaxErrorAt ?? this.position + start,
      text: shorten((jsonArray ? text.replaceAll('\r', ' ') : text).trimEnd()),
      skippable: whole && !this.headerChanged,
    };
  }

  close(): void {
    this.source.close();
  }

  private shareChunk(scan: object): number {
    const { position } = this;
    if (held.scan === scan && held.position === position) this.openEnd = held.openEnd;
    else Object.assign(held, { lines: this.scanChunk(), scan, position, openEnd: this.openEnd });
    return held.lines;
  }

  /** Reads more than `bytes` only to get a whole line. */
  private scanChunk(bytes = CHUNK_BYTES): number {
    const { separator } = this.decoder;
    for (let wanted = Math.min(bytes, CHUNK_BYTES); ; wanted = Math.min(wanted * 4, MAX_RECORD_BYTES + 1)) {
      const length = this.load(wanted);
      if (length === 0) return 0;
      let lines = this.range.masksQuotes ? scanQuoted(length, separator) : scan(length, separator);
      if (this.range.masksQuotes && lines <= 0) lines = this.maskAndScan(wanted);
      if (lines > 0) return lines;
      if (wanted > MAX_RECORD_BYTES) throw lineTooLong();
    }
  }

  /** Fills the chunk, and ends the file's last line if it has no newline. Returns the number of bytes. */
  private load(wanted: number): number {
    const { bytes } = chunk;
    held.scan = undefined;
    let length = this.source.read(bytes, wanted, this.position);
    this.isLastChunk = length < wanted;
    this.openEnd = length > 0 && this.isLastChunk && bytes[length - 1] !== NEWLINE ? length : -1;
    if (this.openEnd !== -1) bytes[length++] = NEWLINE;
    return length;
  }

  /** The slow way, for unusual quoting. A syntax error is thrown only once the records before it have been read. */
  private maskAndScan(wanted: number): number {
    const { separator } = this.decoder;
    const length = this.load(wanted);
    const masker = new QuoteMasker(separator);
    try {
      masker.mask(chunk.bytes.subarray(0, length), 0, 0);
      masker.requireClosed(length, this.isLastChunk ? 0 : MAX_RECORD_BYTES - 1);
    } catch (error) {
      if (!(error instanceof TextSyntaxError)) throw error;
      const lines = scan(error.offset, separator);
      if (lines > 0) return lines;
      this.syntaxErrorAt = this.position + error.offset;
      this.load(wanted);
      throw new TroupeError('data', error.message);
    }
    return scan(length, separator);
  }

  private firstLineStart(): number {
    const { bytes } = chunk;
    held.scan = undefined;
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
