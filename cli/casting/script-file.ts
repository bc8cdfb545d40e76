import { readFile, stat } from 'node:fs/promises';
import { readScreenplay } from '../../films/screenplay/read.js';
import type { Screenplay } from '../../films/screenplay/screenplay.js';
import { requireSmallEnough } from '../../films/screenplay/size-limit.js';
import { isTroupeError, TroupeError } from '../../framework/base/errors.js';

/** Returns what `use` makes of a screenplay. Errors name the file. */
export async function fromScriptFile<Result>(path: string, use: (screenplay: Screenplay) => Result): Promise<Result> {
  const found = await stat(path).catch(() => undefined);
  if (!found?.isFile()) throw new TroupeError('usage', `${path} ${found ? 'is not a file' : 'does not exist'}`);
  try {
    requireSmallEnough(found.size);
    return use(await readScreenplay(await readFile(path)));
  } catch (error) {
    throw isTroupeError(error) ? new TroupeError(error.code, `${path}: ${error.message}`, { cause: error }) : error;
  }
}
