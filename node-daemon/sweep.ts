import { readdir, rm, stat, utimes } from 'node:fs/promises';
import { join } from 'node:path';

/** How long an unused bundle or upload stays: a client may be about to submit, or to run a pipeline's next job. */
const KEEP_UNUSED_MS = 60 * 60_000;
export const SWEEP_INTERVAL_MS = 10 * 60_000;

/** Marks a file as in use, and returns whether it is there. */
export function touch(path: string): Promise<boolean> {
  const now = new Date();
  return utimes(path, now, now).then(
    () => true,
    () => false,
  );
}

/** Removes a folder's files that are not in use, and have not been for a while. */
export async function sweep(folder: string, inUse: ReadonlySet<string>): Promise<void> {
  for (const name of await readdir(folder).catch(() => [])) {
    const path = join(folder, name);
    const stats = await stat(path).catch(() => undefined);
    if (inUse.has(path)) await touch(path);
    else if (stats && Date.now() - stats.mtimeMs > KEEP_UNUSED_MS) await rm(path, { force: true }).catch(() => {});
  }
}
