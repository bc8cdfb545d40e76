import { randomBytes } from 'node:crypto';
import { existsSync, linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { systemCodeOf, TroupeError } from '../../framework/base/errors.js';
import { troupeHome } from '../../framework/base/home.js';

export function tokenFile(): string {
  return join(troupeHome(), 'token');
}

export function tokenSource(): string {
  return process.env.TROUPE_TOKEN ? 'TROUPE_TOKEN' : tokenFile();
}

/** The cluster's token, from `TROUPE_TOKEN` or the token file; empty if there is none. */
export function readToken(): string {
  const token = (process.env.TROUPE_TOKEN || (existsSync(tokenFile()) ? readFileSync(tokenFile(), 'utf8') : '')).trim();
  if (!/^[\x21-\x7e]*$/.test(token)) throw new TroupeError('usage', 'the token must be printable ASCII with no spaces');
  return token;
}

/** Returns the cluster's token, creating it if there is none. Daemons that start concurrently get the same token. */
export function ensureToken(): string {
  const existing = readToken();
  if (existing !== '') return existing;
  const file = tokenFile();
  const draft = `${file}.${process.pid}`;
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  writeFileSync(draft, `${randomBytes(32).toString('base64url')}\n`, { mode: 0o600, flush: true });
  try {
    linkSync(draft, file);
  } catch (error) {
    if (systemCodeOf(error) !== 'EEXIST') throw error;
  } finally {
    rmSync(draft);
  }
  const token = readToken();
  if (token === '')
    throw new TroupeError('data', `${file}: the token file is empty; remove it to have a new token made`);
  return token;
}
