import { mkdirSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { cancelling } from '../base/abort.js';
import { isTroupeError, messageOf } from '../base/errors.js';
import { redactor } from '../base/secrets.js';
import { isUrl } from '../base/urls.js';
import type { LocalPiece } from '../functions/host.js';
import type { Assignment, AttemptReport, ListedOutput } from '../plan/attempt.js';
import { COUNTER } from '../plan/counters.js';
import { type Failure, failureOf } from '../plan/failure.js';
import { redactedReport } from '../plan/redaction.js';
import { storeOf } from '../storage/stores.js';
import { AttemptProgress } from './attempt-progress.js';
import { BlockStore } from './block-store.js';
import type { Budget } from './budget.js';
import { gatherRuns } from './gather-runs.js';
import { HeldOutputs, type ListedRun } from './held-outputs.js';
import { InflateSlots } from './inflate-slots.js';
import { JobFiles } from './job-files.js';
import type { MemoryGuard } from './memory-guard.js';
import { ProcessSlot } from './process-slot.js';
import type { Traffic } from './remote.js';
import { FetchError, type Remote } from './remote.js';
import type { Slot, SlotHost } from './slot.js';

export interface WorkerOptions {
  readonly id: string;
  /** A folder of its own for spills, pieces and copies. */
  readonly folder: string;
  readonly budget: Budget;
  readonly slots: readonly Slot[];
  /** Absent for tasks that run on this thread, which cannot be stopped. */
  readonly guard?: MemoryGuard;
  readonly remote?: Remote;
  bundlePath(bundleId: string): Promise<string>;
  /** Asks the scheduler for this worker's entries in a list of outputs. */
  listedOutputs(jobId: string, list: string): Promise<ListedOutput[]>;
  report(report: AttemptReport): void;
  print(assignment: Assignment, line: string): void;
  /** Passes a line from a task to the broker of its services. */
  toBroker(jobId: string, attempt: string, line: string): void;
}

interface HeldJob {
  readonly files: JobFiles;
  readonly outputs: HeldOutputs;
}

/** Runs attempts in its slots and stores their outputs. Both the in-process runners and the worker daemon use it. */
export class Worker {
  readonly store: BlockStore;
  private readonly jobs = new Map<string, HeldJob>();
  private readonly running = new Map<string, { jobId: string; abort: AbortController; ended: Promise<void> }>();
  private readonly idle: Slot[];
  private readonly waitingForSlot: ((slot: Slot) => void)[] = [];
  private readonly inflateSlots: InflateSlots;
  /** For each inflate attempt that has reported a piece, the function that lets it go on. */
  private readonly paused = new Map<string, () => void>();
  private readonly serviceListeners = new Map<string, (line: string) => void>();
  private readonly cleanings = new Set<Promise<void>>();

  constructor(readonly options: WorkerOptions) {
    mkdirSync(join(options.folder, 'spills'), { recursive: true });
    this.store = new BlockStore(join(options.folder, 'spills'), options.budget.storeBytes);
    this.idle = [...options.slots];
    const { budget, guard } = options;
    this.inflateSlots = new InflateSlots(guard ? budget.slots : 1, () => new ProcessSlot(budget, guard as MemoryGuard));
  }

  get runningAttempts(): number {
    return this.options.slots.length - this.idle.length;
  }

  get heldJobs(): string[] {
    return [...this.jobs.keys()];
  }

  start(assignment: Assignment): void {
    const { jobId, attempt } = assignment;
    const { id, remote, guard, listedOutputs } = this.options;
    const job = this.jobs.get(jobId) ?? {
      files: new JobFiles(this.folderOf(jobId), jobId, id, remote),
      outputs: new HeldOutputs(id, (list) => listedOutputs(jobId, list)),
    };
    this.jobs.set(jobId, job);
    const abort = new AbortController();
    const ended = this.attempt(assignment, job, abort).then((last) => {
      this.running.delete(attempt);
      this.serviceListeners.delete(attempt);
      if (last.type === 'failed') this.removeUpload(assignment);
      this.reporterOf(assignment)(last);
    });
    this.running.set(attempt, { jobId, abort, ended });
    guard?.watch(() => this.running.size > 0);
  }

  abort(attempt: string): void {
    this.running.get(attempt)?.abort.abort();
  }

  resume(attempt: string): void {
    this.paused.get(attempt)?.();
  }

  fromBroker(attempt: string, line: string): void {
    this.serviceListeners.get(attempt)?.(line);
  }

  abortAll(): void {
    for (const attempt of this.running.keys()) this.abort(attempt);
  }

  /** A partition's runs in this worker's entries of a list of outputs. Throws `FetchError` if any is gone. */
  async runsOf(jobId: string, list: string, partition: number): Promise<ListedRun[]> {
    const job = this.jobs.get(jobId);
    if (job === undefined) throw new FetchError(this.options.id, `the outputs of the job ${jobId} are gone`);
    return job.outputs.runsOf(list, partition);
  }

  /** Where a job's files are on this worker, pieces among them. */
  folderOf(jobId: string): string {
    return join(this.options.folder, 'jobs', jobId);
  }

  dropPiece(jobId: string, piece: string): void {
    this.track(rm(join(this.folderOf(jobId), piece), { force: true }));
  }

  /** Stops a job's attempts, and removes all that it left here. */
  release(jobId: string): void {
    const job = this.jobs.get(jobId);
    if (job === undefined) return;
    this.jobs.delete(jobId);
    job.files.abort();
    const running = [...this.running.values()].filter((attempt) => attempt.jobId === jobId);
    for (const { abort } of running) abort.abort();
    this.track(
      Promise.all(running.map(({ ended }) => ended))
        .then(() => this.store.drop(jobId))
        .then(() => rm(job.files.folder, { recursive: true, force: true, maxRetries: 3 })),
    );
  }

  async close(): Promise<void> {
    for (const jobId of this.jobs.keys()) this.release(jobId);
    while (this.cleanings.size > 0) await Promise.all(this.cleanings);
    await Promise.all([...this.options.slots, this.inflateSlots].map((slot) => slot.close()));
  }

  /**
   * Tracks a clean-up so that `close` can wait for it. Errors are ignored, as the worker's whole folder is removed
   * later.
   */
  private track(cleaning: Promise<unknown>): void {
    const tracked: Promise<void> = cleaning.catch(() => {}).then(() => void this.cleanings.delete(tracked));
    this.cleanings.add(tracked);
  }

  /** The commit removes unused parts too, but an attempt that was cut off from its master may outlast the commit. */
  private removeUpload({ outputFile, code }: Assignment): void {
    if (isUrl(outputFile) && !code.table) this.track(storeOf(outputFile).then((store) => store.remove(outputFile)));
  }

  private async attempt(assignment: Assignment, job: HeldJob, abort: AbortController): Promise<AttemptReport> {
    const { attempt } = assignment;
    const slot = assignment.kind === 'inflate' ? this.inflateSlots : await this.takeSlot();
    try {
      return await this.runIn(slot, assignment, job, abort);
    } catch (error) {
      return { type: 'failed', attempt, failure: failureOfWorker(error) };
    } finally {
      this.track(Promise.all([this.store.drop(attempt), job.files.discard(attempt)]));
      if (slot !== this.inflateSlots) this.returnSlot(slot);
    }
  }

  private reporterOf({ secrets }: Assignment): (report: AttemptReport) => void {
    const redact = redactor(secrets);
    return (report) => this.options.report(redactedReport(report, redact));
  }

  private takeSlot(): Slot | Promise<Slot> {
    return this.idle.pop() ?? new Promise((resolve) => this.waitingForSlot.push(resolve));
  }

  private returnSlot(slot: Slot): void {
    const next = this.waitingForSlot.shift();
    if (next) next(slot);
    else this.idle.push(slot);
  }

  /** Resolves when the scheduler has room for another piece, and rejects if the attempt is aborted first. */
  private async reportPiece(attempt: string, piece: LocalPiece, signal: AbortSignal): Promise<void> {
    const resumed = new Promise<void>((resolve) => this.paused.set(attempt, resolve));
    this.options.report({ type: 'piece_ready', attempt, piece: { ...piece, worker: this.options.id } });
    await cancelling(resumed, signal, () => this.resume(attempt));
    this.paused.delete(attempt);
    signal.throwIfAborted();
  }

  private async runIn(
    slot: Slot,
    assignment: Assignment,
    job: HeldJob,
    abort: AbortController,
  ): Promise<AttemptReport> {
    const { attempt, jobId, code, outputFile } = assignment;
    const { budget, bundlePath, remote } = this.options;
    const { signal } = abort;
    const startedAt = performance.now();
    const traffic = { fetchedBytes: 0, spilledBytes: 0 };
    const local = await job.files.localise(assignment, traffic, signal);
    const runs = await gatherRuns(this, assignment, traffic, signal);
    const { split } = local.assignment;
    const inputBytes = split ? split.end - split.start : runs.reduce((total, run) => total + run.end - run.start, 0);
    const fetchMs = performance.now() - startedAt;
    const progress = new AttemptProgress({ attempt, inputBytes, fetchMs, traffic }, this.reporterOf(assignment));
    const host = this.hostFor(assignment, progress, traffic, abort);
    host.progress(0, '');
    const task = {
      ...local,
      runs,
      bundlePath: await bundlePath(code.bundleId),
      pieceFolder: job.files.folder,
      bufferBytes: Math.min(code.sortBufferBytes || Number.POSITIVE_INFINITY, budget.bufferBytes),
      liveJobs: this.heldJobs,
      runPrefix: attempt,
    };
    const outcome = await slot.run(task, host, signal);
    await Promise.all([this.store.flush(jobId), this.store.flush(attempt)]);
    if (!outcome.ok) {
      const damaged = runs.find(({ stream }) => stream === outcome.damagedStream);
      if (damaged) throw new FetchError(damaged.maker, outcome.failure.message);
      // A task knows only its host's name, and several workers may share that.
      const worker = outcome.failure.worker && `the worker ${this.options.id} (${outcome.failure.worker})`;
      return { type: 'failed', attempt, failure: { ...outcome.failure, worker } };
    }
    if (local.assignment.outputFile !== outputFile)
      await remote?.sendParts(assignment, local.assignment.outputFile, signal);
    job.outputs.add(attempt, outcome.spills);
    const counters = {
      ...outcome.counters,
      [COUNTER.spilledBytes]: traffic.spilledBytes,
      [COUNTER.fetchedBytes]: traffic.fetchedBytes,
    };
    return {
      type: 'finished',
      attempt,
      digest: outcome.digest,
      counters,
      findings: outcome.findings,
      skipped: outcome.skipped,
      elapsedMs: Math.round(performance.now() - startedAt),
      activityMs: progress.activityMs,
    };
  }

  private hostFor(
    assignment: Assignment,
    progress: AttemptProgress,
    traffic: Traffic,
    abort: AbortController,
  ): SlotHost {
    const { jobId, attempt } = assignment;
    const { store, options } = this;
    const redact = redactor(assignment.secrets);
    return {
      write(stream, block, { lifetime, spill }) {
        const scope = lifetime === 'job' ? jobId : attempt;
        if (store.append(scope, stream, block, spill)) traffic.spilledBytes += block.length;
        // Stop the task early. `store.flush` then throws the underlying error.
        if (store.hasFailed(scope)) abort.abort();
      },
      read: (stream, offset, length) => store.read(stream, offset, length),
      settle: () => store.backlog(),
      progress: (fraction, status, counters) => progress.update(fraction, status, counters),
      sampled: (times) => progress.setTimes(times),
      pieceReady: (piece) => this.reportPiece(attempt, piece, abort.signal),
      // The job's tasks will print the same as they load it.
      print: (line) => assignment.kind !== 'check' && options.print(assignment, redact(line)),
      services: () => ({
        send: (line) => options.toBroker(jobId, attempt, line),
        listen: (onLine) => this.serviceListeners.set(attempt, onLine),
      }),
    };
  }
}

function failureOfWorker(error: unknown): Failure {
  if (error instanceof FetchError) return failureOf('fetch', error.message, { worker: error.worker });
  if (isTroupeError(error) && error.code === 'data') return failureOf('data', error.message);
  const message = messageOf(error);
  const stack = error instanceof Error ? (error.stack ?? '') : '';
  return failureOf('system', /ENOSPC|No space left/.test(message) ? `the disk is full (${message})` : message, {
    stack,
  });
}
