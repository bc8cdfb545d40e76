import { createWriteStream } from 'node:fs';
import { rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { messageOf } from '../errors.js';
import type { Assignment, Piece } from '../plan.js';
import type { Run } from '../shuffle/run.js';
import type { LocalTask } from '../task/protocol.js';
import type { Worker } from './worker.js';

/** How many workers one reduce task copies from at once. */
const PARALLEL_FETCHES = 4;

export interface FetchedBlock {
  readonly attempt: string;
  readonly run: string;
  readonly block: Buffer;
}

/** The other workers. */
export interface Peers {
  /** The blocks that some of a worker's attempts made for a partition, run after run. */
  partition(
    worker: string,
    request: { jobId: string; partition: number; attempts: string[] },
    signal: AbortSignal,
  ): AsyncIterable<FetchedBlock>;
  piece(worker: string, request: { jobId: string; piece: string }, signal: AbortSignal): AsyncIterable<Buffer>;
}

export class FetchError extends Error {
  constructor(
    readonly worker: string,
    cause: unknown,
  ) {
    super(`cannot fetch from the worker ${worker}: ${messageOf(cause)}`, { cause });
  }
}

/** Brings one attempt's input to its worker before the task starts, so that the executor knows no network. */
export class Gathering {
  fetchedBytes = 0;
  spilledBytes = 0;
  private readonly makers = new Map<string, string>();
  private readonly copies: string[] = [];

  constructor(
    private readonly worker: Worker,
    readonly assignment: Assignment,
    private readonly signal: AbortSignal,
  ) {}

  /** The assignment, with its split on a local file. */
  async input(): Promise<Pick<LocalTask, 'assignment' | 'inputOffset'>> {
    const { assignment } = this;
    const { split } = assignment;
    if (!split?.piece) return { assignment, inputOffset: 0 };
    const { worker, offset } = split.piece;
    const path = await this.localPiece(split.piece);
    const { size, mtimeMs } = await stat(path).catch((error) => Promise.reject(new FetchError(worker, error)));
    const input = { ...split.input, file: { ...split.input.file, path, size, mtimeMs } };
    return { assignment: { ...assignment, split: { ...split, input, end: offset + size } }, inputOffset: offset };
  }

  /** A reduce task's runs, in the order of its sources. */
  async runs(): Promise<Run[]> {
    const { sources } = this.assignment;
    const attemptsOn = new Map<string, string[]>();
    for (const { worker, attempt } of sources)
      if (!attemptsOn.get(worker)?.push(attempt)) attemptsOn.set(worker, [attempt]);
    const runsOf = new Map<string, Run[]>();
    const todo = attemptsOn.entries();
    const fetchers = Array.from({ length: PARALLEL_FETCHES }, async () => {
      for (const [worker, attempts] of todo) await this.collect(worker, attempts, runsOf);
    });
    // All must stop before the attempt's blocks can be dropped.
    for (const result of await Promise.allSettled(fetchers)) if (result.status === 'rejected') throw result.reason;
    return sources.flatMap(({ worker, attempt }) => {
      const runs = runsOf.get(attempt) ?? [];
      for (const { id } of runs) this.makers.set(id, worker);
      return runs;
    });
  }

  /** The worker that made one of the input runs. */
  makerOf(run: string): string | undefined {
    return this.makers.get(run);
  }

  async discard(): Promise<void> {
    await this.worker.store.drop(this.assignment.attempt);
    for (const copy of this.copies) await rm(copy, { force: true });
  }

  private async collect(from: string, attempts: string[], runsOf: Map<string, Run[]>): Promise<void> {
    const { jobId, partition, attempt: own } = this.assignment;
    const { store, options } = this.worker;
    if (from === options.id) {
      for (const attempt of attempts) {
        const runs = this.worker.runsOf(jobId, attempt, partition);
        if (runs === undefined) throw new FetchError(from, `the output of ${attempt} is gone`);
        runsOf.set(attempt, runs);
      }
      return;
    }
    let copy = { id: '', blocks: 0 };
    for await (const { attempt, run, block } of this.fetching(from, (peers) =>
      peers.partition(from, { jobId, partition, attempts }, this.signal),
    )) {
      const id = `${own}<${run}`;
      if (copy.id !== id) {
        copy = { id, blocks: 0 };
        if (!runsOf.get(attempt)?.push(copy)) runsOf.set(attempt, [copy]);
      }
      copy.blocks++;
      this.fetchedBytes += block.length;
      if (store.append(own, id, block, false)) this.spilledBytes += block.length;
      await store.backlog();
    }
  }

  private async localPiece({ worker, id }: Piece): Promise<string> {
    const { jobId, attempt } = this.assignment;
    const folder = this.worker.folderOf(jobId);
    if (worker === this.worker.options.id) return join(folder, id);
    const copy = join(folder, `${attempt}.copy`);
    this.copies.push(copy);
    const file = createWriteStream(copy);
    await pipeline(
      this.fetching(worker, (peers) => peers.piece(worker, { jobId, piece: id }, this.signal)),
      file,
    );
    this.fetchedBytes += file.bytesWritten;
    return copy;
  }

  /** Tells a peer's errors from this worker's own, such as a full disk. */
  private async *fetching<T>(worker: string, open: (peers: Peers) => AsyncIterable<T>): AsyncGenerator<T> {
    const { peers } = this.worker.options;
    if (peers === undefined) throw new FetchError(worker, 'this worker has no peers');
    try {
      for await (const item of open(peers)) yield item;
    } catch (error) {
      throw new FetchError(worker, error);
    }
  }
}
