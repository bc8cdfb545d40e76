import { randomBytes } from 'node:crypto';
import { mkdir, readdir, rename, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { syncPath, writeAtomically } from '../base/atomic-write.js';
import { messageOf, systemCodeOf, TroupeError } from '../base/errors.js';
import { abandonedIn, ownerId, removeAbandoned } from '../storage/owned-folders.js';
import { fingerprintOf, holdsOnlyOutput, type OutputSummary, SUCCESS_FILE, successText } from './contents.js';
import { type ReplaceRules, requireReplaceable } from './guard.js';
import { awaitMerge, isNeededByMerge } from './merge.js';
import { realPathOf } from './protected-paths.js';

/**
 * The hidden folders beside an output are named `.NAME.ROLE-SUFFIX`:
 * - `staged` is the new output while it is made;
 * - `replaced` is the old one during the commit, and goes back if the commit does not finish;
 * - `removed` is an old output that is being deleted;
 * - `kept` is an old folder that may hold the user's own files. Troupe never touches it again;
 * - `lock` is a file of output-lock.ts.
 */
type Role = 'staged' | 'replaced' | 'removed' | 'kept' | 'lock';

function prefixOf(target: string, role: Role): string {
  return `.${basename(target)}.${role}-`;
}

/** An output folder that is written under a hidden name next to its target, then committed by an atomic rename. */
export class StagedFolder {
  /** What the user should be told about folders that were moved. */
  readonly warnings: string[] = [];

  /**
   * Reopens a folder that was staged earlier; use `create` for a new one. `fingerprint` is the target's fingerprint
   * from when the work began. If the target has changed since, its content is kept rather than deleted.
   */
  constructor(
    readonly target: string,
    readonly path: string,
    private readonly rules: ReplaceRules,
    readonly fingerprint: string,
  ) {}

  /**
   * By default, a later run removes the folder if this process dies. Pass a custom `mark` for a folder that must
   * survive.
   */
  static async create(output: string, rules: ReplaceRules, mark = ownerId()): Promise<StagedFolder> {
    // If the output is a symlink, replace the folder that it points to.
    const target = realPathOf(output);
    const warnings = await recoverCommits(target);
    await requireReplaceable(target, rules);
    const path = join(dirname(target), `${prefixOf(target, 'staged')}${mark}-${randomBytes(4).toString('hex')}`);
    await mkdir(path, { recursive: true }).catch((cause) => {
      const why = systemCodeOf(cause) ?? messageOf(cause);
      throw new TroupeError('usage', `${output}: the output cannot be made here (${why})`, { cause });
    });
    const staged = new StagedFolder(target, path, rules, await fingerprintOf(target));
    staged.warnings.push(...warnings);
    return staged;
  }

  /** Writes `_SUCCESS`, which says that the folder is complete. */
  seal(summary: OutputSummary): Promise<void> {
    return writeAtomically(join(this.path, SUCCESS_FILE), successText(summary), join(this.path, '.success'));
  }

  requireReplaceable(): Promise<void> {
    return requireReplaceable(this.target, this.rules);
  }

  /** Moves the sealed folder into place. */
  async commit(): Promise<void> {
    await this.requireReplaceable();
    await this.moveIntoPlace().catch(async (error) => {
      // Another run may have committed since the check above.
      const code = systemCodeOf(error);
      const isRace = code === 'ENOTEMPTY' || code === 'EEXIST' || (code === 'ENOENT' && error.path === this.target);
      if (!isRace) throw error;
      await requireReplaceable(this.target, this.rules);
      throw new TroupeError('usage', `${this.target}: another job is committing this output`, { cause: error });
    });
    await syncPath(dirname(this.target));
    await this.settle();
  }

  /** Also puts the old output back, if a commit failed after moving it. */
  async discard(): Promise<void> {
    await this.settle();
    if (await isNeededByMerge(this.target, this.path)) return;
    // An attempt that is being stopped may still add a file.
    await rm(this.path, { recursive: true, force: true, maxRetries: 5 });
  }

  /** Restores, deletes or keeps the old output that this folder's commit moved aside, if any. */
  async settle(): Promise<void> {
    this.warnings.push(...(await settleReplaced(this.target, this.replacedPath, this.fingerprint)));
  }

  private async moveIntoPlace(): Promise<void> {
    // A rename replaces an empty folder, and fails on any other.
    if (this.rules.overwrite && (await entriesOf(this.target)).length > 0)
      await rename(this.target, await this.vacantReplacedPath());
    await rename(this.path, this.target);
  }

  private get replacedPath(): string {
    const suffix = basename(this.path).slice(prefixOf(this.target, 'staged').length);
    return join(dirname(this.target), `${prefixOf(this.target, 'replaced')}${suffix}`);
  }

  /** Clears the `replaced` path and returns it. A commit that is retried after a crash may find a folder there. */
  private async vacantReplacedPath(): Promise<string> {
    await this.settle();
    return this.replacedPath;
  }
}

function entriesOf(folder: string): Promise<string[]> {
  return readdir(folder).catch(() => []);
}

/** Finishes or undoes the commits of processes that were killed, and returns warnings. */
export async function recoverCommits(target: string): Promise<string[]> {
  const warnings: string[] = [];
  for (const replaced of await abandonedIn(dirname(target), prefixOf(target, 'replaced')))
    warnings.push(...(await settleReplaced(target, replaced)));
  // These are listed first, as a process that is killed later may start a merge that needs its folder.
  const abandoned = await abandonedIn(dirname(target), prefixOf(target, 'staged'));
  await awaitMerge(target);
  for (const path of abandoned) await rm(path, { recursive: true, force: true }).catch(() => {});
  await removeAbandoned(dirname(target), prefixOf(target, 'lock'));
  await removeAbandoned(dirname(target), prefixOf(target, 'removed'));
  return warnings;
}

/**
 * Restores the old folder if the target is empty. Otherwise deletes it if it is unchanged Troupe output, or keeps it.
 */
async function settleReplaced(target: string, replaced: string, fingerprint?: string): Promise<string[]> {
  const suffix = basename(replaced).slice(prefixOf(target, 'replaced').length);
  const removed = join(dirname(target), `${prefixOf(target, 'removed')}${suffix}`);
  const remove = (): Promise<string[]> =>
    rm(removed, { recursive: true, force: true }).then(
      () => [],
      (error) => [`${removed}: the old output could not be deleted (${systemCodeOf(error)}).`],
    );
  if ((await readdir(replaced).catch(systemCodeOf)) === 'ENOENT') return remove();
  if ((await entriesOf(target)).length === 0) {
    await rename(replaced, target);
    return [];
  }
  const isOurs = await holdsOnlyOutput(replaced);
  if (isOurs && (fingerprint === undefined || fingerprint === (await fingerprintOf(replaced)))) {
    // Renamed first, so that a half-deleted output is never put back.
    await rename(replaced, removed);
    return remove();
  }
  const day = new Date().toISOString().slice(0, 10);
  const kept = join(dirname(target), `${prefixOf(target, 'kept')}${day}-${suffix.slice(-8)}`);
  await rename(replaced, kept);
  const why = isOurs ? 'was written while this job ran' : 'held files that Troupe did not write';
  return [`${target} ${why}, so it was not deleted. It is now ${kept}.`];
}
