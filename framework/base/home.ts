import { homedir } from 'node:os';
import { join, resolve } from 'node:path';

/** Where this user's token and `cluster up` state are kept. */
export function troupeHome(): string {
  return resolve(process.env.TROUPE_HOME || join(homedir(), '.troupe'));
}
