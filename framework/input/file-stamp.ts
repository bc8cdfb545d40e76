import { accessSync, constants, type Stats, statSync } from 'node:fs';
import { TroupeError } from '../errors.js';
import type { InputFile } from '../plan.js';

type Stamp = Pick<InputFile, 'size' | 'mtimeMs' | 'identity'>;

/** A copy can be given the size and time of its original, but not its inode and time of change. */
export function stampOf({ size, mtimeMs, ino, ctimeMs }: Stats): Stamp {
  return { size, mtimeMs, identity: `${ino}@${ctimeMs}` };
}

function stampAt(path: string): Stamp | undefined {
  try {
    accessSync(path, constants.R_OK);
    return stampOf(statSync(path));
  } catch {
    return undefined;
  }
}

/** Whether this machine can read the very file that is described, and not just one of its name. */
export function isHere(file: InputFile): boolean {
  const now = stampAt(file.path);
  return now?.identity === file.identity && now.size === file.size && now.mtimeMs === file.mtimeMs;
}

/** The description of a file that has been copied to `path`. */
export function copiedTo(file: InputFile, path: string): InputFile {
  return { ...file, path, ...stampOf(statSync(path)) };
}

/** Splits of a file that changes would not add up to any one version of it. */
export function requireUnchanged(file: InputFile): void {
  const now = stampAt(file.path);
  if (now?.size !== file.size || now.mtimeMs !== file.mtimeMs) {
    throw new TroupeError('data', `${file.name}: the file was changed or removed while the job ran`);
  }
}
