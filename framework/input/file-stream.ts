import { createReadStream } from 'node:fs';
import { createGunzip } from 'node:zlib';
import { NEWLINE } from '../codec/ascii.js';
import { systemCodeOf } from '../errors.js';
import { KIB } from '../limits.js';
import { damagedGzip } from './byte-source.js';

export interface StreamedFile {
  /** What errors call the file. */
  readonly name: string;
  readonly path: string;
  readonly gzip: boolean;
}

/** A file's content in chunks, inflated if it is gzipped. `consumed` counts the bytes of the file itself. */
export async function* contentOf(
  file: StreamedFile,
  chunkBytes = 1024 * KIB,
): AsyncGenerator<{ chunk: Buffer; consumed: number }> {
  const raw = createReadStream(file.path, { highWaterMark: chunkBytes });
  const gunzip = file.gzip ? createGunzip({ chunkSize: chunkBytes }) : undefined;
  if (gunzip) raw.on('error', (error) => gunzip.destroy(error)).pipe(gunzip);
  try {
    for await (const chunk of gunzip ?? raw) yield { chunk, consumed: gunzip?.bytesWritten ?? raw.bytesRead };
  } catch (error) {
    throw systemCodeOf(error)?.startsWith('Z_') ? damagedGzip(file.name, error) : error;
  } finally {
    raw.destroy();
  }
}

/** The lines at ascending offsets of a file's content, with their numbers from 1. This reads the file from its start. */
export async function* linesAt(
  file: StreamedFile,
  offsets: readonly number[],
): AsyncGenerator<{ line: number; text: string }> {
  let line = 1;
  let chunkStart = 0;
  let next = 0;
  let parts: Buffer[] = [];
  const found = (): { line: number; text: string } => {
    const text = Buffer.concat(parts).toString().replace(/\r$/, '');
    parts = [];
    next++;
    return { line, text };
  };
  for await (const { chunk } of contentOf(file)) {
    for (let at = 0; at < chunk.length && next < offsets.length; line++) {
      const newline = chunk.indexOf(NEWLINE, at);
      const end = newline === -1 ? chunk.length : newline;
      const wanted = offsets[next] <= chunkStart + end;
      if (wanted) parts.push(chunk.subarray(Math.max(at, offsets[next] - chunkStart), end));
      if (newline === -1) break;
      if (wanted) yield found();
      at = newline + 1;
    }
    if (next === offsets.length) return;
    chunkStart += chunk.length;
  }
  if (next < offsets.length) yield found();
}

/** The number, from 1, of the line at an offset of a file's content. Counted only for an error, as it reads the file. */
export async function lineNumberAt(file: StreamedFile, offset: number): Promise<number> {
  let line = 1;
  let left = offset;
  for await (const { chunk } of contentOf(file)) {
    for (let at = chunk.indexOf(NEWLINE); at !== -1 && at < left; at = chunk.indexOf(NEWLINE, at + 1)) line++;
    left -= chunk.length;
    if (left <= 0) break;
  }
  return line;
}
