import type { Assignment, AttemptReport, Fact } from '../plan/attempt.js';
import type { Failure, SkippedRecord } from '../plan/failure.js';
import type { JobPlan } from '../plan/plan.js';
import type { JobStatus } from '../plan/status.js';

/** The scheduler's inputs. */
export type SchedulerEvent =
  /** A resumed job brings its journalled facts. A new `epoch` keeps its attempt ids distinct from earlier ones. */
  | {
      type: 'submit';
      jobId: string;
      epoch: string;
      plan: JobPlan;
      facts: readonly Fact[];
      isResumed?: boolean;
      lacksSecrets?: boolean;
    }
  /** The job that lacked its secrets may now start tasks. */
  | { type: 'secrets'; jobId: string }
  | { type: 'cancel'; jobId: string }
  | { type: 'join'; worker: string; slots: number }
  /** The worker is to get no more tasks. */
  | { type: 'drain'; worker: string }
  | { type: 'leave'; worker: string }
  | { type: 'report'; report: AttemptReport }
  | { type: 'tick'; elapsedMs: number };

/** `aborted`: the scheduler no longer needed the attempt. `lost`: its worker left. */
export type Outcome = 'finished' | 'failed' | 'aborted' | 'lost';

/** The scheduler's outputs, which the coordinator carries out. */
export type Action =
  | { type: 'start'; worker: string; assignment: Assignment; backup: boolean }
  /** The worker is to say whether it has the job's packages. This is no task, and holds no slot in the scheduler. */
  | { type: 'check'; worker: string; assignment: Assignment }
  /** A worker lacks a package, and the job goes on without it. */
  | { type: 'exclude'; worker: string; jobId: string; failure: Failure }
  | { type: 'abort'; worker: string; attempt: string }
  /** An inflate attempt may write another piece. */
  | { type: 'resume'; worker: string; attempt: string }
  | { type: 'dropPiece'; worker: string; jobId: string; piece: string }
  /** A draining worker has nothing left to do. */
  | { type: 'dismiss'; worker: string }
  | { type: 'record'; jobId: string; fact: Fact }
  /** Sent exactly once for each `start`, before the job's `end`. */
  | { type: 'attemptEnded'; jobId: string; attempt: string; outcome: Outcome; failure?: Failure }
  /** An attempt has failed, but its job continues. */
  | { type: 'warn'; worker: string; jobId: string; attempt: string; failure: Failure }
  /** The job is over. If it succeeded, `parts[n]` is the attempt that wrote part `n` of the output. */
  | { type: 'end'; status: JobStatus; parts: string[]; skipped: SkippedRecord[] };
