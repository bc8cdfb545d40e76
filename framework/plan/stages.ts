// A plan lists a job's stages: its own steps, and those that its operators and its output need. A shuffle lies between
// each two.

import type { JoinStrategy } from '../api/joins.js';
import type { Key } from '../data/types/key.js';

/** The rows of a hot key are dealt out on one side, and copied on the other. */
export type HotKey = [key: Key, isDealtByProbe: boolean];

/**
 * Where a range starts: at a key, as base64. Records with just that key start it only if they come from `place` or a
 * later part of the input. So a key that is very common is spread over several ranges, and still keeps its order.
 */
export type RangeStart = [key: string, place: number];

export interface JoinPlan {
  readonly strategy: JoinStrategy;
  /** The index of the side that is broadcast, or held for each key. */
  readonly build: number;
  readonly hotKeys: readonly HotKey[];
  /** In a shuffle, the side by whose keys the other is filtered first, and about how many it has. */
  readonly filter?: { readonly side: number; readonly keys: number };
}

/** Where the tasks of a stage get their records. */
export type StageSource =
  | 'input'
  /** Parquet that is copied to Parquet, a batch of each column at a time. */
  | 'input columns'
  /** The broadcast rows that have, or lack, a match. See operators/join/join-marks.ts. */
  | 'marks'
  | 'shuffled join'
  /** The groups for the step's reducer or operator. */
  | 'shuffle'
  /** The records of a sort, and the samples from which its ranges are cut. */
  | 'samples'
  /** The rows of the outputs, and the columns that each task has seen. See task/output/held-rows.ts. */
  | 'drafts';

export type StageSink =
  | { readonly kind: 'part' | 'drafts' | 'ranges' }
  /** The stage sends only the marks of the job's first join. */
  | { readonly kind: 'marks' }
  /** `joins` are the broadcast joins that the rows pass first. */
  | { readonly kind: 'shuffled join'; readonly join: number; readonly joins: readonly number[] }
  /** `step` is the one that reads them. */
  | { readonly kind: 'shuffle' | 'samples'; readonly step: number; readonly ranges?: readonly RangeStart[] };

export interface StageFunction {
  /** Its index among the functions of its step. */
  readonly index: number;
  /** The broadcast joins that its records pass first. */
  readonly joins: readonly number[];
}

/** Some neighbouring partitions of a stage's output. */
export interface Lane {
  readonly first: number;
  readonly count: number;
}

export interface Stage {
  readonly source: StageSource;
  /** The join whose rows the source gives. */
  readonly join?: number;
  /** The index of the job's step whose functions the stage runs. Absent if it only moves records. */
  readonly step?: number;
  readonly functions: readonly StageFunction[];
  readonly sink: StageSink;
  /** How many partitions the sink has. Absent for a part. */
  readonly partitions?: number;
  /** Whether the partition after the sink's takes the marks of the job's first join. */
  readonly sendsMarks?: boolean;
  /** The inputs whose rows the first stage only sends to a shuffled join, and the partitions that take them. */
  readonly sends?: readonly (Lane & { readonly tag: string; readonly join: number })[];
  /** The tasks that only pass their records on, as a later stage needs them. The first goes to the partition `to`. */
  readonly relays?: readonly (Lane & { readonly to: number })[];
  /** The partitions that take the rows of the job's extra outputs. */
  readonly extras?: Lane;
  /** The sink's partitions, with those for marks and for later stages. */
  readonly allPartitions?: number;
}

/** It travels as JSON. */
export interface StagePlan {
  readonly joins: readonly JoinPlan[];
  readonly stages: readonly Stage[];
}

/** What the planner has chosen for a job. */
export interface Choices {
  /** The partitions of a shuffle whose number the job leaves open. */
  readonly reducers: number;
  readonly joins?: readonly JoinPlan[];
  /** The ranges of each sort that needs no stage to find them, by the index of its step. */
  readonly ranges?: Readonly<Record<number, readonly RangeStart[]>>;
  /** With `holds rows`, one more stage writes the parts. See task/output/held-rows.ts. */
  readonly output?: 'holds rows' | 'copies columns';
}

const JOINED_SIDE = 'troupe.broadcast';

/** The name under which a join's broadcast side, or the side that filters the other, travels among the side inputs. */
export function joinedSideName(join: number): string {
  return join === 0 ? JOINED_SIDE : `${JOINED_SIDE}.${join}`;
}

export function isJoinedSide(name: string): boolean {
  return name.startsWith(JOINED_SIDE);
}
