// Decoders of one cell's bytes.
import { isUtf8 } from 'node:buffer';
import type { ColumnType } from '../api/formats.js';
import type { ByteReader } from '../codec/byte-reader.js';
import { describe } from '../codec/describe.js';
import { parseJson } from '../codec/json.js';
import { EXACT_DIGITS, parseSimpleJson } from '../codec/simple-json.js';
import { decodeText, longText, shortText } from '../codec/text.js';
import { messageOf, TroupeError } from '../errors.js';

export type CellDecoder = (chunk: ByteReader, start: number, end: number) => unknown;

const DECIMAL = /^\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i;
/** Longer JSON is parsed faster by JSON.parse. */
const SIMPLE_JSON_BYTES = 128;

export function strictText(chunk: ByteReader, start: number, end: number): string {
  return shortText(chunk, start, end) ?? checkedText(chunk.bytes, start, end);
}

function checkedText(bytes: Buffer, start: number, end: number): string {
  const text = longText(bytes, start, end);
  // A replaced byte becomes U+FFFD, which is rare enough to check again.
  if (text.includes('\ufffd') && !isUtf8(bytes.subarray(start, end))) {
    throw new TroupeError('data', 'the text is not UTF-8; save the file as UTF-8');
  }
  return text;
}

function isNullMark({ bytes }: ByteReader, start: number, end: number): boolean {
  return end - start === 2 && bytes[start] === 0x5c && bytes[start + 1] === 0x4e;
}

function isNull(chunk: ByteReader, start: number, end: number): boolean {
  return start === end || isNullMark(chunk, start, end);
}

function numberIn(column: string, chunk: ByteReader, start: number, end: number): number {
  const { bytes } = chunk;
  if (end - start > EXACT_DIGITS) return unusualNumber(column, decodeText(chunk, start, end));
  let digits = 0;
  let scale = 0;
  for (let at = start; at < end; at++) {
    const digit = bytes[at] - 0x30;
    if (digit >= 0 && digit <= 9) {
      digits = digits * 10 + digit;
      scale *= 10;
    } else if (bytes[at] === 0x2e && scale === 0 && at > start) scale = 1;
    else return unusualNumber(column, decodeText(chunk, start, end));
  }
  return scale === 0 ? digits : digits / scale;
}

function unusualNumber(column: string, text: string): number {
  if (DECIMAL.test(text) && Number.isFinite(Number(text))) return Number(text);
  throw new TroupeError('data', `column "${column}" holds ${describe(text)}, which is not a number`);
}

function listIn(chunk: ByteReader, start: number, end: number): string[] {
  const items: string[] = [];
  if (isNull(chunk, start, end)) return items;
  const { bytes } = chunk;
  let from = start;
  for (let at = start; at <= end; at++) {
    if (at < end && bytes[at] !== 0x2c) continue;
    const text = strictText(chunk, from, at);
    const item = at > from && bytes[from] > 0x20 && bytes[at - 1] > 0x20 ? text : text.trim();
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
      return (chunk, start, end) => (isNullMark(chunk, start, end) ? missing() : strictText(chunk, start, end));
    case 'string?':
      return (chunk, start, end) => (isNull(chunk, start, end) ? null : strictText(chunk, start, end));
    case 'number':
      return (chunk, start, end) => (isNull(chunk, start, end) ? missing() : numberIn(column, chunk, start, end));
    case 'number?':
      return (chunk, start, end) => (isNull(chunk, start, end) ? null : numberIn(column, chunk, start, end));
    case 'list':
      return listIn;
  }
}

function jsonDecoder(parse: (text: string) => unknown): CellDecoder {
  return (chunk, start, end) => {
    const simple = end - start <= SIMPLE_JSON_BYTES ? parseSimpleJson(chunk, start, end) : undefined;
    if (simple !== undefined) return simple;
    const text = strictText(chunk, start, end);
    try {
      return parse(text);
    } catch (error) {
      throw new TroupeError('data', `this is not JSON (${messageOf(error)})`);
    }
  };
}

/** JSON as a job wrote it. */
export const outputJson = jsonDecoder(parseJson);
/** JSON as anyone wrote it. */
export const plainJson = jsonDecoder(JSON.parse);
