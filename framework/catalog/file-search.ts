// Finds the files that a user's paths name.

import { existsSync, type Stats, statSync } from 'node:fs';
import { readdir, realpath, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { isTroupeError, messageOf, systemCodeOf, TroupeError } from '../base/errors.js';
import { isUrl } from '../base/urls.js';
import {
  isOutputMarker,
  LEFTOVER,
  movedAsideIn,
  SUCCESS_FILE,
  summaryAt,
  UNFINISHED_COMMIT,
} from '../commit/contents.js';
import { MergeWatch } from '../commit/merge-watch.js';
import { type Stamp, stampOf } from '../storage/file-stamp.js';
import { isHidden } from './hidden-names.js';
import { type Folders, TableGuard } from './table-formats.js';
import type { UrlSearch } from './url-search.js';

/** Paths such as /dev/stdin, which refer to a different file in each process. */
export const DESCRIPTOR_PATH = /^\/(dev\/stdin|dev\/fd\/\d+|proc\/self\/fd\/\d+)$/;

const LOCAL_FOLDERS: Folders = { list: (folder) => readdir(folder), exists: async (path) => existsSync(path) };

/** Collects files from paths, folders and globs, each once and in a stable order. */
export class FileSearch {
  /** By the names that the user knows them by. */
  readonly files = new Map<string, Stamp & { path: string }>();
  private urls: UrlSearch | undefined;
  /** The real paths of the files and folders visited so far. */
  private readonly seen = new Set<string>();
  private readonly tables: TableGuard;
  private readonly merges = new MergeWatch();
  private readonly leftovers = new Set<string>();
  private readonly realFolders = new Map<string, string>();
  private readonly pathsByInode = new Map<string, string>();
  /** Troupe output folders found while expanding the current path, with their file counts. Used for a warning. */
  private outputs: { folder: string; files: number }[] = [];

  /** `readsOutputs` is true if the files are meant to be outputs of jobs. */
  constructor(
    private readonly warn: (line: string) => void,
    private readonly readsOutputs: boolean,
  ) {
    this.tables = new TableGuard(warn);
  }

  async add(path: string): Promise<void> {
    const before = this.files.size;
    this.outputs = [];
    if (isUrl(path)) await this.addUrl(path);
    else if (DESCRIPTOR_PATH.test(path)) await this.visit(await realpath(path).catch(() => path), 'named');
    else if (await stat(path).catch(() => undefined)) await this.visit(resolve(path), 'named');
    else for (const match of await this.expand(path)) await this.visit(match, 'found');
    await this.merges.requireNone();

    const inOutputs = this.outputs.reduce((sum, { files }) => sum + files, 0);
    if (inOutputs === 0 || (this.readsOutputs && inOutputs === this.files.size - before)) return;
    const others = this.outputs.length > 1 ? ` (and ${this.outputs.length - 1} more)` : '';
    this.warn(
      `${this.outputs[0].folder}${others} is the output of an earlier job, and is read as part of ${path}. If that is not meant, move it away.`,
    );
  }

  private async addUrl(url: string): Promise<void> {
    const { UrlSearch } = await import('./url-search.js');
    this.urls ??= new UrlSearch(this.warn);
    const { files, outputs } = await this.urls.find(url);
    for (const { name, ...file } of files) this.files.set(name, file);
    this.outputs = outputs;
  }

  private async expand(pattern: string): Promise<string[]> {
    const { expandGlob, isFolder, isGlob, localTree } = await import('./glob.js');
    if (!isGlob(pattern)) throw new TroupeError('usage', `${pattern}: no such file or folder`);
    const leftOut = (path: string, why: string): void => this.warn(`${path} is left out of ${pattern}: ${why}.`);
    const matches: string[] = [];
    const tree = localTree((folder, code) => leftOut(folder, `it cannot be read (${code})`));
    const list = async (folder: string, prefix = ''): Promise<string[]> => {
      const names = await tree.list(folder);
      this.merges.saw(resolve(folder), names);
      for (const output of movedAsideIn(folder, names))
        if (basename(output).startsWith(prefix)) leftOut(output, UNFINISHED_COMMIT);
      return names;
    };
    for (const match of await expandGlob(pattern, { ...tree, list })) {
      if (isOutputMarker(match, pattern)) continue;
      if (!(await stat(match).catch(() => undefined))) leftOut(match, 'it is a link to nothing');
      else if (!LEFTOVER.test(dirname(match)) || !(await this.isLeftover(dirname(match))))
        matches.push((await isFolder(match)) ? `${match}/` : match);
    }
    if (matches.length === 0) throw new TroupeError('usage', `${pattern}: no file matches this pattern`);
    return matches.sort().map((match) => resolve(match));
  }

  /** `how` says whether the user named this path, it is inside a pipeline's output, or a folder or glob led to it. */
  private async visit(path: string, how: 'named' | 'in output' | 'found'): Promise<void> {
    const stats = statOf(path);
    if (stats.isFile()) return this.addFile(path, stats, how === 'named');
    if (!stats.isDirectory())
      throw new TroupeError('usage', `${path}: this is a pipe or a device; save it to a file first`);
    if ((how !== 'named' && (await this.isLeftover(path))) || !this.isFirstVisit(await realpath(path))) return;

    const names = await readdir(path).catch(unreadable(path));
    this.merges.saw(path, names);
    for (const output of movedAsideIn(path, names)) throw new TroupeError('data', `${output}: ${UNFINISHED_COMMIT}`);
    const summary = names.includes(SUCCESS_FILE) ? await summaryAt(path) : undefined;
    const before = this.files.size;
    for (const name of names.sort()) {
      const child = join(path, name);
      if (isHidden(name, true) || (isHidden(name, false) && !statOf(child).isDirectory())) continue;
      await this.visit(child, summary?.pipeline ? 'in output' : 'found');
    }
    if (summary && how === 'found') this.outputs.push({ folder: path, files: this.files.size - before });
  }

  private async addFile(path: string, stats: Stats, isNamed: boolean): Promise<void> {
    const folder = dirname(path);
    const realFolder = this.realFolders.get(folder) ?? (await realpath(folder));
    this.realFolders.set(folder, realFolder);
    this.merges.saw(realFolder);
    await this.tables.check(LOCAL_FOLDERS, realFolder, isNamed);
    if (!this.isFirstVisit(join(realFolder, basename(path)))) return;
    this.files.set(path, { path, ...stampOf(stats) });
    // A second name for a file may be deliberate, as in a folder of links that weights its inputs.
    const twin = this.pathsByInode.get(`${stats.dev}:${stats.ino}`);
    if (twin === undefined) this.pathsByInode.set(`${stats.dev}:${stats.ino}`, path);
    else if ((await realpath(twin)) === (await realpath(path)))
      this.warn(`${twin} and ${path} are the same file, which is read twice.`);
  }

  private isFirstVisit(realPath: string): boolean {
    return !this.seen.has(realPath) && Boolean(this.seen.add(realPath));
  }

  private async isLeftover(folder: string): Promise<boolean> {
    if (!LEFTOVER.test(folder) || (await summaryAt(folder)) === undefined) return false;
    if (!this.leftovers.has(folder)) this.warn(`${folder} is left out: it is an old output that was being replaced.`);
    this.leftovers.add(folder);
    return true;
  }
}

/** Synchronous, as a round trip to the thread pool for each of many files costs several times as much. */
function statOf(path: string): Stats {
  try {
    return statSync(path);
  } catch (error) {
    return unreadable(path)(error);
  }
}

export function unreadable(path: string): (error: unknown) => never {
  return (error) => {
    if (isTroupeError(error)) throw error;
    throw new TroupeError('data', `${path}: cannot be read (${systemCodeOf(error) ?? messageOf(error)})`, {
      cause: error,
    });
  };
}
