import { sumOfTimes } from '../plan/activities.js';
import type { AttemptReport, ListedOutput, TaskDone } from '../plan/attempt.js';
import { type Failure, failureOf } from '../plan/failure.js';
import { outlineOf } from '../plan/outline.js';
import type { JobStatus } from '../plan/status.js';
import { survivesFailure, survivesFetchFailure, survivesWorkerLoss, workerLossFailure } from './failure-limits.js';
import { PieceQuota } from './inflate-flow-control.js';
import { JobGraph } from './job-graph.js';
import { jobStatusOf, lastStatusOf } from './job-status.js';
import type { Action, Outcome, SchedulerEvent } from './messages.js';
import { isMissingPackage, PackageChecks } from './package-checks.js';
import { skipLimitFailure } from './retries.js';
import type { Attempt, JobState, WorkerState } from './state.js';
import { StepTimings } from './stragglers.js';
import { isSuspect, type TaskState } from './task.js';
import { WorkerPool } from './worker-pool.js';

/** How long a drained worker stays to serve data that jobs still need. After that, the data is recomputed. */
const LINGER_MS = 30_000;
/** After one worker rejoins, wait this long for other disconnected workers before recomputing their outputs. */
const REJOIN_WINDOW_MS = 3000;

/**
 * Decides which attempt runs where. It touches no disk, network or clock: events go in and actions come out.
 * Only a report on an attempt in `attempts` counts, so a stale attempt can never commit.
 */
export class Scheduler {
  private readonly jobs = new Map<string, JobState>();
  private readonly pool = new WorkerPool();
  private readonly attempts = new Map<string, Attempt>();
  private actions: Action[] = [];
  private nowMs = 0;
  private starts = 0;
  private checks = 0;
  /** Tasks whose output may come back with its worker are not rerun before this time. */
  private redoFromMs = 0;

  apply(event: SchedulerEvent): Action[] {
    this.handle(event);
    for (const job of this.jobs.values()) this.checkPackages(job);
    this.dispatch();
    for (const job of this.jobs.values()) this.inflate(job);
    if (event.type === 'tick') this.backUpStragglers();
    const { actions } = this;
    this.actions = [];
    return actions;
  }

  /** Undefined once the job has ended. */
  status(jobId: string): JobStatus | undefined {
    const job = this.jobs.get(jobId);
    return job && jobStatusOf(job, { workers: this.pool.activeIds, awaitsRejoins: this.nowMs < this.redoFromMs });
  }

  isRunning(attempt: string): boolean {
    return this.attempts.has(attempt);
  }

  /** A worker's entries in a list of outputs. Undefined if no attempt reads that list, or ever will. */
  listedOutputs(jobId: string, list: string, worker: string): ListedOutput[] | undefined {
    const job = this.jobs.get(jobId);
    if (job === undefined) return undefined;
    const found =
      job.graph.steps.find(({ outputList }) => outputList?.id === list)?.outputList ??
      [...job.attempts].find(({ sources }) => sources?.id === list)?.sources;
    return found?.on(worker);
  }

  private handle(event: SchedulerEvent): void {
    switch (event.type) {
      case 'submit': {
        const graph = new JobGraph(event.jobId, event.plan, event.facts);
        const timings = graph.steps.map(() => new StepTimings());
        const counts = { started: 0, failed: 0, backups: 0 };
        const job: JobState = {
          graph,
          outline: outlineOf(event.plan),
          epoch: event.epoch,
          attempts: new Set(),
          inflates: new Set(),
          retries: new Set(),
          lostWith: new Map(),
          packages: new PackageChecks(event.plan.code.checksPackages ?? false),
          timings,
          counts,
          servedAt: 0,
          lacksSecrets: event.lacksSecrets ?? false,
        };
        if (event.isResumed) job.packages.expectReturn(this.nowMs);
        this.jobs.set(event.jobId, job);
        this.endIfOver(job);
        break;
      }
      case 'secrets':
        Object.assign(this.jobs.get(event.jobId) ?? {}, { lacksSecrets: false });
        break;
      case 'cancel': {
        const job = this.jobs.get(event.jobId);
        if (job) this.end(job, failureOf('cancelled', 'the job was cancelled'));
        break;
      }
      case 'join':
        this.removeWorker(this.pool.get(event.worker));
        this.pool.add(event.worker, event.slots);
        this.restoreWorker(event.worker);
        break;
      case 'drain': {
        const worker = this.pool.get(event.worker);
        if (worker) this.pool.drain(worker, LINGER_MS);
        this.dismissDrained(0);
        break;
      }
      case 'leave':
        this.removeWorker(this.pool.get(event.worker));
        break;
      case 'report':
        this.onReport(event.report);
        break;
      case 'tick':
        this.nowMs += event.elapsedMs;
        this.dismissDrained(event.elapsedMs);
    }
  }

  private onReport(report: AttemptReport): void {
    const attempt = this.attempts.get(report.attempt);
    if (attempt === undefined) {
      if (report.type === 'progress') return;
      const failure = report.type === 'failed' ? report.failure : undefined;
      for (const { packages } of this.jobs.values()) packages.answer(report.attempt, failure);
      return;
    }
    const { job, task, worker } = attempt;
    const jobId = job.graph.id;
    switch (report.type) {
      case 'progress':
        attempt.fraction = report.fraction;
        attempt.status = report.status;
        attempt.inputBytes = report.inputBytes;
        attempt.counters = report.counters ?? {};
        attempt.activityMs = report.activityMs ?? [];
        break;
      case 'piece_ready':
        attempt.awaitsQuota = true;
        this.actions.push(
          job.graph.addPiece(task.index, report.piece)
            ? { type: 'record', jobId, fact: { type: 'piece_cut', index: task.index, piece: report.piece } }
            : { type: 'dropPiece', worker: worker.id, jobId, piece: report.piece.id },
        );
        break;
      case 'finished': {
        const { step, index, sequence } = task;
        const output = { worker: worker.id, attempt: attempt.id };
        attempt.activityMs = report.activityMs ?? [];
        job.timings[step].record(report.elapsedMs, attempt.inputBytes);
        this.onFinished(attempt, {
          type: 'task_done',
          step,
          index,
          sequence,
          output,
          digest: report.digest,
          counters: report.counters,
          findings: report.findings,
          skipped: report.skipped,
        });
        break;
      }
      case 'failed':
        this.onFailed(attempt, report.failure);
    }
  }

  private onFinished(attempt: Attempt, fact: TaskDone): void {
    const { job, task } = attempt;
    const jobId = job.graph.id;
    this.forget(attempt, 'finished');
    for (const rival of task.attempts) this.abort(this.attempts.get(rival) as Attempt);
    this.dropPiece(job, task);
    this.actions.push({ type: 'record', jobId, fact });
    const { graph } = job;
    const stepBefore = graph.current;
    if (graph.complete(task, fact)) this.abortWhere(job, ({ step }) => step > task.step);
    if (graph.current > stepBefore) this.abortWhere(job, ({ step }) => step < graph.current);
    this.endIfOver(job);
  }

  /** Frees a finished task's piece. Otherwise its file's inflate task could wait forever for room. */
  private dropPiece({ graph }: JobState, task: TaskState): void {
    const piece = graph.takePiece(task);
    if (piece) this.actions.push({ type: 'dropPiece', worker: piece.worker, jobId: graph.id, piece: piece.id });
  }

  private onFailed(attempt: Attempt, failure: Failure): void {
    const { job, task, worker } = attempt;
    this.forget(attempt, 'failed', failure);
    job.counts.failed++;
    if (isMissingPackage(failure)) {
      job.packages.exclude(worker.id, failure);
      job.graph.enqueue(task);
      return;
    }
    const goesOn =
      failure.kind === 'fetch'
        ? survivesFetchFailure(attempt, failure, this.pool.get(failure.worker) !== undefined)
        : survivesFailure(attempt, failure);
    if (!goesOn) {
      this.end(job, failure);
      return;
    }
    this.actions.push({ type: 'warn', worker: worker.id, jobId: job.graph.id, attempt: attempt.id, failure });
    if (failure.kind !== 'fetch') job.graph.enqueue(task);
  }

  private removeWorker(worker: WorkerState | undefined): void {
    if (worker === undefined) return;
    const lost = [...worker.attempts];
    for (const attempt of [...lost, ...worker.inflates]) this.forget(attempt, 'lost');
    this.pool.remove(worker);
    for (const { graph, packages } of this.jobs.values()) {
      graph.loseDataOn(worker.id);
      packages.forget(worker.id, this.nowMs);
    }
    for (const attempt of lost) {
      if (!this.jobs.has(attempt.job.graph.id)) continue;
      if (!survivesWorkerLoss(attempt)) this.end(attempt.job, workerLossFailure(attempt));
    }
  }

  /**
   * Restores a rejoining worker's outputs. Ids change on restart, so a known id means that it was only disconnected.
   */
  private restoreWorker(worker: string): void {
    for (const job of this.jobs.values()) {
      const interrupted = job.lostWith.get(worker);
      job.lostWith.delete(worker);
      for (const task of interrupted ?? []) task.workersBack++;
      const { graph } = job;
      const regained = graph.regainDataOn(worker);
      if (regained.length === 0 && interrupted === undefined) continue;
      this.abortWhere(job, ({ output, step }) => output !== null || step < graph.current);
      for (const task of regained) this.dropPiece(job, task);
      this.redoFromMs = this.nowMs + REJOIN_WINDOW_MS;
    }
  }

  private dismissDrained(elapsedMs: number): void {
    for (const worker of this.pool.draining) {
      if (worker.attempts.size > 0) continue;
      worker.lingerMs = (worker.lingerMs ?? 0) - elapsedMs;
      const needed =
        this.pool.active > 0 &&
        (worker.inflates.size > 0 || [...this.jobs.values()].some(({ graph }) => graph.needsDataOn(worker.id)));
      if (needed && worker.lingerMs > 0) continue;
      this.actions.push({ type: 'dismiss', worker: worker.id });
      this.removeWorker(worker);
    }
  }

  /** Asks each new worker whether it has the job's packages, and fails the job if none has. */
  private checkPackages(job: JobState): void {
    const { graph, packages } = job;
    if (job.lacksSecrets || (!packages.isRequired && !packages.hasExcluded)) return;
    const active = this.pool.activeIds;
    for (const worker of packages.isRequired ? active : []) {
      if (packages.hasAsked(worker)) continue;
      const attempt = `${graph.id}-${job.epoch}c${++this.checks}`;
      packages.ask(worker, attempt);
      this.actions.push({ type: 'check', worker, assignment: graph.checkOf(attempt) });
    }
    const verdict = packages.verdict(active, this.nowMs);
    if (verdict) this.end(job, verdict);
    else
      for (const [worker, failure] of packages.takeUnannounced(active))
        this.actions.push({ type: 'exclude', worker, jobId: graph.id, failure });
  }

  private endIfOver(job: JobState): void {
    const { totals, plan, done } = job.graph;
    if (totals.skippedCount > plan.skipLimit) this.end(job, skipLimitFailure(totals.skipped, plan.skipLimit));
    else if (done) this.end(job, null);
  }

  private end(job: JobState, failure: Failure | null): void {
    const { graph } = job;
    for (const attempt of job.attempts) this.abort(attempt);
    this.jobs.delete(graph.id);
    const parts = failure ? [] : graph.parts();
    this.actions.push({
      type: 'end',
      status: lastStatusOf(job, failure),
      parts,
      skipped: graph.totals.skipped,
    });
  }

  private abortWhere(job: JobState, isUseless: (task: TaskState) => boolean): void {
    for (const attempt of job.attempts) {
      if (!isUseless(attempt.task)) continue;
      this.abort(attempt);
      job.graph.enqueue(attempt.task);
    }
  }

  private abort(attempt: Attempt): void {
    this.forget(attempt, 'aborted');
    this.actions.push({ type: 'abort', worker: attempt.worker.id, attempt: attempt.id });
  }

  private forget(attempt: Attempt, outcome: Outcome, failure?: Failure): void {
    this.actions.push({ type: 'attemptEnded', jobId: attempt.job.graph.id, attempt: attempt.id, outcome, failure });
    const timings = attempt.job.timings[attempt.task.step];
    timings.activityMs = sumOfTimes(timings.activityMs, attempt.activityMs);
    this.attempts.delete(attempt.id);
    attempt.job.attempts.delete(attempt);
    attempt.job.inflates.delete(attempt);
    attempt.task.attempts.delete(attempt.id);
    this.pool.vacate(attempt);
  }

  /** Gives each free slot to the job with the fewest attempts running, and among those to the one that has waited longest. */
  private dispatch(): void {
    while (this.pool.hasFreeSlot) {
      const jobs = [...this.jobs.values()].sort((a, b) => slotsHeldBy(a) - slotsHeldBy(b) || a.servedAt - b.servedAt);
      if (!jobs.some((job) => this.startOne(job))) return;
    }
  }

  private startOne(job: JobState): boolean {
    const { graph, retries } = job;
    if (job.lacksSecrets) return false;
    let next = graph.peek();
    for (; next !== undefined && mustAvoidWorkers(next); next = graph.peek()) {
      retries.add(next);
      graph.skip();
    }
    for (const task of retries) {
      if (!graph.canStart(task)) retries.delete(task);
      else if (this.tryStart(job, task, task.failedOn)) return true;
    }
    return next !== undefined && this.tryStart(job, next, next.failedOn);
  }

  /** Resumes paused inflate attempts first, then starts new ones while there is room for pieces. */
  private inflate(job: JobState): void {
    const { graph, inflates } = job;
    if (job.lacksSecrets || (inflates.size === 0 && graph.inflateQueue.size === 0)) return;
    const room = new PieceQuota(job);
    for (const attempt of inflates) {
      if (!attempt.awaitsQuota || !room.has(attempt.worker)) continue;
      attempt.awaitsQuota = false;
      room.take(attempt.worker.id);
      this.actions.push({ type: 'resume', worker: attempt.worker.id, attempt: attempt.id });
    }
    for (const task of graph.inflateQueue) {
      const worker = this.pool.chooseToInflate(task, job.packages, (candidate) => room.hasForAnotherFile(candidate));
      if (worker === undefined) return;
      graph.inflateQueue.delete(task);
      room.take(worker.id);
      inflates.add(this.start(job, task, worker));
    }
  }

  /** Runs after `dispatch`, so a backup takes only a slot that no waiting task wants. */
  private backUpStragglers(): void {
    for (const { job, task, worker, startedAtMs, fraction, inputBytes } of this.attempts.values()) {
      if (!this.pool.hasFreeSlot) return;
      const { graph, timings } = job;
      // A backup would repeat an async job's calls, and wait for the same service.
      if (graph.plan.code.isAsync) continue;
      const mayHaveAnother =
        task.kind !== 'inflate' && task.attempts.size === 1 && task.failedOn.length + 2 <= graph.plan.maxAttempts;
      if (
        mayHaveAnother &&
        graph.hasInput(task) &&
        timings[task.step].isLagging(this.nowMs - startedAtMs, fraction, inputBytes)
      ) {
        this.tryStart(job, task, [...task.failedOn, worker.id]);
      }
    }
  }

  private tryStart(job: JobState, task: TaskState, avoided: readonly string[]): boolean {
    if (task.restorable && this.nowMs < this.redoFromMs) return false;
    const worker = this.pool.choose(task, job.packages, avoided);
    if (worker) this.start(job, task, worker);
    return worker !== undefined;
  }

  private start(job: JobState, task: TaskState, worker: WorkerState): Attempt {
    const backup = task.attempts.size > 0;
    if (backup) job.counts.backups++;
    const id = `${job.graph.id}-${job.epoch}${++job.counts.started}`;
    const sources = job.graph.sourcesOf(task, id);
    const assignment = job.graph.assignmentOf(task, id, sources);
    const attempt = {
      id,
      job,
      task,
      worker,
      assignment,
      sources,
      startedAtMs: this.nowMs,
      fraction: 0,
      status: '',
      inputBytes: 0,
      counters: {},
      activityMs: [],
      awaitsQuota: false,
    };
    this.attempts.set(id, attempt);
    job.attempts.add(attempt);
    job.servedAt = ++this.starts;
    task.attempts.add(id);
    this.pool.occupy(attempt);
    this.actions.push({ type: 'start', worker: worker.id, assignment, backup });
    return attempt;
  }
}

function slotsHeldBy({ attempts, inflates }: JobState): number {
  return attempts.size - inflates.size;
}

/** Whether a task must avoid some workers. Such a task waits outside the queue, so that it does not block others. */
function mustAvoidWorkers(task: TaskState): boolean {
  return task.failedOn.length > 0 || isSuspect(task);
}
