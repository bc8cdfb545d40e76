import type { ActivityTimes } from '../plan/activities.js';
import type { Assignment } from '../plan/attempt.js';
import type { Counters } from '../plan/counters.js';
import type { StageOutline } from '../plan/outline.js';
import type { AttemptCounts } from '../plan/status.js';
import type { JobGraph } from './job-graph.js';
import type { OutputList } from './output-list.js';
import type { PackageChecks } from './package-checks.js';
import type { StepTimings } from './stragglers.js';
import type { TaskState } from './task.js';

export interface WorkerState {
  readonly id: string;
  readonly slots: number;
  /** The attempts that hold a slot, and the inflate attempts, which do not. */
  readonly attempts: Set<Attempt>;
  readonly inflates: Set<Attempt>;
  /** Set while the worker is draining: how much longer it may stay idle just to serve its data. */
  lingerMs: number | undefined;
}

export interface JobState {
  readonly graph: JobGraph;
  readonly outline: readonly StageOutline[];
  readonly epoch: string;
  readonly attempts: Set<Attempt>;
  /** Those of its attempts that inflate a file. */
  readonly inflates: Set<Attempt>;
  /** Tasks that must avoid some workers, and are waiting for a suitable one. */
  readonly retries: Set<TaskState>;
  /** The tasks that each absent worker was running when it left. */
  readonly lostWith: Map<string, TaskState[]>;
  readonly packages: PackageChecks;
  readonly timings: readonly StepTimings[];
  readonly counts: AttemptCounts;
  /** The scheduler's count of started attempts when this job last started one. Used for fair scheduling. */
  servedAt: number;
  /** A restarted master has forgotten them. */
  lacksSecrets: boolean;
}

export interface Attempt {
  readonly id: string;
  readonly job: JobState;
  readonly task: TaskState;
  readonly worker: WorkerState;
  readonly assignment: Assignment;
  /** What a reduce attempt reads. */
  readonly sources: OutputList | undefined;
  readonly startedAtMs: number;
  fraction: number;
  status: string;
  inputBytes: number;
  /** As last reported. */
  counters: Counters;
  activityMs: ActivityTimes;
  /** True while an inflate attempt waits for permission to write its next piece. */
  awaitsQuota: boolean;
}
