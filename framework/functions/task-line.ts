import type { ErasedTask } from '../api/definition.js';
import { TroupeError } from '../base/errors.js';
import type { RecordSite } from '../formats/record-site.js';

/** Adds `task.line`. It is not enumerable, as it may throw. */
export function withLine(task: Omit<ErasedTask, 'line'>, get: () => number): ErasedTask {
  return Object.defineProperty(task, 'line', { get }) as ErasedTask;
}

export function lineOf(site: RecordSite | undefined): number {
  const line = site?.line ?? site?.at.row;
  if (line !== undefined) return line;
  throw new TroupeError(
    'usage',
    site?.at.offset === undefined
      ? 'task.line is known only while a mapper has a record of a file, and not in a hook, after a join or a shuffle, or for a row of a database; emit it in the first mapper of a file'
      : "the lines were not counted, as the job's code does not show that it needs them; write task.line in the mapper itself",
  );
}
