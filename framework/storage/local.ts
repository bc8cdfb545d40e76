import { createReadStream, type Stats } from 'node:fs';
import { copyFile, mkdir, readdir, rename, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { systemCodeOf } from '../base/errors.js';
import { ChangedError, type Entry, type Store } from './store.js';

function entryOf(path: string, stats: Stats): Entry {
  const { size, mtimeMs, ino } = stats;
  return { name: basename(path), isFolder: stats.isDirectory(), size, mtimeMs, version: `${ino}@${mtimeMs}` };
}

function unlessAbsent(error: unknown): undefined {
  if (!/^(ENOENT|ENOTDIR)$/.test(systemCodeOf(error) ?? '')) throw error;
}

export const localStore: Store = {
  stat: (path) => stat(path).then((stats) => entryOf(path, stats), unlessAbsent),

  async list(folder, prefix = '') {
    const names = ((await readdir(folder).catch(unlessAbsent)) ?? []).filter((name) => name.startsWith(prefix));
    const entries = await Promise.all(names.map((name) => localStore.stat(join(folder, name))));
    return entries.filter((entry) => entry !== undefined);
  },

  async *read(path, { start = 0, end = Number.POSITIVE_INFINITY, version } = {}) {
    if (version && version !== (await localStore.stat(path))?.version) throw new ChangedError();
    if (start < end) yield* createReadStream(path, { start, end: end - 1 });
  },

  async write(path, content) {
    await mkdir(dirname(path), { recursive: true });
    await ('file' in content ? copyFile(content.file, path) : writeFile(path, content, { flush: true }));
  },

  async commit(target, sources, via) {
    await mkdir(via, { recursive: true });
    for (const [name, source] of sources) await rename(source, join(via, name));
    await rename(via, target);
  },

  move: rename,

  async moveFile(from, to) {
    await mkdir(dirname(to), { recursive: true });
    await rename(from, to).catch(async (error) => {
      if (systemCodeOf(error) !== 'ENOENT' || !(await localStore.stat(to))) throw error;
    });
  },

  remove: (path) => rm(path, { recursive: true, force: true, maxRetries: 5 }),
};
