// Makes the processes that merge into one output take turns. It needs only files, so it works in every store.

import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { nameOf, parentOf } from '../base/urls.js';
import { isAbandoned, ownerId } from '../storage/owned-folders.js';
import type { Entry, Store } from '../storage/store.js';
import { siblingOf } from './staged-names.js';

const RENEW_MS = 5000;
/** A lock that is not renewed for this long belongs to a dead process on another machine. */
const STALE_MS = 60_000;
const MAX_PAUSE_MS = 1000;

export async function withOutputLock<T>(store: Store, target: string, work: () => Promise<T>): Promise<T> {
  const prefix = `.${nameOf(target)}.lock-`;
  const own = `${prefix}${ownerId()}-${randomBytes(4).toString('hex')}`;
  let renewals = 0;
  const write = (): Promise<void> => store.write(siblingOf(target, own), Buffer.from(String(renewals++)));
  const release = (): Promise<void> => store.remove(siblingOf(target, own));
  /** When each version of a lock was first seen. Clocks of other machines are not trusted. */
  const firstSeen = new Map<string, number>();
  const isDead = ({ name, version }: Entry): boolean => {
    const since = firstSeen.get(name + version) ?? performance.now();
    firstSeen.set(name + version, since);
    return isAbandoned(name, prefix) || performance.now() - since > STALE_MS;
  };
  const isHeldByOther = async (): Promise<boolean> => {
    const others = (await store.list(parentOf(target), prefix)).filter(
      ({ name }) => name.startsWith(prefix) && name !== own,
    );
    const dead = others.filter(isDead);
    for (const { name } of dead) await store.remove(siblingOf(target, name));
    return others.length > dead.length;
  };

  // Each writes its file and then looks for others, so of two at least one sees the other.
  for (let pauseMs = 20; ; pauseMs = Math.min(MAX_PAUSE_MS, 2 * pauseMs)) {
    await write();
    if (!(await isHeldByOther())) break;
    await release();
    await sleep(pauseMs * Math.random());
  }
  let renewing = Promise.resolve();
  const timer = setInterval(() => {
    renewing = renewing.then(write).catch(() => {});
  }, RENEW_MS);
  try {
    return await work();
  } finally {
    clearInterval(timer);
    await renewing.then(release).catch(() => {});
  }
}
