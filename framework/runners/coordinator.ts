import { randomBytes } from 'node:crypto';
import { mkdir, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { isTroupeError, messageOf } from '../errors.js';
import { lineNumberAt } from '../input/file-stream.js';
import { type Assignment, type AttemptReport, type Failure, failureOf, type JobPlan, type JobStatus } from '../plan.js';
import type { Action, SchedulerEvent } from '../scheduler/messages.js';
import { Scheduler } from '../scheduler/scheduler.js';
import { StagedFolder } from './staged-folder.js';

const ATTEMPTS = '_attempts';

/** A worker, in this process or across a network. */
export interface WorkerLink {
  start(assignment: Assignment): void;
  abort(attempt: string): void;
  dropPiece(jobId: string, piece: string): void;
  release(jobId: string): void;
}

export interface SubmittedJob {
  readonly id: string;
  /** The last status, once the output is committed or removed. Never rejects. */
  readonly ended: Promise<JobStatus>;
}

interface OpenJob {
  readonly plan: JobPlan;
  readonly output: StagedFolder;
  readonly resolve: (status: JobStatus) => void;
}

/** Carries out what the scheduler decides, and commits outputs. The in-process runners and the master each drive one. */
export class Coordinator {
  private readonly scheduler = new Scheduler();
  private readonly workers = new Map<string, WorkerLink>();
  private readonly jobs = new Map<string, OpenJob>();

  async submit(plan: JobPlan): Promise<SubmittedJob> {
    const id = randomBytes(5).toString('hex');
    const output = await StagedFolder.create(plan.output, plan.overwrite);
    await mkdir(join(output.path, ATTEMPTS));
    const ended = new Promise<JobStatus>((resolve) => this.jobs.set(id, { plan, output, resolve }));
    this.apply({ type: 'submit', jobId: id, plan });
    return { id, ended };
  }

  /** Undefined once the job's tasks have ended. */
  status(jobId: string): JobStatus | undefined {
    return this.scheduler.status(jobId);
  }

  cancel(jobId: string): void {
    this.apply({ type: 'cancel', jobId });
  }

  join(worker: string, slots: number, link: WorkerLink): void {
    this.workers.set(worker, link);
    this.apply({ type: 'join', worker, slots });
  }

  leave(worker: string): void {
    this.workers.delete(worker);
    this.apply({ type: 'leave', worker });
  }

  report(report: AttemptReport): void {
    this.apply({ type: 'report', report });
  }

  private apply(event: SchedulerEvent): void {
    for (const action of this.scheduler.apply(event)) this.perform(action);
  }

  private perform(action: Action): void {
    if (action.type === 'end') {
      void this.end(action.status, action.parts);
      return;
    }
    const worker = this.workers.get(action.worker);
    if (action.type === 'abort') worker?.abort(action.attempt);
    else if (action.type === 'dropPiece') worker?.dropPiece(action.jobId, action.piece);
    else {
      const { jobId, attempt, partitions } = action.assignment;
      const { output } = this.jobs.get(jobId) as OpenJob;
      worker?.start({ ...action.assignment, outputFile: partitions === 0 ? join(output.path, ATTEMPTS, attempt) : '' });
    }
  }

  private async end(status: JobStatus, parts: readonly string[]): Promise<void> {
    const { plan, output, resolve } = this.jobs.get(status.id) as OpenJob;
    this.jobs.delete(status.id);
    for (const worker of this.workers.values()) worker.release(status.id);
    const failure = status.failure ? await withLineNumber(status.failure, plan) : await commit(output, status, parts);
    // A folder that cannot be removed now is swept by the next run for this output.
    if (failure) await output.discard().catch(() => {});
    resolve({ ...status, state: failure ? 'failed' : 'succeeded', failure });
  }
}

async function commit(
  output: StagedFolder,
  { name, counters }: JobStatus,
  parts: readonly string[],
): Promise<Failure | null> {
  const partPath = (index: number): string =>
    join(output.path, `part-${String(index).padStart(Math.max(5, String(parts.length - 1).length), '0')}`);
  try {
    await Promise.all(parts.map((attempt, index) => rename(join(output.path, ATTEMPTS, attempt), partPath(index))));
    if (parts.length === 0) await writeFile(partPath(0), '');
    await rm(join(output.path, ATTEMPTS), { recursive: true, force: true, maxRetries: 5 });
    await output.commit({ job: name, parts: Math.max(1, parts.length), counters });
    return null;
  } catch (error) {
    return failureOf(
      'system',
      isTroupeError(error) ? error.message : `the output cannot be committed: ${messageOf(error)}`,
    );
  }
}

async function withLineNumber(failure: Failure, plan: JobPlan): Promise<Failure> {
  const input = plan.inputs.find(({ file }) => file.name === failure.file);
  return input ? { ...failure, line: await lineNumberAt(input.file, failure.offset).catch(() => 0) } : failure;
}
