// S3 and the stores that speak its protocol. It has no folders and no rename, so a move is a copy and a delete.
import { DeleteObjectCommand, GetObjectCommand, HeadObjectCommand, ListObjectsV2Command } from '@aws-sdk/client-s3';
import { mapConcurrently } from '../../base/concurrently.js';
import { TroupeError } from '../../base/errors.js';
import { nameOf } from '../../base/urls.js';
import { type RangeReply, readResuming, sizeInRange } from '../ranged-read.js';
import { ChangedError, type Entry, type Store } from '../store.js';
import { locationOf, request, statusOf } from './client.js';
import { abortUploads, copyObject, putBytes, putFile, unless } from './uploads.js';

const PARALLEL_REQUESTS = 32;

function fileEntry(name: string, size = 0, modified?: Date, etag = ''): Entry {
  return { name, isFolder: false, size, mtimeMs: modified?.getTime() ?? 0, version: etag.replaceAll('"', '') };
}

function folderEntry(name: string): Entry {
  return { name, isFolder: true, size: 0, mtimeMs: 0, version: '' };
}

/** Yields the pages of a listing, with names relative to the folder. A name that is empty or ends in `/` is a marker. */
async function* pagesOf(
  folder: string,
  query: { Delimiter?: string; MaxKeys?: number },
  start = '',
): AsyncGenerator<Entry[]> {
  const { Bucket, Key } = locationOf(folder);
  const root = Key === '' ? '' : `${Key}/`;
  let ContinuationToken: string | undefined;
  do {
    const list = new ListObjectsV2Command({ Bucket, Prefix: root + start, ContinuationToken, ...query });
    const { Contents = [], CommonPrefixes = [], NextContinuationToken } = await request(folder, (s3) => s3.send(list));
    yield [
      ...Contents.map((file) => fileEntry(file.Key?.slice(root.length) ?? '', file.Size, file.LastModified, file.ETag)),
      ...CommonPrefixes.map(({ Prefix = '' }) => folderEntry(Prefix.slice(root.length, -1))),
    ];
    ContinuationToken = NextContinuationToken;
  } while (ContinuationToken);
}

function isMarker({ name, isFolder }: Entry): boolean {
  return !isFolder && (name === '' || name.endsWith('/'));
}

/** Every object below a folder, markers too. */
async function objectsUnder(folder: string): Promise<Entry[]> {
  const objects: Entry[] = [];
  for await (const page of pagesOf(folder, {})) objects.push(...page);
  return objects;
}

/** Groups objects in the order to write them: the data, then each `_SUCCESS`, from the deepest one up. */
function inCommitOrder<T extends { name: string }>(objects: readonly T[]): T[][] {
  const isSuccess = ({ name }: T): boolean => nameOf(name) === '_SUCCESS';
  const successes = objects.filter(isSuccess).sort((a, b) => b.name.length - a.name.length);
  return [objects.filter((object) => !isSuccess(object)), ...successes.map((object) => [object])];
}

async function copyInto(target: string, files: readonly { name: string; from: string; size: number }[]): Promise<void> {
  for (const group of inCommitOrder(files))
    await mapConcurrently(group, PARALLEL_REQUESTS, ({ name, from, size }) =>
      copyObject(from, `${target}/${name}`, size),
    );
}

async function deleteObjects(folder: string, objects: readonly Entry[]): Promise<void> {
  const markers = objects.filter(isMarker).sort((a, b) => b.name.length - a.name.length);
  const files = inCommitOrder(objects.filter((object) => !isMarker(object))).reverse();
  for (const group of [...files, ...markers.map((marker) => [marker])])
    await mapConcurrently(group, PARALLEL_REQUESTS, ({ name }) => deleteObject(`${folder}/${name}`));
}

/** One request each, as deleting many at once needs a checksum header that some stores reject. */
async function deleteObject(url: string): Promise<void> {
  await request(url, (s3) => s3.send(new DeleteObjectCommand(locationOf(url))).catch(unless(404)));
}

async function statObject(url: string): Promise<Entry | undefined> {
  const location = locationOf(url);
  if (location.Key === '') return undefined;
  const head = await request(url, (s3) => s3.send(new HeadObjectCommand(location)).catch(unless(404)));
  if (head === undefined || head.ContentType === 'application/x-directory') return undefined;
  return fileEntry(nameOf(url), head.ContentLength, head.LastModified, head.ETag);
}

function getRange(url: string, version: string | undefined, start: number, end: number): Promise<RangeReply> {
  const condition = version ? { IfMatch: `"${version}"` } : {};
  const get = new GetObjectCommand({ ...locationOf(url), Range: `bytes=${start}-${end - 1}`, ...condition });
  return request(url, async (s3) => {
    const reply = await s3.send(get).catch((error) => {
      if (statusOf(error) === 412 || statusOf(error) === 404) throw new ChangedError();
      return unless(416)(error);
    });
    if (reply === undefined) return { size: start, body: [] };
    const body = reply.Body as AsyncIterable<Uint8Array> & { destroy(): void };
    // Not every store honours If-Match.
    const isSame = !version || !reply.ETag || reply.ETag.replaceAll('"', '') === version;
    const size = reply.ContentLength === 0 ? start : sizeInRange(reply.ContentRange, start);
    if (isSame && size !== undefined) return { size, body };
    body.destroy();
    throw isSame ? new TroupeError('unavailable', `${url}: the store gives no byte ranges`) : new ChangedError();
  });
}

export const s3Store: Store = {
  async stat(url) {
    const object = await statObject(url);
    if (object) return object;
    for await (const page of pagesOf(url, { MaxKeys: 1 })) if (page.length > 0) return folderEntry(nameOf(url));
    return undefined;
  },

  async list(folder, prefix) {
    const entries = new Map<string, Entry>();
    for await (const page of pagesOf(folder, { Delimiter: '/' }, prefix))
      for (const entry of page) if (!isMarker(entry)) entries.set(`${entry.name}/${entry.isFolder}`, entry);
    return [...entries.values()];
  },

  read: (url, { version, ...span } = {}) => readResuming(url, span, (start, end) => getRange(url, version, start, end)),

  write: (url, content) => ('file' in content ? putFile(url, content.file) : putBytes(url, content)),

  async commit(target, sources) {
    const files = await mapConcurrently(sources, PARALLEL_REQUESTS, async ([name, from]) => {
      const object = await statObject(from);
      if (object) return [{ name, from, size: object.size }];
      const inside = (await objectsUnder(from)).filter((entry) => !isMarker(entry));
      if (inside.length === 0) throw new TroupeError('unavailable', `${from}: this part of the output is gone`);
      return inside.map((entry) => ({
        name: `${name}/${entry.name}`,
        from: `${from}/${entry.name}`,
        size: entry.size,
      }));
    });
    await copyInto(target, files.flat());
  },

  async move(from, to) {
    const objects = await objectsUnder(from);
    const files = objects.filter((object) => !isMarker(object));
    await copyInto(
      to,
      files.map(({ name, size }) => ({ name, from: `${from}/${name}`, size })),
    );
    // Only what was copied, in case someone has added an object since.
    await deleteObjects(from, objects);
  },

  async moveFile(from, to) {
    const source = await statObject(from);
    if (source === undefined && (await statObject(to))) return;
    if (source === undefined) throw new TroupeError('unavailable', `${from}: it is gone`);
    await copyObject(from, to, source.size);
    await deleteObject(from);
  },

  async remove(url) {
    await abortUploads(url);
    await deleteObjects(url, await objectsUnder(url));
    await deleteObject(url);
  },
};
