import { existsSync, mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { isUrl, nameOf } from '../../base/urls.js';
import { summaryAt } from '../../commit/contents.js';
import { PART_NAME } from '../../commit/part-names.js';
import type { InputFile } from '../../plan/input-file.js';
import type { Holder } from '../../runners/runner.js';
import { downloadFolder, downloadFolderSync } from '../../storage/download.js';
import { filesUnder } from '../../storage/store.js';
import { storeOf } from '../../storage/stores.js';

/** Marks a checkpoint whose parts were deleted. Its counters remain, so a resumed pipeline can skip that round. */
const FREED_FILE = '_FREED';

/** Knows where the parts of a pipeline's finished jobs are: in their folders, which may be URLs, or with a master. */
export class JobOutputs {
  private readonly held = new Map<string, { jobId: string; parts: InputFile[] }>();
  private readonly freed = new Set<string>();
  private readonly downloads = new Map<string, Promise<void>>();
  private readonly copies = new Map<string, string>();

  constructor(
    private readonly scratch: string,
    readonly holder?: Holder,
  ) {}

  /** Looks for a finished job's parts. Returns false if they are lost, as when a master has dropped them. */
  async locate(folder: string): Promise<boolean> {
    const names = [...(await filesUnder(await storeOf(folder), folder)).keys()];
    this.freed.delete(folder);
    if (names.includes(FREED_FILE)) this.freed.add(folder);
    if (this.isFreed(folder) || names.some((name) => !name.startsWith('_') && PART_NAME.test(nameOf(name))))
      return true;
    const jobId = (await summaryAt(folder))?.id ?? '';
    const parts = (await this.holder?.partsOf(jobId))?.map((part) => ({ ...part, name: join(folder, part.name) }));
    if (parts) this.held.set(folder, { jobId, parts });
    return parts !== undefined;
  }

  heldPartsOf(folder: string): InputFile[] | undefined {
    return this.held.get(folder)?.parts;
  }

  isRemote(folder: string): boolean {
    return isUrl(folder) || this.held.has(folder);
  }

  /** Whether a file is in one of the folders that `localPathOf` has made. */
  isInCopy(path: string): boolean {
    return [...this.copies.values()].some((copy) => path.startsWith(`${copy}/`));
  }

  isFreed(folder: string): boolean {
    return this.freed.has(folder);
  }

  /** Copies a remote output to a local folder that does not exist yet. */
  download(folder: string, to: string): Promise<void> {
    const held = this.held.get(folder);
    return held && this.holder ? this.holder.download(held.jobId, to) : downloadFolder(folder, to);
  }

  /** A path from which this process can read an output. A copy stays with the checkpoints, for a resumed run. */
  async readablePathOf(folder: string): Promise<string> {
    const held = this.held.get(folder);
    if (held === undefined) return folder;
    const copy = `${folder}.${held.jobId}`;
    if (!this.downloads.has(copy) && !existsSync(copy)) this.downloads.set(copy, this.download(folder, copy));
    await this.downloads.get(copy);
    return copy;
  }

  /** A local folder with an output's files. It blocks while they are downloaded, as `JobResult.path` is no promise. */
  localPathOf(folder: string): string {
    if (!this.isRemote(folder) || this.copies.has(folder)) return this.copies.get(folder) ?? folder;
    const held = this.held.get(folder);
    const copy = join(mkdtempSync(join(this.scratch, 'copy-')), nameOf(folder));
    if (held) this.holder?.downloadSync(held.jobId, copy);
    else downloadFolderSync(folder, copy);
    this.copies.set(folder, copy);
    return copy;
  }

  /** Deletes an output's parts, and keeps its counters. */
  async free(folder: string): Promise<void> {
    const store = await storeOf(folder);
    this.freed.add(folder);
    await store.write(`${folder}/${FREED_FILE}`, Buffer.alloc(0));
    for (const { name } of await store.list(folder)) if (PART_NAME.test(name)) await store.remove(`${folder}/${name}`);
    await this.release(folder);
  }

  async remove(folder: string): Promise<void> {
    const store = await storeOf(folder);
    // Remove `_SUCCESS` first, so that a half-deleted folder is never mistaken for a finished job.
    await store.remove(`${folder}/_SUCCESS`);
    await store.remove(folder);
  }

  async releaseAll(): Promise<void> {
    for (const folder of this.held.keys()) await this.release(folder);
  }

  /** Lets the master drop an output that it holds. */
  async release(folder: string): Promise<void> {
    const held = this.held.get(folder);
    this.held.delete(folder);
    if (held === undefined) return;
    await rm(`${folder}.${held.jobId}`, { recursive: true, force: true });
    await this.holder?.release(held.jobId);
  }
}
