// A job's progress, as the progress bars and the status page get it.

import type { Counters } from './counters.js';
import type { Failure } from './failure.js';
import type { Findings } from './findings.js';

/** A part of a stage's work, such as reading, a join or one of the job's functions. */
export interface ActivityStatus {
  name: string;
  /** The job's function that it calls, as `job.ts:12` or `parse, job.ts:12`. Empty if it calls none. */
  source: string;
  /** Such as the columns that it reads, or a join's plan. */
  notes: string[];
  /** Summed over all attempts. It is sampled, and only on `local` and `cluster`. */
  ms: number;
}

export interface StepStatus {
  /** Its operators and functions, as `join → map`. */
  name: string;
  tasks: number;
  finished: number;
  running: number;
  fraction: number;
  /** The total duration of the step's finished attempts. `longestMs` is the longest of them. */
  busyMs: number;
  longestMs: number;
  /** How long any of its attempts has been running. */
  elapsedMs: number;
  rowsIn: number;
  rowsOut: number;
  spilledBytes: number;
  activities: ActivityStatus[];
  /** The latest `task.status` text. */
  status: string;
  /** A sentence that says what its retries wait for. Empty if none waits. */
  waiting: string;
}

/** Attempts counted since the job started, or since the master last restarted. */
export interface AttemptCounts {
  started: number;
  failed: number;
  backups: number;
}

/** A job's use of its services, since it started or the master last restarted. */
export interface ServiceFigures {
  /** With the retries. */
  requests: number;
  /** Requests that repeat a failed one, or half of it. */
  retries: number;
  /** The answers that those requests gave. */
  answers: number;
  /** Answers that a task got without a request of its own. */
  savedAnswersUsed: number;
  /** Arguments that got an error in place of an answer. */
  failedArguments: number;
}

export interface ServiceStatus extends ServiceFigures {
  /** An estimate for the current stage. 0 if there is none. */
  leftMs: number;
  /** What remains of a pause that a service has asked for. */
  pausedMs: number;
}

export interface JobStatus {
  id: string;
  name: string;
  state: 'running' | 'succeeded' | 'failed';
  steps: StepStatus[];
  counters: Counters;
  /** Set once the job has succeeded. */
  findings?: Findings;
  failure: Failure | null;
  attempts: AttemptCounts;
  /** Warnings from committing the output. */
  warnings?: string[];
  services?: ServiceStatus | null;
}

/** The share of a job's work that is done. Each step counts the same. */
export function fractionOf({ state, steps }: JobStatus): number {
  return state === 'succeeded' ? 1 : steps.reduce((sum, { fraction }) => sum + fraction / steps.length, 0);
}
