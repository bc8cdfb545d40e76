// URLs as Hadoop parses them: the path is literal, so `?` and `#` are part of it.
import { existsSync } from 'node:fs';
import { posix } from 'node:path';
import { TroupeError } from './errors.js';

const ROOT = /^[a-z][a-z0-9+.-]+:\/\/[^/]*/i;

export function isUrl(path: string): boolean {
  return ROOT.test(path);
}

/** In lower case. Empty for a local path. */
export function schemeOf(path: string): string {
  return isUrl(path) ? path.slice(0, path.indexOf(':')).toLowerCase() : '';
}

export function isPostgresUrl(path: string): boolean {
  return /^postgres(ql)?$/.test(schemeOf(path));
}

export function parentOf(url: string): string {
  const parent = url.slice(0, url.lastIndexOf('/'));
  return parent === splitUrl(url).root ? `${parent}/` : parent;
}

export function nameOf(url: string): string {
  return url.slice(url.lastIndexOf('/') + 1);
}

/** `root` is the scheme and host. `path` has no `..`, and no slash at its end unless it is `/`. */
export function splitUrl(url: string): { root: string; path: string } {
  const path = url.replace(ROOT, '');
  return { root: url.slice(0, url.length - path.length), path: posix.resolve('/', path) };
}

/** Turns a `file://` URL into a local path, and leaves anything else as it is. */
export function withoutFileScheme(url: string): string {
  if (!/^file:\/\//i.test(url)) return url;
  const { root, path } = splitUrl(url);
  if (!/^file:\/\/(localhost)?$/i.test(root))
    throw new TroupeError('usage', `${url}: a file URL must start with file:/// and give a whole path`);
  try {
    // Hadoop does not percent-encode file URLs but Node does, so try the literal path first.
    return existsSync(path) ? path : decodeURIComponent(path);
  } catch {
    return path;
  }
}

/** A web address without its password and query, which may be credentials, as in a signed link. */
export function withoutSecrets(url: string): string {
  return url.replace(/^(\w+:\/\/)[^/?#]*@/, '$1').replace(/[?#].*/s, '');
}
