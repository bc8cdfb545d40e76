// The server holds the index's file open and lends it to its searchers. A searcher that replaces a lost one can then
// read the same index, even if the file has since been replaced or removed.
import { fstatSync, mkdtempSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { TroupeError } from '../../../framework/base/errors.js';
import { CastingIndex, INDEX_FILE } from '../../index/casting-index.js';
import type { IndexMemory } from '../../index/section-file.js';

/** The held file's descriptor in a searcher: the one after the standard streams and the IPC channel. */
const HELD_FD = 4;

/** In a searcher, opens the index that the server holds. `folder` is where the server found it. */
export function openHeldIndex(folder: string, memory?: IndexMemory): CastingIndex {
  const held = fstatSync(HELD_FD);
  const named = statSync(join(folder, INDEX_FILE), { throwIfNoEntry: false });
  if (named?.dev === held.dev && named.ino === held.ino) return new CastingIndex(folder, memory);
  try {
    return openThroughLink(memory);
  } catch {
    throw new TroupeError('data', `${folder}: the index that was in use is gone; run \`troupe build\` again`);
  }
}

/** An index opens from a folder, so this makes one with a link to the descriptor. Windows has no /dev/fd. */
function openThroughLink(memory: IndexMemory | undefined): CastingIndex {
  const folder = mkdtempSync(join(tmpdir(), 'troupe-earlier-index-'));
  try {
    symlinkSync(`/dev/fd/${HELD_FD}`, join(folder, INDEX_FILE));
    return new CastingIndex(folder, memory);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
