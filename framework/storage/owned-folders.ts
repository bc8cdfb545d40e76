// A temporary folder's name includes the id of its owning process, so that a later run can clean up after a killed one.
import { createHash } from 'node:crypto';
import { existsSync, mkdtempSync, readlinkSync, writeFileSync } from 'node:fs';
import { readdir, rm } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { systemCodeOf } from '../base/errors.js';
import { scratchRoot } from '../base/scratch-root.js';
import type { Store } from './store.js';
import { storeOf } from './stores.js';

/** Identifies this host and PID namespace. A process id is meaningful only within both. */
function hostId(): string {
  let namespace = '';
  try {
    namespace = readlinkSync('/proc/self/ns/pid');
  } catch {
    // Only Linux has such namespaces.
  }
  return createHash('sha256').update(hostname()).update(namespace).digest('hex').slice(0, 8);
}

export function ownerId(): string {
  return `${hostId()}-${process.pid}`;
}

/** Whether an owner id belongs to a process that is running on this host. */
export function isAlive(mark: string): boolean {
  return mark.startsWith(`${hostId()}-`) && isRunning(Number(mark.split('-')[1]));
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return systemCodeOf(error) !== 'ESRCH';
  }
}

/** The lock files that this process has created. Any other with its id was left by a dead process with the same PID. */
const claimed = new Set<string>();

/**
 * Locks a folder with a file named `<prefix><owner id>`. Returns that file, or undefined if a live process has the
 * lock.
 */
export async function claimFolder(folder: string, prefix: string): Promise<string | undefined> {
  const own = `${prefix}${ownerId()}`;
  // Another run in this same process may hold the lock.
  if (claimed.has(join(folder, own)) && existsSync(join(folder, own))) return undefined;
  claimed.add(join(folder, own));
  writeFileSync(join(folder, own), '');
  return yieldToOthers(await storeOf(folder), folder, prefix);
}

/** `claimFolder`, for a folder that is a URL. */
export async function claimUrl(folder: string, prefix: string): Promise<string | undefined> {
  const store = await storeOf(folder);
  const own = `${prefix}${ownerId()}`;
  if (claimed.has(`${folder}/${own}`) && (await store.stat(`${folder}/${own}`))) return undefined;
  claimed.add(`${folder}/${own}`);
  await store.write(`${folder}/${own}`, Buffer.alloc(0));
  return yieldToOthers(store, folder, prefix);
}

/** Removes the locks of dead processes. Returns this process's lock, or removes it if a live one has the folder. */
async function yieldToOthers(store: Store, folder: string, prefix: string): Promise<string | undefined> {
  const own = `${prefix}${ownerId()}`;
  for (const { name } of await store.list(folder, prefix)) {
    if (!name.startsWith(prefix) || name === own) continue;
    const taken = isAlive(name.slice(prefix.length));
    await store.remove(`${folder}/${taken ? own : name}`);
    if (taken) return undefined;
  }
  return `${folder}/${own}`;
}

/** Whether a name starts with `prefix` and the owner id of a dead process. */
export function isAbandoned(name: string, prefix: string): boolean {
  const start = `${prefix}${hostId()}-`;
  const pid = name.startsWith(start) ? Number.parseInt(name.slice(start.length), 10) : 0;
  return pid > 0 && !isRunning(pid);
}

export async function abandonedIn(parent: string, prefix: string): Promise<string[]> {
  const names = (await readdir(parent).catch(() => [])).filter(
    (name) => name.startsWith(prefix) && isAbandoned(name, prefix),
  );
  return names.map((name) => join(parent, name));
}

export async function removeAbandoned(parent: string, prefix: string): Promise<void> {
  for (const path of await abandonedIn(parent, prefix))
    await rm(path, { recursive: true, force: true }).catch(() => {});
}

/** Makes a new private folder under the system's temporary one. */
export function makeScratchFolder(): { path: string; remove(): Promise<unknown> } {
  const root = scratchRoot();
  const path = mkdtempSync(join(root, `troupe-${ownerId()}-`));
  const sweep = removeAbandoned(root, 'troupe-');
  return { path, remove: () => Promise.all([sweep, rm(path, { recursive: true, force: true, maxRetries: 5 })]) };
}

/** Calls `use` with a new scratch folder, and removes it afterwards. */
export async function withScratchFolder<T>(use: (folder: string) => Promise<T>): Promise<T> {
  const { path, remove } = makeScratchFolder();
  try {
    return await use(path);
  } finally {
    await remove();
  }
}
