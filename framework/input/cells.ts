// Decoders of one cell's bytes.
import { isUtf8 } from 'node:buffer';
import type { ColumnType } from '../api/formats.js';
import { describe } from '../codec/describe.js';
import { parseJson } from '../codec/json.js';
import { decodeText } from '../codec/text.js';
import { messageOf, TroupeError } from '../errors.js';

export type CellDecoder = (bytes: Buffer, start: number, end: number) => unknown;

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const DECIMAL = /^\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i;
/** A double holds this many digits exactly, so one division gives the rightly rounded number. */
const EXACT_DIGITS = 15;

export function strictText(bytes: Buffer, start: number, end: number): string {
  const text = decodeText(bytes, start, end);
  // A replaced byte becomes U+FFFD, which is rare enough to check again.
  if (hasReplacement(text) && !isUtf8(bytes.subarray(start, end))) {
    throw new TroupeError('data', 'the text is not UTF-8; save the file as UTF-8');
  }
  return text;
}

function hasReplacement(text: string): boolean {
  if (text.length > 12) return text.includes('\ufffd');
  for (let i = 0; i < text.length; i++) if (text.charCodeAt(i) === 0xfffd) return true;
  return false;
}

function isNullMark(bytes: Buffer, start: number, end: number): boolean {
  return end - start === 2 && bytes[start] === BACKSLASH && bytes[start + 1] === 0x4e;
}

function isNull(bytes: Buffer, start: number, end: number): boolean {
  return start === end || isNullMark(bytes, start, end);
}

/** Plain digits with at most one point, or NaN for anything else. */
function plainNumber(bytes: Buffer, start: number, end: number): number {
  if (end - start > EXACT_DIGITS) return Number.NaN;
  let digits = 0;
  let scale = 0;
  for (let at = start; at < end; at++) {
    const digit = bytes[at] - 0x30;
    if (digit >= 0 && digit <= 9) {
      digits = digits * 10 + digit;
      scale *= 10;
    } else if (digit === -2 && scale === 0 && at > start) scale = 1;
    else return Number.NaN;
  }
  return scale === 0 ? digits : digits / scale;
}

function numberIn(column: string, bytes: Buffer, start: number, end: number): number {
  const plain = plainNumber(bytes, start, end);
  if (!Number.isNaN(plain)) return plain;
  const text = decodeText(bytes, start, end);
  if (DECIMAL.test(text) && Number.isFinite(Number(text))) return Number(text);
  throw new TroupeError('data', `column "${column}" holds ${describe(text)}, which is not a number`);
}

function listIn(bytes: Buffer, start: number, end: number): string[] {
  const items: string[] = [];
  if (isNull(bytes, start, end)) return items;
  let from = start;
  for (let at = start; at <= end; at++) {
    if (at < end && bytes[at] !== 0x2c) continue;
    const item = strictText(bytes, from, at).trim();
    if (item !== '') items.push(item);
    from = at + 1;
  }
  return items;
}

export function columnDecoder(column: string, type: ColumnType): CellDecoder {
  const missing = (): never => {
    throw new TroupeError('data', `column "${column}" has no value`);
  };
  switch (type) {
    case 'string':
      return (bytes, start, end) => (isNullMark(bytes, start, end) ? missing() : strictText(bytes, start, end));
    case 'string?':
      return (bytes, start, end) => (isNull(bytes, start, end) ? null : strictText(bytes, start, end));
    case 'number':
      return (bytes, start, end) => (isNull(bytes, start, end) ? missing() : numberIn(column, bytes, start, end));
    case 'number?':
      return (bytes, start, end) => (isNull(bytes, start, end) ? null : numberIn(column, bytes, start, end));
    case 'list':
      return listIn;
  }
}

/** JSON as a job wrote it. */
export function outputJson(bytes: Buffer, start: number, end: number): unknown {
  if (bytes[start] === QUOTE && closingQuote(bytes, start, end) === end - 1)
    return strictText(bytes, start + 1, end - 1);
  return parsing(parseJson, strictText(bytes, start, end));
}

/** JSON as anyone wrote it. */
export function plainJson(bytes: Buffer, start: number, end: number): unknown {
  return parsing(JSON.parse, strictText(bytes, start, end));
}

/** Where the string that opens at `start` closes, or -1 if it has escapes or does not close. */
function closingQuote(bytes: Buffer, start: number, end: number): number {
  for (let at = start + 1; at < end; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) return at;
    if (byte === BACKSLASH || byte < 0x20) break;
  }
  return -1;
}

function parsing(parse: (text: string) => unknown, text: string): unknown {
  try {
    return parse(text);
  } catch (error) {
    throw new TroupeError('data', `this is not JSON (${messageOf(error)})`);
  }
}
