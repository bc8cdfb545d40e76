import { createReadStream } from 'node:fs';
import { createGunzip } from 'node:zlib';
import { systemCodeOf } from '../errors.js';
import { KIB } from '../limits.js';
import { damagedGzip } from './byte-source.js';
import { NEWLINE } from './scanner.js';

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
