// The source of `files()`.

import type { WholeFile } from '../api/formats.js';
import type { FormatSpec } from '../api/specs.js';
import { TroupeError } from '../base/errors.js';
import { formatBytes, KIB, MIB } from '../base/limits.js';
import type { InputFile } from '../plan/input-file.js';
import { bytesOf, changedWhileRunning } from '../storage/bytes.js';
import { requireUnchanged } from '../storage/file-stamp.js';
import { unzipped } from './archive/zip-content.js';
import { passingWhere } from './conditions.js';
import type { FoundRecord, Scan, ScanProgress, Source } from './source.js';

const CHUNK_BYTES = 256 * KIB;
const MAX_BYTES = 2047 * MIB;
const ENCODINGS: Readonly<Record<string, string>> = { fffe: 'utf-16le', feff: 'utf-16be' };

async function contentOf(file: InputFile, size: number): Promise<Buffer> {
  if (size > MAX_BYTES)
    throw new TroupeError(
      'data',
      `${file.name}: at ${formatBytes(size)} it is too large to read whole; leave it out by its size`,
    );
  const bytes = Buffer.allocUnsafeSlow(size);
  let filled = 0;
  requireUnchanged(file);
  for await (const chunk of file.member ? unzipped(file, file.member, CHUNK_BYTES) : bytesOf(file, { end: size }))
    filled += chunk.copy(bytes, filled);
  requireUnchanged(file);
  if (filled < size) throw changedWhileRunning(file.name);
  return bytes;
}

function textOf(name: string, bytes: Buffer): string {
  try {
    return new TextDecoder(ENCODINGS[bytes.toString('hex', 0, 2)] ?? 'utf-8', { fatal: true }).decode(bytes);
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    throw new TroupeError('data', `${name}: the file is not text in UTF-8; use bytes(), or leave it out by its path`);
  }
}

function recordOf(file: InputFile): WholeFile {
  const { name: path, member } = file;
  const size = member?.size ?? file.size;
  return {
    path,
    size,
    bytes: () => contentOf(file, size),
    text: async () => textOf(path, await contentOf(file, size)),
  };
}

async function* scan(
  file: InputFile,
  format: FormatSpec,
  { visitor, sides, badPlaces = [], onBatch, onError }: Scan,
): AsyncGenerator<ScanProgress> {
  const found: FoundRecord = { at: { record: file.name }, place: 0 };
  const isSkipped = badPlaces.length > 0;
  onBatch?.(() => found);
  try {
    for (const record of isSkipped ? [] : passingWhere([recordOf(file)], format, sides)) {
      const returned = visitor.visit(record, visitor.second, visitor.third);
      if (returned !== undefined) visitor.onReturn?.(returned);
    }
  } catch (error) {
    onError(error, { ...found, isSkippable: true, isClean: false });
  }
  yield { records: isSkipped ? 0 : 1, fraction: 1 };
}

export const wholeFileSource: Source = { scan, startOf: async (file) => ({ file, records: 1 }) };
