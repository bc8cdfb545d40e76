// Says what holds up the tasks that must run again.

import { addressOf } from '../plan/attempt.js';
import type { JobCode } from '../plan/plan.js';
import type { JobState } from './state.js';
import { isSuspect, type TaskState } from './task.js';

export interface Capacity {
  /** The workers that take tasks. */
  readonly workers: readonly string[];
  /** Whether lost output is not yet made again, as its worker may come back. */
  readonly awaitsRejoins: boolean;
}

function isToRunAgain({
  attempts,
  output,
  result,
  failedOn,
  workersLost,
  fetchFailures,
  skipsRecords,
}: TaskState): boolean {
  const hasRun = result !== null || skipsRecords || failedOn.length + workersLost + fetchFailures > 0;
  return hasRun && output === null && attempts.size === 0;
}

function causeOf(task: TaskState, { graph, packages }: JobState, { workers, awaitsRejoins }: Capacity): string {
  if (workers.length === 0) return 'a worker to join';
  if (task.step > graph.current) return 'an earlier stage to make its lost output again';
  if (!graph.hasInput(task)) return 'a file to be unpacked again';
  if (task.restorable && awaitsRejoins) return 'a lost worker that may come back';
  const able = workers.filter((worker) => packages.admits(worker));
  if (able.length === 0) return "a worker that has the job's packages";
  const avoided = able.filter((worker) => task.failedOn.includes(worker));
  if (avoided.length > 0 && avoided.length < able.length)
    return `a free slot on a worker other than ${avoided.map(addressOf).join(' or ')}, where it failed`;
  return isSuspect(task) ? 'a free slot away from other tasks that may kill their workers' : 'a free slot';
}

export function lacksSecretsText({ secrets = [] }: JobCode): string {
  return `The master has restarted, and no longer has the secret${secrets.length > 1 ? 's' : ''} ${secrets.join(', ')}. Submit the same command again, and the job goes on.`;
}

/** A sentence about a step's retries that have not started. Empty if it has none. */
export function waitingText(job: JobState, step: number, capacity: Capacity): string {
  // An earlier step's lost output is not needed any more.
  if (step < job.graph.current) return '';
  if (job.lacksSecrets) return step === job.graph.current ? lacksSecretsText(job.graph.plan.code) : '';
  const tasks = job.graph.steps[step].tasks.filter(isToRunAgain);
  if (tasks.length === 0) return '';
  const cause = causeOf(tasks[0], job, capacity);
  return tasks.length === 1 ? `A retry waits for ${cause}.` : `${tasks.length} retries wait, the first for ${cause}.`;
}
