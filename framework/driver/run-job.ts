import { readFileSync } from 'node:fs';
import type { JobDefinition } from '../api/definition.js';
import { TroupeError } from '../base/errors.js';
import { protectFiles } from '../commit/protected-paths.js';
import type { Counters } from '../plan/counters.js';
import type { JobPlan, ProtectedPath } from '../plan/plan.js';
import type { AttemptCounts, JobStatus, ServiceFigures, StepStatus } from '../plan/status.js';
import { type JobRequest, type PathsByName, planJob, type Tuning } from '../planner/plan-job.js';
import { mayReadLine } from '../planner/plan-lines.js';
import { counterWarnings } from '../runners/counter-warnings.js';
import { errorFor } from '../runners/explain.js';
import { findingWarnings } from '../runners/finding-warnings.js';
import type { Runner } from '../runners/runner.js';
import { describeStages } from './describe-stages.js';
import { sourceFinderOf } from './function-sources.js';
import { type JoinSummary, joinNotes, joinSummariesOf } from './join-summary.js';
import type { Program } from './program.js';

/** Receives progress and messages to show to the user. */
export interface Observer {
  onStatus(status: JobStatus): void;
  /** A warning, or with `fromJob` a line that the job's code printed. */
  onPrint(line: string, fromJob?: boolean): void;
  /** Called with the reason when a task is retried. */
  onRetry(line: string): void;
  /** Called with what the planner chose. */
  onNote?(line: string): void;
}

/** What it takes to plan a job. */
export interface PlanContext {
  readonly runner?: Runner;
  readonly observer: Pick<Observer, 'onPrint'>;
  readonly tuning: Tuning;
  readonly signal: AbortSignal;
  /** A temporary folder that outlives the jobs. */
  readonly scratch: string;
  /** Where bundles go; it must last as long as the runner. Default: `scratch`. */
  readonly bundleFolder?: string;
  /** Downloads the URLs that a pipeline names, and returns the paths of the local copies. */
  readonly localPaths?: (paths: PathsByName) => Promise<PathsByName>;
}

/** What the jobs of one run share. */
export interface RunContext extends PlanContext {
  readonly runner: Runner;
  readonly observer: Observer;
}

export type StepSummary = Omit<StepStatus, 'finished' | 'running' | 'fraction' | 'status' | 'waiting'>;

export interface JobSummary {
  readonly name: string;
  readonly counters: Counters;
  /** Absent for a job that was restored from a checkpoint. */
  readonly attempts?: AttemptCounts;
  readonly steps?: readonly StepSummary[];
  readonly services?: ServiceFigures;
  /** The first of `joins`. */
  readonly join?: JoinSummary;
  readonly joins?: readonly JoinSummary[];
  /** True when its output was taken from an earlier run. */
  readonly resumed?: boolean;
}

export function protectCode({ file, bundle }: Program): ProtectedPath[] {
  return [...protectFiles('the job file', [file]), ...protectFiles('the imported module', bundle.modules)];
}

export async function planFor(
  program: Program,
  job: JobDefinition,
  request: JobRequest,
  tuning: Tuning,
  warn: (line: string) => void,
): Promise<JobPlan> {
  const jobIndex = program.jobs.indexOf(job);
  if (jobIndex === -1) {
    throw new TroupeError(
      'usage',
      `the job "${job.name}" is built inside a pipeline, where workers cannot find it; build it at the top level of a module`,
    );
  }
  const readsLines = mayReadLine(job, () => readFileSync(program.bundle.path, 'latin1'));
  const code = {
    bundleId: program.bundle.id,
    jobIndex,
    ...(readsLines && { readsLines }),
    ...(tuning.secrets && { secrets: Object.keys(tuning.secrets) }),
  };
  const plan = await planJob(job, code, request, tuning, warn);
  return {
    ...withOutline(withAnswersOf(program, plan), job, program),
    protectedPaths: [...plan.protectedPaths, ...protectCode(program)],
  };
}

export function withAnswersOf({ answers }: Program, plan: JobPlan): JobPlan {
  return answers ? { ...plan, answers, code: { ...plan.code, callsServices: true } } : plan;
}

export function withOutline(plan: JobPlan, job: JobDefinition, { bundle }: Program): JobPlan {
  return { ...plan, outline: JSON.stringify(describeStages(job, plan, sourceFinderOf(bundle))) };
}

/** Runs one job to its end, and throws if it fails. */
export async function runJob(
  program: Program,
  plan: JobPlan,
  { runner, observer, signal, tuning }: RunContext,
): Promise<JobSummary> {
  const subject = `the job "${plan.code.jobName}"`;
  if (signal.aborted) throw new TroupeError('cancelled', `${subject} was cancelled`);
  const joins = joinSummariesOf(program, plan);
  for (const note of joinNotes(plan.code.jobName, joins)) observer.onNote?.(note);
  const status = await runner.run(plan, program.bundle, {
    signal,
    secrets: tuning.secrets,
    onStatus: (running) => observer.onStatus(running),
    onPrint: (line, fromJob) => observer.onPrint(line, fromJob),
    onRetry: (line) => observer.onRetry(line),
  });
  observer.onStatus(status);
  for (const warning of status.warnings ?? []) observer.onPrint(warning);
  if (status.failure) throw errorFor(subject, status.failure);
  for (const warning of counterWarnings(status.name, status.counters)) observer.onPrint(warning);
  if (status.services?.failedArguments && plan.answers?.cache === '')
    observer.onPrint(
      `Some calls of "${status.name}" failed. Without --cache, a later run pays again for the others too.`,
    );
  if (!plan.code.reformats)
    for (const warning of findingWarnings(program.jobs[plan.code.jobIndex], status.findings)) observer.onPrint(warning);
  return { ...summaryOf(status), ...(joins.length > 0 && { join: joins[0], joins }) };
}

export function summaryOf({ name, counters, attempts, steps, services }: JobStatus): JobSummary {
  const { leftMs: _left, pausedMs: _paused, ...figures } = services ?? {};
  return {
    name,
    counters,
    attempts,
    ...(services && { services: figures as ServiceFigures }),
    steps: steps.map(({ finished, running, fraction, status, waiting, ...summary }) => summary),
  };
}
