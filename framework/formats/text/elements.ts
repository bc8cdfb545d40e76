// Rewrites XML in place to one record per line, so that the line scanner can read it. Text between records becomes
// spaces, the file's own newlines are masked, and a record's final ">" becomes a newline. Byte offsets do not change.

import { MAX_RECORD_BYTES, MIB } from '../../base/limits.js';
import { NEWLINE, RETURN } from '../../data/codec/ascii.js';
import type { ByteReader } from '../../data/codec/byte-reader.js';
import { strictText } from '../cells/cells.js';
import { reading } from '../read-state.js';
import { endsName, INCOMPLETE, isTag, LESS, SLASH, sectionEnd, startsName, tagEnd } from './markup.js';
import { MASKED_NEWLINE, TextSyntaxError } from './quotes.js';

const SPACE = 0x20;
/** A marker byte appended to a file that has no records, so that a map task can count such files. */
const NO_RECORDS = 0x21;
const NOTHING = Buffer.alloc(0);

/** Only the record and root tags are matched up. Other markup is left for the job's own parser to validate. */
export class ElementMasker {
  private readonly name: Buffer;
  /** Incomplete markup carried over from the end of the previous chunk. `offset` is where it starts in the content. */
  private held: Buffer = NOTHING;
  private offset = 0;
  /** The nesting depth of record elements. */
  private depth = 0;
  private recordStart = 0;
  /** The offset past the last record; 0 before the first. */
  private recordEnd = 0;
  private root: Buffer = NOTHING;
  private rootStart = 0;
  private rootDepth = 0;

  constructor(private readonly element: string) {
    this.name = Buffer.from(element);
  }

  /** Returns the masked bytes. Incomplete markup at the end is held back for the next call. */
  mask(chunk: Buffer): Buffer {
    const bytes = this.held.length === 0 ? chunk : Buffer.concat([this.held, chunk]);
    let at = 0;
    for (let before = -1; at > before; ) {
      before = at;
      at = this.depth === 0 ? this.passGap(bytes, at) : this.passRecord(bytes, at);
    }
    this.held = bytes.subarray(at);
    this.offset += at;
    if (this.held.length > MAX_RECORD_BYTES)
      throw new TextSyntaxError(
        this.offset,
        'the XML has a tag, a comment or CDATA here that is not closed within 16M',
      );
    if (this.depth > 0 && this.offset - this.recordStart > MAX_RECORD_BYTES)
      throw new TextSyntaxError(this.recordStart, `<${this.element}> opens here and is not closed within 16M`);
    return bytes.subarray(0, at);
  }

  /** Returns any bytes to append after the last chunk. Throws if the XML is truncated. */
  finish(): Buffer {
    if (this.depth > 0) throw cutOff(this.recordStart, `<${this.element}>`);
    if (this.held.length > 0) throw cutOff(this.offset, 'a tag, a comment or CDATA');
    if (this.rootDepth > 0) throw cutOff(this.rootStart, `<${this.root}>`);
    if (this.recordEnd > 0) return NOTHING;
    if (this.root === NOTHING) throw new TextSyntaxError(0, 'the XML has no element; the file may be cut off');
    return Buffer.of(NO_RECORDS);
  }

  /** Blanks the text before the next record, and consumes the record's opening tag. Returns the position reached. */
  private passGap(bytes: Buffer, from: number): number {
    let at = from;
    while (at < bytes.length) {
      if (bytes[at] !== LESS) {
        at++;
        continue;
      }
      const end = gapMarkupEnd(bytes, at);
      if (end === INCOMPLETE) break;
      if (hasName(bytes, at, this.name)) {
        if (bytes[at + 1] === SLASH)
          throw new TextSyntaxError(this.offset + at, `</${this.element}> closes no element`);
        this.blank(bytes, from, at);
        this.recordStart = this.offset + at;
        return this.takeTag(bytes, at, end);
      }
      this.followRoot(bytes, at, end);
      at = end;
    }
    this.blank(bytes, from, at);
    return at;
  }

  /** Masks a record through the next tag that has the record's name. Returns the position reached. */
  private passRecord(bytes: Buffer, from: number): number {
    const { name } = this;
    const { length } = bytes;
    for (let at = from; at < length; at++) {
      const byte = bytes[at];
      if (byte > LESS) continue;
      if (byte <= MASKED_NEWLINE) this.maskLineEnds(bytes, at, at + 1);
      if (byte !== LESS) continue;
      if (at + 1 === length) return at;
      if (isTag(bytes, at)) {
        // The name may continue in the next chunk, unless the tag ends within this one.
        if (at + name.length + 2 >= length && tagEnd(bytes, at) === INCOMPLETE) return at;
        if (!hasName(bytes, at, name)) continue;
        const end = tagEnd(bytes, at);
        return end === INCOMPLETE ? at : this.takeTag(bytes, at, end);
      }
      const end = sectionEnd(bytes, at) ?? at + 1;
      if (end === INCOMPLETE) return at;
      this.maskLineEnds(bytes, at, end);
      at = end - 1;
    }
    return length;
  }

  private takeTag(bytes: Buffer, start: number, end: number): number {
    this.depth += depthChange(bytes, start, end);
    this.maskLineEnds(bytes, start, end);
    if (this.depth === 0) {
      bytes[end - 1] = NEWLINE;
      this.recordEnd = this.offset + end;
    }
    return end;
  }

  private followRoot(bytes: Buffer, start: number, end: number): void {
    if (this.rootDepth === 0) {
      if (!startsName(bytes[start + 1])) return;
      let nameEnd = start + 1;
      while (!endsName(bytes[nameEnd])) nameEnd++;
      this.root = Buffer.from(bytes.subarray(start + 1, nameEnd));
      this.rootStart = this.offset + start;
    }
    if (hasName(bytes, start, this.root)) this.rootDepth += depthChange(bytes, start, end);
  }

  private maskLineEnds(bytes: Buffer, start: number, end: number): void {
    for (let at = start; at < end; at++) {
      if (bytes[at] === MASKED_NEWLINE)
        throw new TextSyntaxError(this.offset + at, 'XML cannot hold the control character 0x1e; remove it');
      if (bytes[at] === NEWLINE) bytes[at] = MASKED_NEWLINE;
    }
  }

  /** Fills a range with spaces. A long gap gets a newline every megabyte, to stay within the limit on line length. */
  private blank(bytes: Buffer, start: number, end: number): void {
    for (let at = start; at < end; at++) bytes[at] = bytes[at] === NEWLINE ? MASKED_NEWLINE : SPACE;
    const gapBytes = this.offset + start - this.recordEnd;
    for (let at = start + MIB - 1 - (gapBytes % MIB); at < end; at += MIB) if (bytes[at] === SPACE) bytes[at] = NEWLINE;
  }
}

function gapMarkupEnd(bytes: Buffer, start: number): number {
  if (start + 1 === bytes.length) return INCOMPLETE;
  if (!isTag(bytes, start)) return sectionEnd(bytes, start) ?? tagEnd(bytes, start);
  return bytes[start + 1] === SLASH || startsName(bytes[start + 1]) ? tagEnd(bytes, start) : start + 1;
}

function hasName(bytes: Buffer, start: number, name: Buffer): boolean {
  const from = bytes[start + 1] === SLASH ? start + 2 : start + 1;
  if (from + name.length >= bytes.length) return false;
  for (let n = 0; n < name.length; n++) if (bytes[from + n] !== name[n]) return false;
  return endsName(bytes[from + name.length]);
}

function depthChange(bytes: Buffer, start: number, end: number): number {
  return bytes[start + 1] === SLASH ? -1 : bytes[end - 2] === SLASH ? 0 : 1;
}

function cutOff(offset: number, what: string): TextSyntaxError {
  return new TextSyntaxError(
    offset,
    `the XML is not closed: ${what} opens here and has no end; the file may be cut off`,
  );
}

/**
 * Restores an element's text from a masked line. Returns undefined for a line that only holds a gap between elements.
 */
export function elementIn(chunk: ByteReader, start: number, end: number): string | undefined {
  const { bytes } = chunk;
  let from = start;
  while (from < end && (bytes[from] === SPACE || bytes[from] === MASKED_NEWLINE)) from++;
  if (bytes[from] === NO_RECORDS) reading.anomalies.xmlFilesWithoutRecords++;
  if (bytes[from] !== LESS) return undefined;
  // The caller strips a trailing CR as part of a CRLF. Here it belongs to the element, so put it back.
  const text = strictText(chunk, from, bytes[end] === RETURN ? end + 1 : end);
  return `${text.replaceAll(String.fromCharCode(MASKED_NEWLINE), '\n')}>`;
}
