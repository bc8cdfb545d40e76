import { isUrl } from '../base/urls.js';
import { notesBeside } from '../commit/append-notes.js';
import { realPathOf } from '../commit/protected-paths.js';
import { processOwner } from '../functions/event-loop.js';
import type { JobPlan, Update } from '../plan/plan.js';
import { isAlive, ownerId } from '../storage/owned-folders.js';

/** The ids that runs in this process have now. */
const inUse = new Set<string>();
const unreported: (() => Promise<void>)[] = [];

/** Calls `commit` with the update that the output is to get. */
export async function updatingOnce<T>(
  { output, update, runKey = '', code }: Pick<JobPlan, 'output' | 'update' | 'runKey'> & Partial<Pick<JobPlan, 'code'>>,
  commit: (update: Update | undefined) => Promise<T>,
): Promise<T> {
  if (update?.mode !== 'append') return commit(update ?? undefined);
  const notes = code?.table
    ? (await import('../formats/postgres/write/append-notes.js')).notesInDatabase(JSON.parse(code.table), runKey)
    : await notesBeside(isUrl(output) ? output : realPathOf(output), runKey);
  const left = (await notes.list()).find(({ id, owner }) => (owner === ownerId() ? !inUse.has(id) : !isAlive(owner)));
  const { id } = left ?? update;
  inUse.add(id);
  try {
    await notes.put({ id, owner: ownerId() });
    const result = await commit({ ...update, id, isNoted: true });
    if (processOwner() === 'command') unreported.push(() => notes.remove(id));
    else await notes.remove(id);
    return result;
  } catch (error) {
    if (!left) await notes.abandon(id, error).catch(() => {});
    throw error;
  } finally {
    inUse.delete(id);
  }
}

/** The command calls this after it has printed its summary. */
export async function forgetReportedAppends(): Promise<void> {
  for (const forget of unreported.splice(0)) await forget();
}
