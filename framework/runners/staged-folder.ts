import { randomBytes } from 'node:crypto';
import { mkdir, open, readdir, realpath, rename, rm, writeFile } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { messageOf, systemCodeOf, TroupeError } from '../errors.js';
import { ownerMark, removeAbandoned } from './abandoned.js';

/** The version in `_SUCCESS`. See docs/formats.md. */
const OUTPUT_FORMAT = 1;

/** An output folder that is filled under a hidden name beside its place, then renamed: whole or not at all. */
export class StagedFolder {
  /** Takes up a folder that was staged earlier; `create` makes a new one. */
  constructor(
    readonly target: string,
    readonly path: string,
    private readonly overwrite: boolean,
  ) {}

  /** `mark` is for a folder that must outlive this process. Without it, a later run removes the folder if this one is killed. */
  static async create(output: string, overwrite: boolean, mark = ownerMark()): Promise<StagedFolder> {
    // Through a link, the folder that it points to is replaced, and not the link.
    const target = await realpath(output).catch(() => resolve(output));
    await requireReplaceable(target, overwrite);
    const prefix = `.${basename(target)}.staged-`;
    const path = join(dirname(target), `${prefix}${mark}-${randomBytes(4).toString('hex')}`);
    await mkdir(path, { recursive: true }).catch((error) => {
      throw new TroupeError(
        'usage',
        `${output}: the output cannot be made here (${systemCodeOf(error) ?? messageOf(error)})`,
      );
    });
    await removeAbandoned(dirname(target), prefix);
    return new StagedFolder(target, path, overwrite);
  }

  /** Writes `_SUCCESS` with `summary` in it, and moves the folder into place. */
  async commit(summary: object): Promise<void> {
    await writeFile(join(this.path, '_SUCCESS'), `${JSON.stringify({ format: OUTPUT_FORMAT, ...summary })}\n`, {
      flush: true,
    });
    await syncPath(this.path);
    await requireReplaceable(this.target, this.overwrite);
    // Not under the staged name: if this process dies between the renames, no later run may sweep the old output away.
    const replaced = join(dirname(this.target), `${basename(this.target)}.replaced-${this.path.slice(-8)}`);
    const hadOutput = this.overwrite && (await moveIfThere(this.target, replaced));
    try {
      await rename(this.path, this.target);
    } catch (error) {
      if (hadOutput) await rename(replaced, this.target);
      throw error;
    }
    await syncPath(dirname(this.target));
    if (this.overwrite) await rm(replaced, { recursive: true, force: true });
  }

  discard(): Promise<void> {
    // An attempt that is being stopped may still add a file.
    return rm(this.path, { recursive: true, force: true, maxRetries: 5 });
  }
}

export async function requireReplaceable(target: string, overwrite: boolean): Promise<void> {
  const entries = await readdir(target).catch((error) => {
    if (systemCodeOf(error) === 'ENOENT') return [];
    const why = systemCodeOf(error) === 'ENOTDIR' ? 'a file is in the way' : messageOf(error);
    throw new TroupeError('usage', `${target}: this cannot be the output folder (${why})`);
  });
  if (entries.length > 0 && !overwrite) {
    throw new TroupeError('usage', `${target}: the output exists already; pass --overwrite to replace it`);
  }
}

async function moveIfThere(from: string, to: string): Promise<boolean> {
  try {
    await rename(from, to);
    return true;
  } catch (error) {
    if (systemCodeOf(error) === 'ENOENT') return false;
    throw error;
  }
}

/** Makes a file's content, or a folder's entries, survive a power cut. */
export async function syncPath(path: string): Promise<void> {
  const handle = await open(path, 'r');
  await handle.sync().finally(() => handle.close());
}
