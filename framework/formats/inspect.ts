// Reads the start of a file before the job runs, to detect its dialect or to reject a file of the wrong kind.

import { basename } from 'node:path';
import type { FormatSpec } from '../api/specs.js';
import { TroupeError } from '../base/errors.js';
import { KIB } from '../base/limits.js';
import { PART_NAME } from '../commit/part-names.js';
import { DEFAULT_DIALECT, type Dialect, type InputFile, isTranscoded } from '../plan/input-file.js';
import { readRange } from '../storage/bytes.js';
import { compressionOf, SIGNATURE_BYTES } from './archive/compressed.js';
import { folderJsonOf } from './folder-columns.js';
import type { DialectHints } from './read-options.js';
import { isBinary, knownFormatOf, PARQUET, SAMPLE_BYTES } from './refused-formats.js';
import { HEAD_BYTES, inspectTable } from './text/detect/inspect-table.js';
import { encodingOf, UTF8_MARK, xmlEncodingOf } from './text/encoding.js';
import { contentOf } from './text/file-stream.js';
import { isJsonArray } from './text/json-array.js';

const WEB_PAGE = /^\s*<(!doctype|html|head|body|\?xml|error|!--)/i;

/**
 * Detects a file's compression, encoding and dialect. An empty file is accepted if `isAmongOthers`. As the only input,
 * an empty table, XML file or compressed file is treated as a failed download.
 */
export async function inspect(
  plain: InputFile,
  format: FormatSpec,
  options: DialectHints,
  isAmongOthers = false,
): Promise<InputFile> {
  if (isAmongOthers && (plain.member ?? plain).size === 0) return plain;
  const [, , extension] = PART_NAME.exec(basename(plain.name)) ?? [];
  if (format.kind === 'records' && extension) throw notPairs(plain.name, extension);
  const compression = await compressionNameOf(plain);
  const raw = { ...plain, compressed: compression !== undefined };
  const bytes = await headOf(raw, format.kind === 'records' ? SAMPLE_BYTES : HEAD_BYTES);
  const known = knownFormatOf(bytes);
  if (format.kind === 'table' && !compression && !plain.member && (await isParquet(plain, bytes)))
    return (await import('./parquet/inspect.js')).inspectParquet(plain, format, options);
  if (known)
    throw new TroupeError(
      'data',
      `${raw.name}: the file is ${compression ? `${compression}, and inside ` : ''}${known}`,
    );
  if (format.kind === 'records') return withText(raw, bytes, DEFAULT_DIALECT);
  const shown = (format.kind === 'xml' ? xmlEncodingOf : encodingOf)(bytes, options.encoding);
  const encoding = shown || (format.kind === 'table' ? '' : 'utf8');
  const dialect = { ...DEFAULT_DIALECT, encoding, element: format.kind === 'xml' ? format.element : '' };
  const head = isTranscoded({ dialect }) ? await headOf({ ...raw, dialect }, HEAD_BYTES) : bytes;
  if (isBinary(/^(utf-?(16|32)|ucs)/i.test(encoding) ? head : bytes))
    throw new TroupeError('data', `${raw.name}: the file is binary and not text; leave it out of the input`);
  const file = withText(raw, head, dialect);
  const isBlank = head.length < HEAD_BYTES && head.every((byte, at) => at < file.dataStart || byte <= 0x20);
  if (isAmongOthers && isBlank) return { ...file, dialect: { ...dialect, element: '' } };
  const start = head.toString('latin1', file.dataStart, KIB);
  if (format.kind === 'xml' && !/^\s*</.test(start))
    throw new TroupeError('data', `${file.name}:1: the file is not XML`);
  if (format.kind !== 'lines' && (format.kind === 'xml' ? /^\s*<(!doctype )?html/i : WEB_PAGE).test(start))
    throw new TroupeError(
      'data',
      `${file.name}: the file is a web page and not data, as when an error page is saved; download it again`,
    );
  if (
    format.kind === 'jsonLines' &&
    isJsonArray(file.name, head.toString('latin1', file.dataStart), head.length < HEAD_BYTES)
  )
    return { ...file, dialect: { ...dialect, jsonArray: true } };
  if (format.kind === 'jsonLines' && options.partitionBy)
    return { ...file, dialect: { ...dialect, folderCells: folderJsonOf(file.name, options.partitionBy) } };
  return format.kind === 'table' ? inspectTable(file, head, format, options) : file;
}

/** A TSV part could pass for pairs, with its header as a record. */
function notPairs(name: string, extension: string): TroupeError {
  const reader = extension === 'jsonl' ? 'jsonLines()' : extension === 'txt' ? 'lines()' : 'table()';
  return new TroupeError('data', `${name}: this output holds rows, and not pairs; read it with ${reader}`);
}

function withText(file: InputFile, head: Buffer, dialect: Dialect): InputFile {
  return {
    ...file,
    dialect: dialect === DEFAULT_DIALECT ? null : dialect,
    dataStart: head.subarray(0, 3).equals(UTF8_MARK) ? 3 : 0,
  };
}

const storedStarts = new WeakMap<InputFile, Promise<Buffer>>();

/** Enough of a file's stored bytes to recognise a zip or a compression. They are read once, as a URL's take a request. */
export function storedStartOf(file: InputFile): Promise<Buffer> {
  const start = storedStarts.get(file) ?? readRange(file, 0, Math.min(file.size, SIGNATURE_BYTES));
  storedStarts.set(file, start);
  return start;
}

/** Such as `gzip`, for a file that has not been inspected. Undefined if it is not compressed. */
export async function compressionNameOf(file: InputFile): Promise<string | undefined> {
  const start = file.member ? headOf(file, SIGNATURE_BYTES) : storedStartOf(file);
  return compressionOf(await start, file.name)?.name;
}

/** Also true of a Parquet file that is damaged at its start or at its end. `head` is its start, if that is at hand. */
export async function isParquet(file: InputFile, head?: Buffer): Promise<boolean> {
  const start = head ?? (await headOf(file, SAMPLE_BYTES));
  if (start.toString('latin1', 0, 3) !== 'PAR') return false;
  if (knownFormatOf(start)?.startsWith(PARQUET)) return true;
  if (file.member || file.size < 12 || start.toString('latin1', 0, 4) !== 'PAR1') return false;
  // The high bytes of the footer's length are control characters, which text would not have there.
  const end = await readRange(file, file.size - 5, file.size);
  return end[0] < 0x09 && end.toString('latin1', 1) === 'PAR1';
}

/** The start of a file's content: all of it, if that is less than `bytes`. */
export async function headOf(file: InputFile, bytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const { chunk } of contentOf(file, 64 * KIB)) {
    chunks.push(chunk);
    length += chunk.length;
    if (length >= bytes) break;
  }
  return chunks.length === 1 ? chunks[0].subarray(0, bytes) : Buffer.concat(chunks, Math.min(length, bytes));
}
