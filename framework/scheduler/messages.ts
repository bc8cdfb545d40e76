import type { Assignment, AttemptReport, JobPlan, JobStatus } from '../plan.js';

/** What happens to the scheduler. */
export type SchedulerEvent =
  | { type: 'submit'; jobId: string; plan: JobPlan }
  | { type: 'cancel'; jobId: string }
  | { type: 'join'; worker: string; slots: number }
  | { type: 'leave'; worker: string }
  | { type: 'report'; report: AttemptReport };

/** What the scheduler wants done. */
export type Action =
  | { type: 'start'; worker: string; assignment: Assignment }
  | { type: 'abort'; worker: string; attempt: string }
  | { type: 'dropPiece'; worker: string; jobId: string; piece: string }
  /** The job is over. If it succeeded, `parts` names the attempt whose file is each part of the output. */
  | { type: 'end'; status: JobStatus; parts: string[] };
