import {
  type AttemptReport,
  type Counters,
  type Failure,
  failureOf,
  type JobStatus,
  type StepStatus,
} from '../plan.js';
import { JobGraph, type Task } from './job-graph.js';
import type { Action, SchedulerEvent } from './messages.js';

interface Worker {
  readonly id: string;
  readonly slots: number;
  readonly attempts: Set<Attempt>;
}

interface Job {
  readonly graph: JobGraph;
  readonly attempts: Set<Attempt>;
  /** Tasks that wait for a worker on which they have not failed yet. */
  readonly retries: Set<Task>;
  started: number;
}

interface Attempt {
  readonly id: string;
  readonly job: Job;
  readonly task: Task;
  readonly worker: Worker;
  fraction: number;
  status: string;
}

/**
 * Decides which attempt runs where. It touches no disk, network or clock: events go in and actions come out.
 * Only a report on an attempt in `attempts` counts, so a stale attempt can never commit.
 */
export class Scheduler {
  private readonly jobs = new Map<string, Job>();
  private readonly workers = new Map<string, Worker>();
  /** Workers with a free slot, the longest idle first. */
  private readonly free = new Set<Worker>();
  private readonly attempts = new Map<string, Attempt>();
  private actions: Action[] = [];

  apply(event: SchedulerEvent): Action[] {
    this.handle(event);
    this.dispatch();
    const { actions } = this;
    this.actions = [];
    return actions;
  }

  /** Undefined once the job has ended. */
  status(jobId: string): JobStatus | undefined {
    const job = this.jobs.get(jobId);
    return job && statusOf(job, 'running', null);
  }

  private handle(event: SchedulerEvent): void {
    switch (event.type) {
      case 'submit':
        this.jobs.set(event.jobId, {
          graph: new JobGraph(event.jobId, event.plan),
          attempts: new Set(),
          retries: new Set(),
          started: 0,
        });
        break;
      case 'cancel': {
        const job = this.jobs.get(event.jobId);
        if (job) this.end(job, failureOf('cancelled', 'the job was cancelled'));
        break;
      }
      case 'join': {
        const worker = { id: event.worker, slots: event.slots, attempts: new Set<Attempt>() };
        this.workers.set(worker.id, worker);
        this.free.add(worker);
        break;
      }
      case 'leave':
        this.removeWorker(event.worker);
        break;
      case 'report':
        this.onReport(event.report);
    }
  }

  private onReport(report: AttemptReport): void {
    const attempt = this.attempts.get(report.attempt);
    if (attempt === undefined) return;
    const { graph } = attempt.job;
    switch (report.type) {
      case 'progress':
        attempt.fraction = report.fraction;
        attempt.status = report.status;
        break;
      case 'piece_ready':
        if (graph.addPiece(attempt.task, report.piece)) break;
        this.actions.push({ type: 'dropPiece', worker: attempt.worker.id, jobId: graph.id, piece: report.piece.id });
        break;
      case 'finished':
        this.onFinished(attempt, report.counters);
        break;
      case 'failed':
        this.onFailed(attempt, report.failure);
    }
  }

  private onFinished(attempt: Attempt, counters: Counters): void {
    const { job, task } = attempt;
    this.forget(attempt);
    if (task.split?.piece) {
      const { worker, id } = task.split.piece;
      this.actions.push({ type: 'dropPiece', worker, jobId: job.graph.id, piece: id });
      task.split.piece = null;
    }
    job.graph.complete(task, { worker: attempt.worker.id, attempt: attempt.id }, counters);
    if (job.graph.done) this.end(job, null);
  }

  private onFailed(attempt: Attempt, failure: Failure): void {
    const { job, task } = attempt;
    this.forget(attempt);
    // Data that went down with its worker is no fault of the task that wanted it.
    const blameless = failure.kind === 'fetch' && !this.workers.has(failure.worker);
    if (!blameless) task.failedOn.push(attempt.worker.id);
    if (failure.kind === 'data' || failure.kind === 'usage' || task.failedOn.length >= job.graph.plan.maxAttempts) {
      this.end(job, failure);
    } else if (failure.kind === 'fetch') job.graph.loseDataOn(failure.worker);
    else job.graph.enqueue(task);
  }

  private removeWorker(id: string): void {
    const worker = this.workers.get(id);
    if (worker === undefined) return;
    for (const attempt of worker.attempts) this.forget(attempt);
    this.workers.delete(id);
    this.free.delete(worker);
    for (const { graph } of this.jobs.values()) graph.loseDataOn(id);
  }

  private end(job: Job, failure: Failure | null): void {
    const { graph } = job;
    for (const attempt of job.attempts) {
      this.forget(attempt);
      this.actions.push({ type: 'abort', worker: attempt.worker.id, attempt: attempt.id });
    }
    this.jobs.delete(graph.id);
    const parts = failure ? [] : graph.outputsOf(graph.steps.length - 1).map(({ attempt }) => attempt);
    this.actions.push({ type: 'end', status: statusOf(job, failure ? 'failed' : 'succeeded', failure), parts });
  }

  private forget(attempt: Attempt): void {
    this.attempts.delete(attempt.id);
    attempt.job.attempts.delete(attempt);
    attempt.task.attempts.delete(attempt.id);
    attempt.worker.attempts.delete(attempt);
    this.free.add(attempt.worker);
  }

  /** Gives each free slot to the job that has the fewest attempts running. */
  private dispatch(): void {
    while (this.free.size > 0) {
      const jobs = [...this.jobs.values()].sort((a, b) => a.attempts.size - b.attempts.size);
      if (!jobs.some((job) => this.startOne(job))) return;
    }
  }

  private startOne(job: Job): boolean {
    const { graph, retries } = job;
    let next = graph.peek();
    for (; next !== undefined && next.failedOn.length > 0; next = graph.peek()) {
      retries.add(next);
      graph.skip();
    }
    for (const task of retries) {
      if (!graph.canStart(task)) retries.delete(task);
      else if (this.tryStart(job, task)) return true;
    }
    return next !== undefined && this.tryStart(job, next);
  }

  private tryStart(job: Job, task: Task): boolean {
    const worker = this.workerFor(task);
    if (worker === undefined) return false;
    const attempt = { id: `${job.graph.id}-${++job.started}`, job, task, worker, fraction: 0, status: '' };
    this.attempts.set(attempt.id, attempt);
    job.attempts.add(attempt);
    task.attempts.add(attempt.id);
    worker.attempts.add(attempt);
    this.free.delete(worker);
    if (worker.attempts.size < worker.slots) this.free.add(worker);
    this.actions.push({ type: 'start', worker: worker.id, assignment: job.graph.assignmentOf(task, attempt.id) });
    return true;
  }

  /** The worker that holds the task's piece, or else any where it has not failed, unless it has failed on all. */
  private workerFor({ split, failedOn }: Task): Worker | undefined {
    const holder = split?.piece ? this.workers.get(split.piece.worker) : undefined;
    if (holder && this.free.has(holder) && !failedOn.includes(holder.id)) return holder;
    const failedEverywhere = new Set(failedOn.filter((id) => this.workers.has(id))).size === this.workers.size;
    for (const worker of this.free) if (failedEverywhere || !failedOn.includes(worker.id)) return worker;
    return undefined;
  }
}

function statusOf({ graph, attempts }: Job, state: JobStatus['state'], failure: Failure | null): JobStatus {
  const steps = graph.steps.map(
    ({ tasks, undone, doneWeight, totalWeight }): StepStatus => ({
      tasks: tasks.length,
      finished: tasks.length - undone,
      running: 0,
      fraction: undone === 0 ? 1 : doneWeight / totalWeight,
      status: '',
    }),
  );
  for (const { task, fraction, status } of attempts) {
    const step = steps[task.step];
    step.running++;
    step.fraction = Math.min(1, step.fraction + (fraction * task.weight) / graph.steps[task.step].totalWeight);
    step.status ||= status;
  }
  return {
    id: graph.id,
    name: graph.plan.code.jobName,
    state,
    steps,
    counters: Object.fromEntries(graph.counters),
    failure,
  };
}
