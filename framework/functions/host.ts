// What the code of a task gets from the process that runs it.

import type { Counters } from '../plan/counters.js';
import type { Piece } from '../plan/plan.js';
import type { Blocks, Run, Spill } from '../shuffle/run.js';
import type { ServiceLink } from './services/messages.js';

/** What a task needs to read the shuffle before it, and to write the one after it. */
export interface ShuffleTask {
  /** A reduce task's input, in the order of the tasks that made it. */
  readonly runs: readonly Run[];
  /** The prefix for the names of the runs that the task writes. It is unique to each execution. */
  readonly runPrefix: string;
  /** The memory budget for sorting, and separately for merging. */
  readonly bufferBytes: number;
  /** How many partitions the task's records go to. */
  readonly partitions: number;
}

export interface OperatorTask extends ShuffleTask {
  /** The partition that corresponds to the task's position in its step. It never falls from one task to the next. */
  readonly place: number;
}

export type LocalPiece = Omit<Piece, 'worker'>;

export interface TaskHost extends Blocks {
  /** Identifies the shared scan that the task takes part in, if any. */
  readonly sharedScan?: object;
  /** The link to the broker, for a job that `callsServices`. */
  services?(): ServiceLink;
  /** Aborted if the task should stop, where it cannot be killed. */
  readonly signal?: AbortSignal;
  /** `counters` are those of the attempt so far. */
  progress(fraction: number, status: string, counters?: Counters): void;
  /** The next piece may be written when this returns, or when its promise resolves. */
  pieceReady(piece: LocalPiece): Promise<void> | void;
  /** Reports which side input is loading, or '' when done, so that an out-of-memory error can name it. */
  loading(side: string): void;
  /** Called between chunks of work. The task awaits the result, which lets a host on the same thread do its I/O. */
  settle(): Promise<void> | undefined;
}

/** The runs that a task made for the next step, and their hash. */
export interface ShuffleOutput {
  readonly spills: readonly Spill[];
  readonly digest: string;
}

export const NO_SHUFFLE: ShuffleOutput = { spills: [], digest: '' };
