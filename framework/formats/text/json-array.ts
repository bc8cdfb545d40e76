// Rewrites a JSON array in place to one element per line, so that it reads as JSON Lines. Byte offsets do not change.
// Its own newlines become the only carriage returns, so that its lines can still be counted.
import { NEWLINE, RETURN, TAB } from '../../data/codec/ascii.js';
import { COMPRESSED_EXTENSION } from '../archive/compressed.js';
import { MASKED_NEWLINE, QUOTE, TextSyntaxError } from './quotes.js';

const [SPACE, COMMA, BACKSLASH, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from(' ,\\[]{}');

/**
 * Whether a file is one array, and not JSON Lines of arrays. `start` is its first text, and all of it if `isWhole`. A
 * single line could be either, so the file's name decides.
 */
export function isJsonArray(name: string, start: string, isWhole: boolean): boolean {
  const [, first, rest] = /^\s*(\[[^\n]*)(.*)$/s.exec(start) ?? [];
  const plainName = name.replace(COMPRESSED_EXTENSION, '');
  if (first === undefined || /\.(jsonl|ndjson)$/i.test(plainName)) return false;
  if (rest === '' || (isWhole && rest.trim() === '')) return /\.json$/i.test(plainName);
  // Brackets that are still open at the line's end show an array that goes on.
  const brackets = first.replace(/"(?:[^"\\]|\\.)*"|[^[\]]/g, '');
  return 2 * brackets.replaceAll(']', '').length > brackets.length;
}

/** Only the array's own punctuation is checked here. Each element is checked when it is parsed. */
export class ArrayMasker {
  private offset = 0;
  /** 1 between the array's elements. */
  private depth = 0;
  private inString = false;
  private isEscaped = false;
  private last: 'nothing' | 'start' | 'comma' | 'element' | 'end' = 'nothing';
  private elementStart = 0;

  constructor(private readonly dataStart: number) {}

  mask(bytes: Buffer): Buffer {
    for (let at = Math.max(0, this.dataStart - this.offset); at < bytes.length; at++) {
      if (this.inString) at = this.passString(bytes, at);
      else if (bytes[at] === NEWLINE) bytes[at] = RETURN;
      else if (bytes[at] === RETURN) bytes[at] = SPACE;
      else if (bytes[at] !== SPACE && bytes[at] !== TAB) {
        if (this.depth > 1 || !this.passPunctuation(bytes, at)) this.passElement(bytes[at]);
      }
    }
    this.offset += bytes.length;
    return bytes;
  }

  finish(): Buffer {
    if (this.last === 'end') return Buffer.alloc(0);
    throw new TextSyntaxError(this.elementStart, 'the JSON array is not closed after this; the file may be cut off');
  }

  /** Returns the position of the string's last byte in this chunk. */
  private passString(bytes: Buffer, from: number): number {
    for (let at = from; at < bytes.length; at++) {
      const byte = bytes[at];
      // No JSON string may hold either, so the element still fails to parse.
      if (byte === NEWLINE) bytes[at] = MASKED_NEWLINE;
      if (byte === QUOTE && !this.isEscaped) {
        this.inString = false;
        return at;
      }
      this.isEscaped = byte === BACKSLASH && !this.isEscaped;
    }
    return bytes.length;
  }

  private passElement(byte: number): void {
    if (byte === QUOTE) this.inString = true;
    else if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) this.depth++;
    else if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) this.depth--;
  }

  /** Returns false if the byte belongs to an element. */
  private passPunctuation(bytes: Buffer, at: number): boolean {
    const { last } = this;
    const byte = bytes[at];
    const fail = (message: string): never => {
      throw new TextSyntaxError(this.offset + at, message);
    };
    if (last === 'end') fail('the file goes on after its JSON array; if it is JSON Lines, end its name in .jsonl');
    if (byte === CLOSE_OBJECT) fail('the JSON array has a "}" that closes nothing');
    if (last === 'nothing') {
      this.last = 'start';
      this.depth = 1;
    } else if (byte === COMMA || byte === CLOSE_ARRAY) {
      if (last === 'comma' || (last === 'start' && byte === COMMA)) fail('the JSON array has a comma too many');
      this.last = byte === COMMA ? 'comma' : 'end';
    } else {
      if (last !== 'element') this.elementStart = this.offset + at;
      this.last = 'element';
      return false;
    }
    bytes[at] = NEWLINE;
    return true;
  }
}
