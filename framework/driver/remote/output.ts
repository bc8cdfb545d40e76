// An output that is a URL. It appears whole or not at all, and only what Troupe wrote is ever deleted.

import { randomBytes } from 'node:crypto';
import { mkdtemp } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { TroupeError } from '../../base/errors.js';
import { splitUrl } from '../../base/urls.js';
import {
  holdsOnlyOutput,
  isPartitionedOutput,
  type OutputSummary,
  SUCCESS_FILE,
  summaryAt,
} from '../../commit/contents.js';
import { allowsExisting, type ExistingRules } from '../../planner/plan-update.js';
import { escapeGlob, type Storage, type StorageEntry } from '../../runners/runner.js';

export class RemoteOutput {
  private readonly root: string;
  private readonly path: string;
  private readonly url: string;
  /** Whether the folder was there when last checked. */
  private exists = false;
  /** An input that replacing the folder would remove. */
  private inputInside: string | undefined;

  constructor(
    private readonly storage: Storage,
    private readonly scratch: string,
    given: string,
    private readonly rules: ExistingRules,
  ) {
    ({ root: this.root, path: this.path } = splitUrl(given));
    this.url = this.root + this.path;
    if (this.path === '/' || escapeGlob(this.url) !== this.url)
      throw new TroupeError('usage', `${given}: the output must name one folder`);
  }

  async requireReplaceable(): Promise<void> {
    const [entry] = await this.storage.match(this.url);
    this.exists = entry !== undefined;
    if (entry === undefined) return;
    if (!entry.isFolder)
      throw new TroupeError('usage', `${this.url}: this cannot be the output folder (a file is in the way)`);
    if (this.rules.append) throw this.cannotUpdate();
    if (!allowsExisting(this.rules) && (await this.entriesOf(this.url)).length > 0)
      throw new TroupeError('usage', `${this.url}: the output exists already; pass --overwrite to replace it`);
    this.requireNoInputInside();
  }

  /** Registers an input. If replacing the output would delete it, this throws, or `publish` does later. */
  protect(input: string): void {
    // Hosts are not compared, as one file system has many names.
    const { path } = splitUrl(input);
    const isReadWithInput = posix
      .relative(path, this.path)
      .split('/')
      .every((name) => !/^[._]/.test(name));
    if (path.startsWith(`${this.path}/`) || isReadWithInput) this.inputInside ??= input;
    this.requireNoInputInside();
  }

  /**
   * Uploads a local folder and renames it to the output URL. A crash leaves only hidden folders, which no job reads.
   */
  async publish(folder: string, warn: (line: string) => void): Promise<void> {
    const { storage, url } = this;
    const mark = randomBytes(4).toString('hex');
    const [staged, kept] = ['staged', 'kept'].map((kind) => url.replace(/[^/]+$/, `.$&.${kind}-${mark}`));
    let movedAside = false;
    if (this.exists && this.rules.overwrite && (await isPartitionedOutput(folder))) throw this.cannotUpdate();
    try {
      await storage.upload(folder, staged);
      await this.requireReplaceable();
      if (this.exists) await storage.move(url, kept);
      movedAside = this.exists;
      await storage.move(staged, url);
    } catch (error) {
      if (movedAside) await storage.move(kept, url).catch(() => warn(`What was in ${url} is kept in ${kept}.`));
      await storage.remove(staged).catch(() => {});
      throw error;
    }
    if (!movedAside) return;
    try {
      // Check the old folder only after moving it aside, when nobody can add a file to it.
      if (await this.isOurs(kept)) await storage.remove(kept);
      else warn(`${url} held files that Troupe did not write, so it is kept as ${kept}.`);
    } catch {
      warn(`What was in ${url} could not be removed from ${kept}.`);
    }
  }

  private cannotUpdate(): TroupeError {
    return new TroupeError(
      'usage',
      `${this.url}: an output that the engine copies can only be replaced whole; pass --overwrite-all`,
    );
  }

  private requireNoInputInside(): void {
    if (!this.exists || this.inputInside === undefined) return;
    throw new TroupeError(
      'usage',
      `${this.url}: overwriting this would remove files of the input ${this.inputInside}; choose another output`,
    );
  }

  private entriesOf(folder: string): Promise<StorageEntry[]> {
    return this.storage.match(`${escapeGlob(folder)}/*`);
  }

  /** Whether a folder holds nothing but what a job or a pipeline wrote. */
  private isOurs(folder: string): Promise<boolean> {
    const list = async (url: string): Promise<{ name: string; isFolder: boolean }[]> =>
      (await this.entriesOf(url)).map(({ path, isFolder }) => ({ name: posix.basename(path), isFolder }));
    return holdsOnlyOutput(folder, list, (url) => this.summaryOf(url));
  }

  private async summaryOf(folder: string): Promise<OutputSummary | undefined> {
    const copy = await mkdtemp(join(this.scratch, 'summary-'));
    await this.storage.download([`${folder}/${SUCCESS_FILE}`], copy);
    return summaryAt(copy);
  }
}
