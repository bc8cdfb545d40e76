// Decoders of one cell's bytes.

import { isUtf8 } from 'node:buffer';
import { TroupeError } from '../../base/errors.js';
import { ByteReader } from '../../data/codec/byte-reader.js';
import { ByteWriter } from '../../data/codec/byte-writer.js';
import { longText, mediumText, shortText } from '../../data/codec/text.js';
import { reading } from '../read-state.js';
import { fromWindows1252 } from '../text/encoding.js';
import { QUOTE, unquote } from '../text/quotes.js';

export type CellDecoder = (chunk: ByteReader, start: number, end: number) => unknown;

export function strictText(chunk: ByteReader, start: number, end: number): string {
  return shortText(chunk, start, end) ?? mediumText(chunk, start, end) ?? checkedText(chunk.bytes, start, end);
}

function checkedText(bytes: Buffer, start: number, end: number): string {
  const text = longText(bytes, start, end);
  // Invalid bytes decode to U+FFFD. That character is rare, so validate the bytes only when it appears.
  if (!text.includes('\ufffd') || isUtf8(bytes.subarray(start, end))) return text;
  if (reading.dialect.encoding !== '')
    throw new TroupeError('data', 'the text is not UTF-8; save the file as UTF-8, or pass --encoding');
  reading.anomalies.legacyCells++;
  return fromWindows1252(bytes.subarray(start, end));
}

const unquoted = new ByteWriter();

/** A cell that is no null mark, even if it is empty or `\N`. */
export class TextCell extends ByteReader {}

/** Whether the cell that a decoder was given is text, whatever it holds. Quotes may make it so. */
export function isQuotedText(cell: ByteReader): boolean {
  return cell instanceof TextCell || (reading.dialect.quotesText === true && cell.bytes === unquoted.bytes);
}

/** Decodes a cell after removing the surrounding quotes and spaces that the file's dialect allows. */
export function decodeUnquoted(decode: CellDecoder, chunk: ByteReader, start: number, end: number): unknown {
  const { bytes } = chunk;
  const { quoted, padded } = reading.dialect;
  let from = start;
  while (from < end && bytes[from] === 0x20) from++;
  if (quoted && bytes[from] === QUOTE) {
    unquote(chunk, from, end, reading.delimiter, unquoted);
    return decode(unquoted.readerAt(0), 0, unquoted.length);
  }
  if (!padded) return decode(chunk, start, end);
  let to = end;
  while (to > from && bytes[to - 1] === 0x20) to--;
  return decode(chunk, from, to);
}

export function isNullMark({ bytes }: ByteReader, start: number, end: number): boolean {
  return end - start === 2 && bytes[start] === 0x5c && bytes[start + 1] === 0x4e;
}

export function isNull(chunk: ByteReader, start: number, end: number): boolean {
  return start === end || isNullMark(chunk, start, end);
}
