import { mkdirSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf } from '../errors.js';
import { type Assignment, type AttemptReport, type Failure, failureOf } from '../plan.js';
import type { Run } from '../shuffle/run.js';
import type { PartitionRun } from '../shuffle/sort-buffer.js';
import { COUNTER, type LocalTask } from '../task/protocol.js';
import { BlockStore } from './block-store.js';
import type { Budget } from './budget.js';
import { FetchError, Gathering, type Peers } from './gathering.js';
import type { Slot, SlotHost } from './slot.js';

export interface WorkerOptions {
  readonly id: string;
  /** A folder of its own for spills and pieces. */
  readonly folder: string;
  readonly budget: Budget;
  readonly slots: readonly Slot[];
  /** Absent when there is no other worker. */
  readonly peers?: Peers;
  bundlePath(bundleId: string): Promise<string>;
  report(report: AttemptReport): void;
  print(attempt: string, line: string): void;
}

interface HeldJob {
  /** Each finished attempt's runs, by partition. */
  readonly outputs: Map<string, Map<number, Run[]>>;
  readonly running: Map<string, { abort: AbortController; ended: Promise<void> }>;
}

/** Runs attempts in its slots and holds what they make. The runners and the worker daemon are each built on one. */
export class Worker {
  readonly store: BlockStore;
  private readonly jobs = new Map<string, HeldJob>();
  private readonly idle: Slot[];
  private readonly waitingForSlot: ((slot: Slot) => void)[] = [];
  private readonly releases = new Set<Promise<void>>();

  constructor(readonly options: WorkerOptions) {
    mkdirSync(join(options.folder, 'spills'), { recursive: true });
    this.store = new BlockStore(join(options.folder, 'spills'), options.budget.storeBytes);
    this.idle = [...options.slots];
  }

  start(assignment: Assignment): void {
    const job: HeldJob = this.jobs.get(assignment.jobId) ?? { outputs: new Map(), running: new Map() };
    this.jobs.set(assignment.jobId, job);
    const abort = new AbortController();
    const ended = this.attempt(assignment, job, abort.signal).then((report) => {
      job.running.delete(assignment.attempt);
      this.options.report(report);
    });
    job.running.set(assignment.attempt, { abort, ended });
  }

  abort(attempt: string): void {
    for (const job of this.jobs.values()) job.running.get(attempt)?.abort.abort();
  }

  /** The runs that a finished attempt made for a partition; undefined if this worker does not have them. */
  runsOf(jobId: string, attempt: string, partition: number): Run[] | undefined {
    const output = this.jobs.get(jobId)?.outputs.get(attempt);
    return output && (output.get(partition) ?? []);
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
    const running = [...job.running.values()];
    for (const { abort } of running) abort.abort();
    this.track(
      Promise.all(running.map(({ ended }) => ended))
        .then(() => this.store.drop(jobId))
        .then(() => rm(this.folderOf(jobId), { recursive: true, force: true })),
    );
  }

  async close(): Promise<void> {
    for (const jobId of this.jobs.keys()) this.release(jobId);
    await Promise.all(this.releases);
    await Promise.all(this.options.slots.map((slot) => slot.close()));
  }

  /** What cannot be removed now goes with the worker's folder. */
  private track(cleaning: Promise<void>): void {
    const tracked = cleaning.catch(() => {}).then(() => void this.releases.delete(tracked));
    this.releases.add(tracked);
  }

  private async attempt(assignment: Assignment, job: HeldJob, signal: AbortSignal): Promise<AttemptReport> {
    const { attempt, jobId } = assignment;
    const slot = this.idle.pop() ?? (await new Promise<Slot>((resolve) => this.waitingForSlot.push(resolve)));
    const gathering = new Gathering(this, assignment, signal);
    const failed = (failure: Failure): AttemptReport => ({ type: 'failed', attempt, failure });
    try {
      const spilled = { bytes: 0 };
      const outcome = await slot.run(await this.localTask(gathering), this.hostFor(assignment, spilled), signal);
      await Promise.all([this.store.flush(jobId), this.store.flush(attempt)]);
      if (!outcome.ok) {
        const worker = outcome.damagedRun && gathering.makerOf(outcome.damagedRun);
        return failed(worker ? failureOf('fetch', outcome.failure.message, { worker }) : outcome.failure);
      }
      job.outputs.set(attempt, byPartition(outcome.runs));
      const traffic = {
        [COUNTER.spilledBytes]: spilled.bytes + gathering.spilledBytes,
        [COUNTER.fetchedBytes]: gathering.fetchedBytes,
      };
      return { type: 'finished', attempt, counters: { ...outcome.counters, ...traffic } };
    } catch (error) {
      return failed(
        error instanceof FetchError
          ? failureOf('fetch', error.message, { worker: error.worker })
          : systemFailure(error),
      );
    } finally {
      this.track(gathering.discard());
      const next = this.waitingForSlot.shift();
      if (next) next(slot);
      else this.idle.push(slot);
    }
  }

  private async localTask(gathering: Gathering): Promise<LocalTask> {
    const { jobId, code } = gathering.assignment;
    const pieceFolder = this.folderOf(jobId);
    mkdirSync(pieceFolder, { recursive: true });
    return {
      bundlePath: await this.options.bundlePath(code.bundleId),
      ...(await gathering.input()),
      runs: await gathering.runs(),
      pieceFolder,
      bufferBytes: Math.min(code.sortBufferBytes || Number.POSITIVE_INFINITY, this.options.budget.bufferBytes),
      liveJobs: [...this.jobs.keys()],
    };
  }

  private hostFor({ jobId, attempt }: Assignment, spilled: { bytes: number }): SlotHost {
    const { store, options } = this;
    return {
      write(run, block, { lifetime, spill }) {
        if (store.append(lifetime === 'job' ? jobId : attempt, run, block, spill)) spilled.bytes += block.length;
      },
      read: (run, index) => store.read(run, index),
      settle: () => store.backlog(),
      progress: (fraction, status) => options.report({ type: 'progress', attempt, fraction, status }),
      pieceReady: (piece) => options.report({ type: 'piece_ready', attempt, piece: { ...piece, worker: options.id } }),
      print: (line) => options.print(attempt, line),
    };
  }
}

function byPartition(runs: readonly PartitionRun[]): Map<number, Run[]> {
  const grouped = new Map<number, Run[]>();
  for (const { partition, id, blocks } of runs) {
    if (!grouped.get(partition)?.push({ id, blocks })) grouped.set(partition, [{ id, blocks }]);
  }
  return grouped;
}

function systemFailure(error: unknown): Failure {
  const message = messageOf(error);
  const stack = error instanceof Error ? (error.stack ?? '') : '';
  return failureOf('system', /ENOSPC|No space left/.test(message) ? `the disk is full (${message})` : message, {
    stack,
  });
}
