import { randomBytes } from 'node:crypto';
import { TroupeError } from '../base/errors.js';
import { nameOf } from '../base/urls.js';
import { isAbandoned, ownerId } from '../storage/owned-folders.js';
import { filesUnder, readText, type Store } from '../storage/store.js';
import { storeOf } from '../storage/stores.js';
import { EMPTY_FINGERPRINT, holdsOnlyOutput, type OutputSummary, SUCCESS_FILE, successText } from './contents.js';
import type { ReplaceRules } from './guard.js';
import { awaitMerge, isNeededByMerge } from './merge.js';
import { COMMITTING, DELETING, PLACING, STARTED, siblingOf, stagedNamesOf, stagedPrefixOf } from './staged-names.js';
import { requireUrlReplaceable, urlFingerprintOf } from './url-guard.js';

/** A commit that began this much earlier is taken to have crashed, and no longer keeps others out. */
const COMMIT_LOCK_MS = 6 * 3_600_000;

/**
 * An output on S3 or HDFS, made in a hidden folder beside its target. S3 cannot rename, so a commit is many requests.
 * Markers in the hidden folder show how far it got, so that any process can undo it.
 */
export class StagedUrl {
  /** What the user should be told about folders that were moved. */
  readonly warnings: string[] = [];

  /** Reopens a folder that was staged earlier; use `create` for a new one. See `StagedFolder`. */
  constructor(
    readonly target: string,
    readonly path: string,
    private readonly rules: ReplaceRules,
    readonly fingerprint: string,
  ) {}

  /** By default, a later run on this machine clears up if this process dies. A custom `mark` prevents that. */
  static async create(target: string, rules: ReplaceRules, mark = ownerId()): Promise<StagedUrl> {
    const warnings = await recoverUrlCommits(target);
    await requireUrlReplaceable(target, rules);
    const path = siblingOf(target, `${stagedPrefixOf(target)}${mark}-${randomBytes(4).toString('hex')}`);
    const staged = new StagedUrl(target, path, rules, await urlFingerprintOf(target));
    staged.warnings.push(...warnings);
    await (await storeOf(target)).write(`${path}/${STARTED}`, Buffer.from(staged.fingerprint));
    return staged;
  }

  /** Whether the hidden folder is still there. */
  async exists(): Promise<boolean> {
    return (await (await storeOf(this.path)).stat(this.path)) !== undefined;
  }

  /**
   * Makes the output from `sources`, which maps each name in it to a file or folder of the same store, and a `_SUCCESS`
   * with `summary` in it.
   */
  async commit(summary: OutputSummary, sources: ReadonlyMap<string, string>): Promise<void> {
    const { path, target } = this;
    const store = await storeOf(target);
    // An earlier try may have crashed.
    if (await this.settle()) return this.discard();
    const success = successText(summary);
    const all = new Map([...sources, [SUCCESS_FILE, `${path}/${SUCCESS_FILE}`]]);
    await store.write(`${path}/${SUCCESS_FILE}`, Buffer.from(success));
    await this.lock(store);
    await this.requireReplaceable();
    if (await store.stat(target)) await store.move(target, this.keptPath);
    await store.write(`${path}/${PLACING}`, Buffer.from(JSON.stringify({ success, names: [...all.keys()] })));
    await store.commit(target, all, `${path}/_output`);
    // The output is complete, so a failure from here on must not fail the job.
    await this.discard().catch(() => this.warnings.push(`The temporary files in ${path} could not be removed.`));
  }

  /** Removes the hidden folder and its open uploads. Also undoes a commit that did not finish. */
  async discard(): Promise<void> {
    await this.settle();
    if (!(await isNeededByMerge(this.target, this.path))) await (await storeOf(this.path)).remove(this.path);
  }

  requireReplaceable(): Promise<void> {
    return requireUrlReplaceable(this.target, this.rules);
  }

  /** Finishes a commit that got as far as `_SUCCESS`, and undoes any other. Returns whether it is finished. */
  async settle(): Promise<boolean> {
    const { path, target } = this;
    const store = await storeOf(target);
    if (!(await store.stat(`${path}/${COMMITTING}`))) return false;
    if (await store.stat(`${path}/${DELETING}`)) await this.deleteOld(store);
    const placing: { success: string; names: string[] } | null = JSON.parse(
      (await readText(store, `${path}/${PLACING}`)) || 'null',
    );
    const success = await readText(store, `${target}/${SUCCESS_FILE}`);
    const isFinished = placing !== null && success === placing.success;
    if (isFinished) await this.deleteOrKeepOld(store);
    else {
      if (placing && success === undefined) await this.removePlaced(store, placing.names);
      if (placing) await store.remove(`${path}/${PLACING}`);
      await this.restoreOld(store, success !== undefined);
      await store.remove(`${path}/${COMMITTING}`);
    }
    return isFinished;
  }

  /** Where the old output goes during the commit. It stays there if it may hold the user's own files. */
  private get keptPath(): string {
    return siblingOf(this.target, `.${nameOf(this.target)}.kept-${this.path.slice(-8)}`);
  }

  /** Writes a marker and then looks for others, so of two jobs at least one sees the other. */
  private async lock(store: Store): Promise<void> {
    await store.write(`${this.path}/${COMMITTING}`, Buffer.alloc(0));
    for (const name of await stagedNamesOf(store, this.target)) {
      const other = siblingOf(this.target, name);
      const marker = other === this.path ? undefined : await store.stat(`${other}/${COMMITTING}`);
      if (marker === undefined || Date.now() - marker.mtimeMs > COMMIT_LOCK_MS) continue;
      throw new TroupeError(
        'usage',
        `${this.target}: another job is committing this output; if none is running, remove ${other}`,
      );
    }
  }

  private async removePlaced(store: Store, names: readonly string[]): Promise<void> {
    const placed = new Set(names);
    const entries = await store.list(this.target);
    if (entries.every(({ name }) => placed.has(name))) return store.remove(this.target);
    for (const { name } of entries) if (placed.has(name)) await store.remove(`${this.target}/${name}`);
  }

  /** A move on S3 may have stopped half-way, with each file in either folder or in both. */
  private async restoreOld(store: Store, targetIsComplete: boolean): Promise<void> {
    const { keptPath, target } = this;
    const [kept, present] = await Promise.all([keptPath, target].map((folder) => filesUnder(store, folder)));
    if (kept.size === 0) return;
    const isSameSize = (name: string): boolean => present.get(name)?.size === kept.get(name)?.size;
    const names = [...kept.keys()];
    if (targetIsComplete && names.every(isSameSize) && this.fingerprint === (await urlFingerprintOf(target)))
      await this.deleteOld(store);
    else if (!targetIsComplete && names.every((name) => !present.has(name) || isSameSize(name)))
      await store.move(keptPath, target);
    else this.warnings.push(`What was in ${target} is kept in ${keptPath}.`);
  }

  private async deleteOld(store: Store): Promise<void> {
    if (!(await store.stat(this.keptPath))) return store.remove(`${this.path}/${DELETING}`);
    await store.write(`${this.path}/${DELETING}`, Buffer.alloc(0));
    await store.remove(this.keptPath);
    await store.remove(`${this.path}/${DELETING}`);
  }

  private async deleteOrKeepOld(store: Store): Promise<void> {
    const { keptPath, target } = this;
    const fingerprint = await urlFingerprintOf(keptPath);
    const isOurs = await holdsOnlyOutput(keptPath);
    if (fingerprint === EMPTY_FINGERPRINT || (isOurs && fingerprint === this.fingerprint)) return this.deleteOld(store);
    const why = isOurs ? 'was written while this job ran' : 'held files that Troupe did not write';
    this.warnings.push(`${target} ${why}, so it is kept as ${keptPath}.`);
  }
}

/** Clears up after this machine's processes that were killed while they made an output. Returns warnings. */
export async function recoverUrlCommits(target: string): Promise<string[]> {
  const store = await storeOf(target);
  const warnings: string[] = [];
  await awaitMerge(target);
  for (const name of await stagedNamesOf(store, target)) {
    if (!isAbandoned(name, stagedPrefixOf(target))) continue;
    const path = siblingOf(target, name);
    const fingerprint = (await readText(store, `${path}/${STARTED}`)) ?? '';
    const staged = new StagedUrl(target, path, { overwrite: false, protectedPaths: [] }, fingerprint);
    await staged.discard();
    warnings.push(...staged.warnings);
  }
  return warnings;
}
