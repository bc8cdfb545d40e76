// A worker's interface to other machines. In-process runners do not provide one.
import { messageOf } from '../base/errors.js';
import type { Assignment } from '../plan/attempt.js';
import type { InputFile } from '../plan/input-file.js';

export interface FetchedBlock {
  /** The position of the run's task in the list of outputs. */
  readonly position: number;
  /** The run's largest frame size in its first block, and 0 in the others. */
  readonly maxFrameBytes: number;
  readonly block: Buffer;
}

export interface Remote {
  /** A partition's blocks in a worker's entries of a list of outputs, run after run. */
  partition(
    worker: string,
    request: { jobId: string; list: string; partition: number },
    signal: AbortSignal,
  ): AsyncIterable<FetchedBlock>;
  piece(worker: string, request: { jobId: string; piece: string }, signal: AbortSignal): AsyncIterable<Buffer>;
  /**
   * Downloads part of a job's file from the master: from `start` to the end of the line that contains byte `end - 1`.
   */
  file(jobId: string, file: InputFile, start: number, end: number, signal: AbortSignal): AsyncIterable<Buffer>;
  /** Uploads the file or folder that an attempt of the last step has written to the master. */
  sendParts(assignment: Assignment, path: string, signal: AbortSignal): Promise<void>;
}

export class FetchError extends Error {
  constructor(
    readonly worker: string,
    cause: unknown,
  ) {
    super(`cannot fetch from the worker ${worker}: ${messageOf(cause)}`, { cause });
  }
}

/** Wraps errors from a peer's stream in `FetchError`, to distinguish them from local errors such as a full disk. */
export async function* fromPeer<T>(worker: string, items: AsyncIterable<T> | undefined): AsyncGenerator<T> {
  try {
    if (items === undefined) throw new Error('this worker has no peers');
    for await (const item of items) yield item;
  } catch (error) {
    throw new FetchError(worker, error);
  }
}

/** The bytes that one attempt has fetched and spilled. */
export interface Traffic {
  fetchedBytes: number;
  spilledBytes: number;
}
