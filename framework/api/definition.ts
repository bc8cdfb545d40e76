// A job as the runtime sees it: plain data and functions, with the user's types erased.

import { isTemporal } from '../data/types/data-type.js';
import type { Key } from '../data/types/key.js';
import type { JoinSpec } from './joins.js';
import type { OperatorSpec } from './operators.js';
import type { ExtraOutputSpec, OutputSpec } from './output.js';
import type { FormatSpec, SideSpec } from './specs.js';
import { columnsOf } from './specs.js';
import type { Emit, Mapper, ParamValue, Reducer, ShuffleOptions, Task } from './types.js';

/** The tag of a job's input when it has only one. */
export const UNTAGGED = '';

export type ErasedTask = Task<Record<string, ParamValue>, Record<string, unknown>, unknown>;
export type ErasedEmit = Emit<Key, unknown>;
export type ErasedMapper = Mapper<unknown, Key, unknown, ErasedTask>;
export type ErasedReducer = Reducer<Key, unknown, Key, unknown, ErasedTask>;
export type ErasedCombiner = (a: unknown, b: unknown, task: ErasedTask) => unknown;

export interface ErasedHooks {
  readonly concurrency?: number;
  readonly setup?: (emit: ErasedEmit, task: ErasedTask) => unknown;
  readonly finish?: (emit: ErasedEmit, task: ErasedTask) => unknown;
}

interface AfterJoins {
  /** The indexes of the job's joins that lead to the function, which then gets their rows. Default: none. */
  readonly joins?: readonly number[];
}

interface LaterMap extends AfterJoins {
  readonly mapper: ErasedMapper;
  readonly hooks: ErasedHooks;
}

interface StepTail extends AfterJoins {
  readonly hooks: ErasedHooks;
  /** Maps that follow the step's first function. They run in the same task, unless a join between shuffles. */
  readonly maps: readonly LaterMap[];
  readonly combiner?: ErasedCombiner;
}

export interface MapStep extends StepTail {
  readonly kind: 'map';
  /** Set if the job has no mapper. Its one function then passes each record on, under the key null unless it has one. */
  readonly isCopy?: boolean;
  readonly mappers: Readonly<Record<string, ErasedMapper>>;
}

export interface ReduceStep extends StepTail {
  readonly kind: 'reduce';
  /** Absent when the job ends on a combiner, which then folds each key's values. */
  readonly reducer?: ErasedReducer;
  /** Takes the place of a reducer. */
  readonly operator?: OperatorSpec;
  readonly shuffle: ShuffleOptions<Key, unknown>;
}

export type Step = MapStep | ReduceStep;

export interface StepFunction extends Required<AfterJoins> {
  readonly visit: ErasedMapper | ErasedReducer | undefined;
  readonly hooks: ErasedHooks;
  /** Undefined for a synchronous function. */
  readonly concurrency: number | undefined;
}

export interface JobDefinition {
  readonly name: string;
  readonly splitBytes: number | undefined;
  /** Declared parameters with their defaults. */
  readonly params: Readonly<Record<string, ParamValue>> | undefined;
  readonly sides: Readonly<Record<string, SideSpec>>;
  readonly inputs: Readonly<Record<string, FormatSpec>>;
  /** If the job starts with a join, the map step has one untagged mapper. */
  readonly joins: readonly JoinSpec[];
  /** A map step, then any number of reduce steps. A shuffle lies between each two. */
  readonly steps: readonly Step[];
  readonly output?: OutputSpec;
  readonly extraOutputs?: readonly ExtraOutputSpec[];
}

/** An older release's bundle, which a master's journal may hold, has one `join` at most. */
export function upToDate(job: JobDefinition & { join?: JoinSpec }): JobDefinition {
  const { join, joins, steps } = job;
  if (joins) return job;
  if (!join) return { ...job, joins: [] };
  return { ...job, joins: [{ ...join, earlier: [join.sides[0]] }], steps: steps.with(0, { ...steps[0], joins: [0] }) };
}

/** A step's functions in order, for the records of one input. An operator's or a fold's `visit` is undefined. */
export function functionsOf(step: Step, tag = UNTAGGED): StepFunction[] {
  const first = step.kind === 'map' ? (step.mappers[tag] ?? step.mappers[UNTAGGED]) : step.reducer;
  return [{ ...step, mapper: first }, ...step.maps].map(({ mapper: visit, hooks, joins = [] }) => ({
    visit,
    hooks,
    joins,
    concurrency: hooks.concurrency ?? (visit && isDeclaredAsync(visit) ? 1 : undefined),
  }));
}

/** The step of a job that has no mapper. */
export function copyStepOf({ kind }: FormatSpec): MapStep {
  const mapper: ErasedMapper =
    kind === 'records'
      ? (pair, emit) => emit((pair as { key: Key }).key, (pair as { value: unknown }).value)
      : (record, emit) => emit(null, record);
  return { kind: 'map', isCopy: true, mappers: { [UNTAGGED]: mapper }, hooks: {}, maps: [] };
}

/** Whether a job's output has only records of its input, unchanged. */
export function passesRecordsOn({ steps }: JobDefinition): boolean {
  const passes = (step: Step): boolean | undefined =>
    step.kind === 'map' ? step.isCopy : step.operator && step.operator.kind !== 'aggregate';
  return steps.length > 0 && steps.every((step) => passes(step) && step.maps.length === 0);
}

export function isDeclaredAsync(visit: object): boolean {
  return visit.constructor.name === 'AsyncFunction';
}

export function hasAsyncFunction({ steps, inputs }: JobDefinition): boolean {
  const functions = steps.flatMap((step) => Object.keys(inputs).flatMap((tag) => functionsOf(step, tag)));
  return functions.some(({ concurrency }) => concurrency);
}

/**
 * Every job that this bundle has built, in order. A module builds the same jobs in each process that loads it, so
 * workers can identify a job by its index in this list.
 */
export const definedJobs: JobDefinition[] = [];

/** Whether any of some columns may be a date. Default: of all the columns. */
export function declaresDates(format: FormatSpec, columns?: readonly string[]): boolean {
  if (format.kind !== 'table') return false;
  return (
    format.takesAll || columnsOf(format).some(({ name, type }) => isTemporal(type) && (columns?.includes(name) ?? true))
  );
}

/** Whether a job's operators order dates by time. An earlier job's output may hold dates too. */
export function ordersByTime({ inputs, sides }: JobDefinition): boolean {
  const formats = [
    ...Object.values(inputs),
    ...Object.values(sides).flatMap((side) => ('format' in side ? side.format : [])),
  ];
  return formats.some((format) => format.kind === 'records' || declaresDates(format));
}
