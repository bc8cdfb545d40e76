// Picks the store for a path. Each is loaded only when it is first needed.
import { TroupeError } from '../base/errors.js';
import { schemeOf, splitUrl, withoutSecrets } from '../base/urls.js';
import type { ReadableStore, Store } from './store.js';

const WEB_SCHEME = /^https?$/;

/** Whether Troupe can reach a URL by itself, without Hadoop's or Spark's file systems. */
export function hasStore(url: string): boolean {
  return /^(s3|hdfs|s?webhdfs|https?)$/.test(schemeOf(url));
}

export function isWebUrl(url: string): boolean {
  return WEB_SCHEME.test(schemeOf(url));
}

function isS3Url(url: string): boolean {
  return schemeOf(url) === 's3';
}

export async function storeOf(path: string): Promise<Store> {
  switch (schemeOf(path)) {
    case '':
      return (await import('./local.js')).localStore;
    case 's3':
      return (await import('./s3/store.js')).s3Store;
    case 'hdfs':
    case 'webhdfs':
    case 'swebhdfs':
      return (await import('./hdfs/store.js')).hdfsStore;
    case 'postgres':
    case 'postgresql':
      throw new TroupeError('usage', 'PostgreSQL holds no files; it is read with table(), or written by a job');
    default:
      throw new TroupeError(
        'usage',
        isWebUrl(path)
          ? `${withoutSecrets(path)}: a web address can be read, but not written`
          : `${path}: this kind of URL needs --runner hadoop or --runner spark; the others take s3://, hdfs:// and https://`,
      );
  }
}

export async function readableStoreOf(path: string): Promise<ReadableStore> {
  return isWebUrl(path) ? (await import('./web.js')).webStore : storeOf(path);
}

/** The same location, as a URL that machines without this one's Hadoop configuration can reach. */
export async function portableUrl(url: string): Promise<string> {
  return /^(hdfs|s?webhdfs)$/.test(schemeOf(url)) ? (await import('./hdfs/location.js')).webHdfsUrl(url) : url;
}

/** Whether Troupe's own store reaches the same file system that an engine means by a URL. */
export async function isDirect(url: string, enginesDefault?: string): Promise<boolean> {
  if (isS3Url(url) || !hasStore(url)) return isS3Url(url);
  const { root } = splitUrl(url);
  const [{ defaultFileSystem }, { answersWebHdfs }] = await Promise.all([
    import('./hdfs/location.js'),
    import('./hdfs/store.js'),
  ]);
  // A flag may have given the engine another default than the configuration files name.
  const withoutPort = (fileSystem: string): string => fileSystem.replace(/(:8020)?\/?$/, '');
  const isOther = enginesDefault !== undefined && withoutPort(enginesDefault) !== withoutPort(defaultFileSystem());
  return !(root.endsWith('//') && isOther) && answersWebHdfs(`${root}/`);
}
