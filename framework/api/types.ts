import type { Key } from '../data/types/key.js';

/** The type of a job's keys where the job does not give one. `emit` takes null and booleans too. */
export type DefaultKey = string | number | readonly (string | number)[];

/** Outputs one record. The key and the value are copied, so the caller may reuse them. */
export type Emit<K, V> = (key: K, value: V) => void;

type EmitOf<K, V> = Emit<K | ([DefaultKey] extends [K] ? Key : never), V>;

export type ParamValue = string | number | boolean;
/** The parameters of a job that declares none: whatever was passed, as text. */
export type FreeParams = Record<string, string | undefined>;
export type NoSides = Record<never, never>;

/** The last argument of every function of a job. */
export interface Task<Params = FreeParams, Sides = NoSides, State = undefined> {
  readonly params: Readonly<Params>;
  /** The job's side inputs. A process loads each once, and its tasks share it: do not change one. */
  readonly side: Readonly<Sides>;
  /** What this function's `setup` hook returned. */
  state: State;
  /** The file being read; undefined after the first reduce. */
  readonly inputFile: string | undefined;
  /** The record's line in its file, from 1, or its row in Parquet. It throws in a hook, or after a join or a shuffle. */
  readonly line: number;
  /** Like `emit`, but to an output that the job declares with `extraOutput`. */
  write(name: string, key: Key, value: unknown): void;
  /** Adds to a counter of the job. `by` defaults to 1. */
  count(name: string, by?: number): void;
  /** Shows a line of text beside the progress bar, and tells the runner that the task is alive. */
  status(text: string): void;
}

/** It may be async. Its output keeps the order of its input. */
export type Mapper<R, K, V, T> = (record: R, emit: EmitOf<K, V>, task: T) => void;

/** `values` is read lazily and once, in the order of the input or of `sortBy`. */
export type Reducer<KIn, VIn, K, V, T> = (key: KIn, values: Iterable<VIn>, emit: EmitOf<K, V>, task: T) => void;

export interface Hooks<K, V, Params, Sides, State> {
  /** How many calls of an async function may be running at once in each task. Default: 1. */
  concurrency?: number;
  /** Runs before a task's first record. What it returns becomes `task.state`. */
  setup?: (emit: EmitOf<K, V>, task: Task<Params, Sides>) => State | Promise<State> | Nothing<State>;
  /** Runs after a task's last record. */
  finish?: (emit: EmitOf<K, V>, task: Task<Params, Sides, State>) => void | Promise<void>;
}

type Nothing<State> = undefined extends State ? void | Promise<void> : never;

export interface ShuffleOptions<K, V> {
  /** Secondary sort: a key's values arrive in the order of what this returns. Default: input order. */
  sortBy?: (value: V, key: K) => Key;
  /** The partition of a key, from 0 to `partitions - 1`. Default: by a hash of the key. */
  partition?: (key: K, partitions: number) => number;
  /** The number of partitions. It overrides `--reducers`. Default: grows with the input. */
  reducers?: number;
}

export interface JobOptions {
  /** Input bytes for one map task. Lower it for a slow mapper. Default: 1 to 64 MiB, by the input's size. */
  splitBytes?: number;
}
