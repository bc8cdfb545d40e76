import { randomInt } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { TroupeError } from '../base/errors.js';
import type { Secrets } from '../base/secrets.js';
import { isUrl } from '../base/urls.js';
import { syncAttempt } from '../commit/attempt-files.js';
import { ATTEMPTS_FOLDER, attemptPathOf } from '../commit/staged-output.js';
import { withLineNumber } from '../formats/text/file-stream.js';
import type { Assignment, Fact, ListedOutput } from '../plan/attempt.js';
import type { InputFile } from '../plan/input-file.js';
import type { AnswerPlan, JobPlan } from '../plan/plan.js';
import type { JobStatus } from '../plan/status.js';
import { commitFailure, commitOutput } from './commit-job.js';
import { clearAway, type JobOutput } from './job-output.js';
import type { Action, SchedulerEvent } from './messages.js';
import { Scheduler } from './scheduler.js';
import { CoordinatedServices } from './services/coordinated.js';
import { StepClock } from './step-clock.js';

const TICK_MS = 100;

/** A worker, in this process or across a network. */
export interface WorkerLink {
  start(assignment: Assignment): void;
  abort(attempt: string): void;
  resume(attempt: string): void;
  fromBroker(attempt: string, line: string): void;
  dropPiece(jobId: string, piece: string): void;
  release(jobId: string): void;
  dismiss?(): void;
}

export interface JobToRun {
  readonly id: string;
  readonly plan: JobPlan;
  readonly output: JobOutput;
  /** The journalled progress of a job that is being resumed. */
  readonly facts?: readonly Fact[];
  /** Maps a job's file to a copy that this process can read. Default: the file as given in the plan. */
  readonly local?: (file: InputFile) => InputFile;
  /** Absent for a job that is resumed. */
  secrets?: Secrets;
  /** Where this process keeps the answers. Default: as in the plan. */
  readonly answers?: AnswerPlan;
  /** Called with each action that concerns the job. */
  readonly onAction?: (action: Action) => void;
  readonly beforeCommit?: () => Promise<void>;
}

interface OpenJob extends JobToRun {
  readonly clock: StepClock;
  resolve(status: JobStatus): void;
  /** Settles when the part files finished so far have been synced to disk. */
  synced: Promise<unknown>;
}

/** Carries out what the scheduler decides, and commits outputs. The in-process runners and the master each drive one. */
export class Coordinator {
  private readonly scheduler = new Scheduler();
  private readonly workers = new Map<string, WorkerLink>();
  private readonly jobs = new Map<string, OpenJob>();
  /** A job stays here until its last request in flight has ended. */
  private readonly services = new Map<string, CoordinatedServices>();
  // Time is counted in ticks, so that pausing this process does not make every attempt look like a straggler.
  private readonly ticker = setInterval(() => this.tick(), TICK_MS).unref();

  /** Resolves with the last status, once the output is committed or removed. Never rejects. */
  run(job: JobToRun): Promise<JobStatus> {
    const { id, plan, output, facts = [] } = job;
    if (!isUrl(output.path)) mkdirSync(join(output.path, ATTEMPTS_FOLDER), { recursive: true });
    const answers = job.answers ?? plan.answers;
    const services = answers ? new CoordinatedServices(answers) : undefined;
    if (services) this.services.set(id, services);
    const ended = new Promise<JobStatus>((resolve) =>
      this.jobs.set(id, { ...job, clock: new StepClock(), resolve, synced: Promise.resolve() }),
    );
    const epoch = Array.from({ length: 5 }, () => String.fromCharCode(randomInt(0x67, 0x7b))).join('');
    this.apply({
      type: 'submit',
      jobId: id,
      epoch,
      plan,
      facts,
      isResumed: job.facts !== undefined,
      lacksSecrets: this.lacksSecrets(id),
    });
    return ended;
  }

  /** Undefined once the job's tasks have ended. */
  status(jobId: string): JobStatus | undefined {
    const status = this.scheduler.status(jobId);
    const timed = status && this.jobs.get(jobId)?.clock.withTimes(status);
    return timed && (this.services.get(jobId)?.withFigures(timed, true) ?? timed);
  }

  lacksSecrets(jobId: string): boolean {
    const job = this.jobs.get(jobId);
    return job?.plan.code.secrets?.some((name) => job.secrets?.[name] === undefined) ?? false;
  }

  giveSecrets(jobId: string, secrets: Secrets): void {
    const job = this.jobs.get(jobId);
    if (job) job.secrets = { ...job.secrets, ...secrets };
    if (!this.lacksSecrets(jobId)) this.apply({ type: 'secrets', jobId });
  }

  /** Takes a line from a task for the broker of its services. */
  toBroker(jobId: string, attempt: string, line: string): void {
    this.services.get(jobId)?.receive(attempt, line);
  }

  /** The path for a running attempt's part file. Undefined for an attempt that can no longer commit. */
  outputFileOf(jobId: string, attempt: string): string | undefined {
    const job = this.jobs.get(jobId);
    return job && this.scheduler.isRunning(attempt) ? attemptPathOf(job.output, attempt) : undefined;
  }

  /** A worker's entries in the list of outputs that a reduce assignment names. */
  listedOutputs(jobId: string, list: string, worker: string): ListedOutput[] {
    const outputs = this.scheduler.listedOutputs(jobId, list, worker);
    if (outputs === undefined) throw new TroupeError('usage', `no running task reads the outputs listed as ${list}`);
    return outputs;
  }

  join(worker: string, slots: number, link: WorkerLink): void {
    this.workers.set(worker, link);
    this.apply({ type: 'join', worker, slots });
  }

  leave(worker: string): void {
    this.workers.delete(worker);
    this.apply({ type: 'leave', worker });
  }

  apply(event: SchedulerEvent): void {
    if (event.type === 'cancel') this.services.get(event.jobId)?.hurry();
    for (const action of this.scheduler.apply(event)) this.perform(action);
  }

  close(): void {
    clearInterval(this.ticker);
  }

  private tick(): void {
    this.apply({ type: 'tick', elapsedMs: TICK_MS });
    for (const [id, { timeLeft }] of this.services) timeLeft.sample(() => this.scheduler.status(id));
  }

  private perform(action: Action): void {
    const worker = 'worker' in action ? this.workers.get(action.worker) : undefined;
    switch (action.type) {
      case 'start': {
        const { jobId, attempt, kind, partitions, step } = action.assignment;
        this.jobs.get(jobId)?.clock.started(attempt, step);
        this.jobs.get(jobId)?.onAction?.(action);
        this.services.get(jobId)?.started(attempt, (line) => worker?.fromBroker(attempt, line));
        worker?.start({
          ...action.assignment,
          secrets: this.jobs.get(jobId)?.secrets,
          outputFile: partitions === 0 && kind !== 'inflate' ? (this.outputFileOf(jobId, attempt) ?? '') : '',
        });
        break;
      }
      case 'check':
        worker?.start({ ...action.assignment, secrets: this.jobs.get(action.assignment.jobId)?.secrets });
        break;
      case 'abort': {
        const abort = (): void => worker?.abort(action.attempt);
        if (![...this.services.values()].some((services) => services.abortSoon(action.attempt, abort))) abort();
        break;
      }
      case 'resume':
        worker?.resume(action.attempt);
        break;
      case 'dropPiece':
        worker?.dropPiece(action.jobId, action.piece);
        break;
      case 'dismiss':
        worker?.dismiss?.();
        break;
      case 'record':
        this.record(action);
        break;
      case 'attemptEnded':
        if (action.outcome !== 'aborted') this.services.get(action.jobId)?.ended(action.attempt);
        this.jobs.get(action.jobId)?.clock.ended(action.attempt);
        this.jobs.get(action.jobId)?.onAction?.(action);
        break;
      case 'exclude':
      case 'warn':
        this.jobs.get(action.jobId)?.onAction?.(action);
        break;
      case 'end':
        void this.end(action);
    }
  }

  /**
   * Passes a fact on to the job once its part file, if any, is synced. Syncing here keeps the task's slot from waiting
   * on the disk. Facts stay in order, as a later one may override an earlier one.
   */
  private record(action: Extract<Action, { type: 'record' }>): void {
    const job = this.jobs.get(action.jobId) as OpenJob;
    const { fact } = action;
    const isPart = fact.type === 'task_done' && fact.step === job.plan.partitions.length && fact.sequence >= 0;
    const syncing = isPart && !isUrl(job.output.path) && syncAttempt(attemptPathOf(job.output, fact.output.attempt));
    job.synced = Promise.all([job.synced, syncing]).then(() => job.onAction?.(action));
    job.synced.catch(() => {});
  }

  private async end(action: Extract<Action, { type: 'end' }>): Promise<void> {
    const job = this.jobs.get(action.status.id);
    if (job === undefined) return;
    const status = job.clock.withTimes(action.status);
    this.jobs.delete(status.id);
    // Notify before the first await, as the scheduler has already dropped the job's status.
    job.onAction?.({ ...action, status });
    const services = this.services.get(status.id);
    if (services) await services.whenAborted();
    for (const worker of this.workers.values()) worker.release(status.id);
    const inputs = job.plan.inputs.map(({ file }) => job.local?.(file) ?? file);
    const sides = job.plan.code.sides.flatMap(({ files }) => files.map((file) => job.local?.(file) ?? file));
    let failure = status.failure && (await withLineNumber(status.failure, [...inputs, ...sides]));
    try {
      await job.synced;
      if (failure === null) {
        await job.beforeCommit?.();
        await commitOutput(job.output, { ...action, inputs, plan: job.plan });
      }
    } catch (error) {
      failure ??= commitFailure(error);
    }
    if (failure) await clearAway(job.output);
    this.services.delete(status.id);
    await services?.close(failure === null);
    job.resolve({
      ...(services?.withFigures(status, false) ?? status),
      state: failure ? 'failed' : 'succeeded',
      failure,
      warnings: job.output.warnings,
    });
  }
}
