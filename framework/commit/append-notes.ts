// Where a command notes the id of its append, until it has reported success. See driver/append-once.ts.

import { isTroupeError } from '../base/errors.js';
import { nameOf, parentOf } from '../base/urls.js';
import { storeOf } from '../storage/stores.js';
import { siblingOf } from './staged-names.js';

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

export function alreadyAppended(output: string): string {
  return `${output} has these rows already, from a run of this command that was cut off. They are not appended again.`;
}

/** Each note is an empty file beside the output. */
export async function notesBeside(target: string, runKey: string): Promise<AppendNotes> {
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
