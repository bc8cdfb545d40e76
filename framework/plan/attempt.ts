// An attempt at a task: its assignment, a worker's reports on it, and what the journal keeps of them.

import type { Counters } from './counters.js';
import type { Failure, SkippedRecord } from './failure.js';
import type { Findings } from './findings.js';
import type { JobCode, Piece, Split } from './plan.js';
import { placeInInput } from './plan.js';

/** `placeInInput` for any task. `tasks` is how many its reduce step has. Default: as many as the next. */
export function placeOf({ kind, partition, partitions, split }: Assignment, tasks = partitions): number {
  if (kind === 'reduce') return tasks === partitions ? partition : Math.floor((partition * partitions) / tasks);
  return split ? placeInInput(split.input, split.start) : 0;
}

/** What a task works on, in words. */
export function taskInputText({ kind, split, partition }: Pick<Assignment, 'kind' | 'split' | 'partition'>): string {
  if (kind === 'reduce') return `partition ${partition}`;
  if (split === null) return 'no input';
  const { tag, file } = split.input;
  if (split.pack?.length) return `${tag && `${tag}=`}${file.name} and ${split.pack.length - 1} more`;
  return `${tag && `${tag}=`}${file.name}${kind === 'map' ? ` from byte ${split.start}` : ''}`;
}

/** A worker's id is its address, then `#` and a suffix that changes at each restart. */
export function addressOf(worker: string): string {
  return worker.split('#')[0];
}

/** Where a finished task's sorted runs are. */
export interface OutputLocation {
  worker: string;
  attempt: string;
}

/** A finished task's output. Reducers merge outputs in order of `position`, which keeps values in input order. */
export interface ListedOutput {
  position: number;
  attempt: string;
}

/** A `check` only loads the job's bundle. See `JobCode.checksPackages`. */
export type TaskKind = 'inflate' | 'map' | 'reduce' | 'check';

/** One attempt at one task. */
export interface Assignment {
  jobId: string;
  attempt: string;
  kind: TaskKind;
  step: number;
  code: JobCode;
  split: Split | null;
  /** For a reduce task: its partition, the workers that hold the previous step's outputs, and the id of their list. */
  partition: number;
  sources: string[];
  outputList?: string;
  /** How many partitions the task's records go to; 0 in the last step, which writes `outputFile`. */
  partitions: number;
  outputFile: string;
  /** How many bad records the attempt may skip. Unless the job is async, it is 0 until the task has failed on one. */
  skipLimit: number;
  /** The values of `code.secrets`. The coordinator adds them as it sends the assignment. */
  secrets?: Record<string, string>;
}

/** A worker's report on an attempt. */
export type AttemptReport =
  | {
      type: 'progress';
      attempt: string;
      fraction: number;
      status: string;
      inputBytes: number;
      counters?: Counters;
      activityMs?: number[];
    }
  | { type: 'piece_ready'; attempt: string; piece: Piece }
  | {
      type: 'finished';
      attempt: string;
      digest: string;
      counters: Counters;
      findings?: Findings;
      skipped: SkippedRecord[];
      elapsedMs: number;
      activityMs?: number[];
    }
  | { type: 'failed'; attempt: string; failure: Failure };

/** A unit of job progress that the master journals, to survive a restart. Step, index and sequence identify a task. */
export type Fact =
  | { type: 'piece_cut'; index: number; piece: Piece }
  | {
      type: 'task_done';
      step: number;
      index: number;
      sequence: number;
      output: OutputLocation;
      /** A hash of the task's runs, which shows whether a later attempt made the same ones. Empty if unknown. */
      digest: string;
      counters: Counters;
      findings?: Findings;
      skipped: SkippedRecord[];
    };

export type TaskDone = Extract<Fact, { type: 'task_done' }>;
