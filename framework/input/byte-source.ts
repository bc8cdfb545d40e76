import { closeSync, openSync, readFileSync, readSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { messageOf, TroupeError } from '../errors.js';

export interface ByteSource {
  /** Fills the start of `into`, and returns less than `length` only at the end of the data. */
  read(into: Buffer, length: number, position: number): number;
  close(): void;
}

export function fileSource(path: string): ByteSource {
  const fd = openSync(path, 'r');
  return {
    read(into, length, position) {
      let filled = 0;
      while (filled < length) {
        const count = readSync(fd, into, filled, length - filled, position + filled);
        if (count === 0) break;
        filled += count;
      }
      return filled;
    },
    close: () => closeSync(fd),
  };
}

/** Inflates a whole file into memory; `name` is what errors call it. */
export function gunzippedSource(path: string, name: string): ByteSource {
  const compressed = readFileSync(path);
  let bytes: Buffer;
  try {
    bytes = gunzipSync(compressed);
  } catch (error) {
    throw damagedGzip(name, error);
  }
  return {
    read: (into, length, position) => (position < bytes.length ? bytes.copy(into, 0, position, position + length) : 0),
    close() {},
  };
}

export function damagedGzip(name: string, cause: unknown): TroupeError {
  return new TroupeError('data', `${name}: the gzip file is cut off or damaged (${messageOf(cause)}); get it again`, {
    cause,
  });
}
