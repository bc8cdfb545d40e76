// An append must not happen twice when a killed command is run again, but must when a finished one is. So a command notes
// the id of its append beside the output, and removes the note once it has reported success. A command for the same input
// that finds a dead one's note takes over its id, and an output takes each id only once.

import { isTroupeError } from '../base/errors.js';
import { isUrl, nameOf, parentOf } from '../base/urls.js';
import { realPathOf } from '../commit/protected-paths.js';
import { siblingOf } from '../commit/staged-names.js';
import { processOwner } from '../functions/event-loop.js';
import type { JobPlan, Update } from '../plan/plan.js';
import { isAlive, ownerId } from '../storage/owned-folders.js';
import { storeOf } from '../storage/stores.js';

export interface AppendNote {
  readonly id: string;
  /** See `ownerId`. */
  readonly owner: string;
}

/** The notes of one output, for one `JobPlan.runKey`. */
export interface AppendNotes {
  list(): Promise<AppendNote[]>;
  /** Makes a note, or changes its owner. */
  put(note: AppendNote): Promise<void>;
  remove(id: string): Promise<void>;
  /** Removes the note of a run that has failed, unless its append may have happened. */
  abandon(id: string, error: unknown): Promise<void>;
}

/** The ids that runs in this process have now. */
const inUse = new Set<string>();
const unreported: (() => Promise<void>)[] = [];

/** Calls `commit` with the update that the output is to get. */
export async function updatingOnce<T>(
  { output, update, runKey = '' }: Pick<JobPlan, 'output' | 'update' | 'runKey'>,
  commit: (update: Update | undefined) => Promise<T>,
): Promise<T> {
  if (update?.mode !== 'append') return commit(update ?? undefined);
  const notes = await notesBeside(isUrl(output) ? output : realPathOf(output), runKey);
  const left = (await notes.list()).find(({ id, owner }) => (owner === ownerId() ? !inUse.has(id) : !isAlive(owner)));
  const { id } = left ?? update;
  inUse.add(id);
  try {
    await notes.put({ id, owner: ownerId() });
    const result = await commit({ ...update, id });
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

async function notesBeside(target: string, runKey: string): Promise<AppendNotes> {
  const store = await storeOf(target);
  const prefix = `.${nameOf(target)}.append-${runKey}-`;
  const list = async (): Promise<(AppendNote & { name: string })[]> =>
    (await store.list(parentOf(target), prefix)).flatMap(({ name }) => {
      const [, id, owner] = (name.startsWith(prefix) && /^(\w+)-(.+)$/.exec(name.slice(prefix.length))) || [];
      return id ? { name, id, owner } : [];
    });
  const remove = async (id: string, except?: string): Promise<void> => {
    for (const note of await list())
      if (note.id === id && note.owner !== except) await store.remove(siblingOf(target, note.name));
  };
  return {
    list,
    async put({ id, owner }) {
      await store.write(siblingOf(target, `${prefix}${id}-${owner}`), Buffer.alloc(0));
      await remove(id, owner);
    },
    remove,
    async abandon(id, error) {
      if (isTroupeError(error) && ['job', 'data', 'usage'].includes(error.code)) await remove(id);
    },
  };
}
