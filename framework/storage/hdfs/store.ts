// HDFS, through WebHDFS. Data moves straight between this process and the data nodes, and no JVM is needed.
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { json } from 'node:stream/consumers';
import { mapConcurrently } from '../../base/concurrently.js';
import { TroupeError } from '../../base/errors.js';
import { MIB } from '../../base/limits.js';
import { markProgress } from '../../base/progress-counter.js';
import { nameOf, parentOf } from '../../base/urls.js';
import { readResuming, withRetries } from '../ranged-read.js';
import { ChangedError, type Entry, type Store } from '../store.js';
import { locationOf, umaskOf } from './location.js';
import { askNameNode, checked, dataNodeOf, type Query, send } from './requests.js';

const PARALLEL_RENAMES = 8;

interface FileStatus {
  readonly pathSuffix: string;
  readonly type: string;
  readonly length: number;
  readonly modificationTime: number;
  readonly fileId?: number;
}

function entryOf(name: string, { type, length, modificationTime, fileId }: FileStatus): Entry {
  const version = `${fileId}@${modificationTime}+${length}`;
  return { name, isFolder: type === 'DIRECTORY', size: length, mtimeMs: modificationTime, version };
}

async function get<T>(url: string, query: Query): Promise<T | undefined> {
  const reply = await askNameNode(url, 'GET', query);
  return reply && ((await json(reply)) as T);
}

/** Returns false if the path does not exist. */
async function change(url: string, method: string, query: Query): Promise<boolean> {
  return withRetries(url, async () => (await askNameNode(url, method, query))?.resume() !== undefined);
}

/** WebHDFS leaves the umask to its client. It uses the unmasked mode in a folder that has a default ACL. */
function permissionsOf(url: string, mode: number): Record<string, string> {
  return { permission: (mode & ~umaskOf(url)).toString(8), unmaskedpermission: mode.toString(8) };
}

async function makeFolder(url: string): Promise<void> {
  await change(url, 'PUT', { op: 'MKDIRS', ...permissionsOf(url, 0o777) });
}

async function statOnce(url: string): Promise<Entry | undefined> {
  const reply = await get<{ FileStatus: FileStatus }>(url, { op: 'GETFILESTATUS' });
  return reply && entryOf(nameOf(url), reply.FileStatus);
}

/** Whether a name node answers for a URL at the first try. */
export function answersWebHdfs(url: string): Promise<boolean> {
  return statOnce(url).then(
    () => true,
    () => false,
  );
}

async function* reportingProgress(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    markProgress();
    yield chunk;
  }
}

export const hdfsStore: Store = {
  stat: (url) => withRetries(url, () => statOnce(url)),

  async list(folder) {
    const reply = await withRetries(folder, () =>
      get<{ FileStatuses: { FileStatus: FileStatus[] } }>(folder, { op: 'LISTSTATUS' }),
    );
    // A file lists as itself, with no name.
    const statuses = reply?.FileStatuses.FileStatus.filter(({ pathSuffix }) => pathSuffix !== '') ?? [];
    return statuses.map((status) => entryOf(status.pathSuffix, status));
  },

  read: (url, { version, ...span } = {}) =>
    readResuming(url, span, async (start, end) => {
      const before = await statOnce(url);
      if (before === undefined || (version && before.version !== version)) throw new ChangedError();
      const { size } = before;
      if (start >= size) return { size, body: [] };
      const opened = await askNameNode(url, 'GET', { op: 'OPEN', offset: start, length: Math.min(end, size) - start });
      const body = opened?.statusCode === 200 ? opened : await checked(url, await send(dataNodeOf(url, opened), 'GET'));
      try {
        // The data node has opened the file by now, so it reads the version that is seen here.
        if (body && (await statOnce(url))?.version === before.version) return { size, body };
        throw new ChangedError();
      } catch (error) {
        body?.destroy();
        throw error;
      }
    }),

  async write(url, content) {
    const size = 'file' in content ? (await stat(content.file)).size : content.length;
    // A folder that a new file implies would get the permissions of the one above it.
    await makeFolder(parentOf(url));
    const create = { op: 'CREATE', overwrite: 'true', ...permissionsOf(url, 0o666) };
    await withRetries(url, async () => {
      const dataNode = dataNodeOf(url, await askNameNode(url, 'PUT', create));
      const body =
        'file' in content ? reportingProgress(createReadStream(content.file, { highWaterMark: MIB })) : [content];
      (await checked(url, await send(dataNode, 'PUT', Readable.from(body, { highWaterMark: 1 }))))?.resume();
      if ((await statOnce(url))?.size !== size) throw new Error('HDFS did not store all of it');
    });
  },

  async commit(target, sources, via) {
    await makeFolder(via);
    await mapConcurrently(sources, PARALLEL_RENAMES, ([name, source]) => hdfsStore.move(source, `${via}/${name}`));
    await hdfsStore.move(via, target);
  },

  async move(from, to) {
    // With this option, a rename fails rather than move into a folder that exists. It replaces an empty one.
    const rename = { op: 'RENAME', destination: locationOf(to).path, renameoptions: 'OVERWRITE' };
    // A source that is gone was moved by an earlier try.
    if ((await change(from, 'PUT', rename)) || (await hdfsStore.stat(to))) return;
    await makeFolder(parentOf(to));
    if (!(await change(from, 'PUT', rename))) throw new TroupeError('unavailable', `${from}: it is gone`);
  },

  moveFile: (from, to) => hdfsStore.move(from, to),

  async remove(url) {
    await change(url, 'DELETE', { op: 'DELETE', recursive: 'true' });
  },
};
