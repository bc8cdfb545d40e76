// Decides whether an output that is a URL may be replaced, and whether the old one may then be deleted.
import { createHash } from 'node:crypto';
import { TroupeError } from '../base/errors.js';
import { isUrl, nameOf, splitUrl } from '../base/urls.js';
import type { JobPlan } from '../plan/plan.js';
import { type Entry, filesUnder, readText } from '../storage/store.js';
import { portableUrl, storeOf } from '../storage/stores.js';
import { EMPTY_FINGERPRINT, SUCCESS_FILE } from './contents.js';

/** A form for comparing URLs. It leaves out the hosts of HDFS, as one file system has many names. */
function comparable(url: string): string {
  const { root, path } = splitUrl(url);
  return /^\w*hdfs:/i.test(root) ? `hdfs://${path}` : root.toLowerCase() + path;
}

/** The output's URL as it goes into a plan. */
export async function outputUrlOf(given: string): Promise<string> {
  await storeOf(given);
  const { root, path } = splitUrl(given);
  if (path === '/' || /[*?]/.test(path)) throw new TroupeError('usage', `${given}: the output must name one folder`);
  return portableUrl(root + path);
}

export async function requireUrlReplaceable(
  url: string,
  { overwrite, protectedPaths }: Pick<JobPlan, 'overwrite' | 'protectedPaths'>,
): Promise<void> {
  const store = await storeOf(url);
  const entry = await store.stat(url);
  if (entry === undefined) return;
  if (!entry.isFolder)
    throw new TroupeError('usage', `${url}: this cannot be the output folder (a file is in the way)`);
  if ((await filesUnder(store, url)).size === 0) return;
  if (!overwrite) throw new TroupeError('usage', `${url}: the output exists already; pass --overwrite to replace it`);
  const inside = protectedPaths.find(({ path }) => isUrl(path) && comparable(path).startsWith(`${comparable(url)}/`));
  if (inside)
    throw new TroupeError('usage', `${url}: overwriting this would remove ${inside.what}; choose another output`);
}

/** A hash of a folder's files. It leaves out their times, which change when S3 moves them. */
export async function urlFingerprintOf(folder: string): Promise<string> {
  const store = await storeOf(folder);
  const files = await filesUnder(store, folder);
  if (files.size === 0) return EMPTY_FINGERPRINT;
  const hash = createHash('sha256');
  for (const name of [...files.keys()].sort()) {
    const success = nameOf(name) === SUCCESS_FILE ? await readText(store, `${folder}/${name}`) : '';
    hash.update(JSON.stringify([name, (files.get(name) as Entry).size, success]));
  }
  return hash.digest('hex');
}
