import { describe } from '../base/describe.js';
import { TroupeError } from '../base/errors.js';
import { MAX_REDUCERS } from '../base/limits.js';
import type { Key } from '../data/types/key.js';
import {
  copyStepOf,
  definedJobs,
  type ErasedCombiner,
  type ErasedHooks,
  type ErasedMapper,
  type ErasedReducer,
  isDeclaredAsync,
  type JobDefinition,
  type Step,
  UNTAGGED,
} from './definition.js';
import { files, type JsonLinesOptions, jsonLines, type LineOptions, lines, records, table } from './formats.js';
import type { JobStart } from './job-types.js';
import type { GivenJoin, JoinOptions } from './joins.js';
import { firstJoinOf, inputsAfter, laterJoinOf, PAIRS_TAG } from './joins.js';
import {
  aggregateSpecsOf,
  type OperatorSpec,
  type OrderBy,
  type PartitionOptions,
  type SortOptions,
  type TopOptions,
} from './operators.js';
import { checkNames, checkOptions, namesOf } from './options.js';
import {
  type ExtraOutputOptions,
  extraOutputSpecOf,
  type OutputFormat,
  type OutputOptions,
  outputSpecOf,
} from './output.js';
import type { Columns, Format, FormatSpec, SideInput, TableOptions } from './specs.js';
import type { FreeParams, JobOptions, NoSides, ShuffleOptions } from './types.js';

const MAX_CONCURRENCY = 10_000;
const JOB_OPTIONS = namesOf<JobOptions>({ splitBytes: true });
const HOOKS = namesOf<ErasedHooks>({ setup: true, finish: true, concurrency: true });
const REDUCE_OPTIONS = [
  ...namesOf<ShuffleOptions<Key, unknown>>({ reducers: true, sortBy: true, partition: true }),
  ...HOOKS,
];
const JOIN_OPTIONS = namesOf<JoinOptions<object, never>>({
  on: true,
  keep: true,
  only: true,
  strategy: true,
  reducers: true,
});

/** Starts a job. Chain an input, a map, then any maps, combiners and reduces. */
export function job(name: string, options: JobOptions = {}): JobStart<FreeParams, NoSides> {
  requireName(name, 'a job');
  checkOptions(`The job "${name}"`, options, JOB_OPTIONS);
  const { splitBytes } = options;
  if (splitBytes !== undefined) requireCount(splitBytes, 'splitBytes', Number.MAX_SAFE_INTEGER);
  // The interfaces above supply the types. A single untyped builder implements them all.
  const start: unknown = startOf({ name, splitBytes, params: undefined, sides: {}, inputs: {}, joins: [], steps: [] });
  return start as JobStart<FreeParams, NoSides>;
}

function startOf(base: JobDefinition): object {
  const reading = (inputs: JobDefinition['inputs']): object => ({
    map(given: ErasedMapper | Record<string, ErasedMapper>, hooks: ErasedHooks = {}): object {
      const mappers = typeof given === 'object' ? given : { [UNTAGGED]: given };
      const tags = Object.keys(inputs);
      for (const tag of tags)
        requireStepFunction(mappers[tag], tag === UNTAGGED ? 'map' : `map of the input "${tag}"`, hooks);
      checkNames(partOf(base, 'map'), 'input', Object.keys(mappers), tags);
      checkOptions(partOf(base, 'map'), hooks, HOOKS);
      return jobOf({ ...base, inputs }, [{ kind: 'map', mappers, hooks, maps: [] }]);
    },
  });
  const readingOne = (format: FormatSpec): object => {
    const inputs = { [UNTAGGED]: format };
    const withNoMapper =
      (method: string) =>
      (...args: unknown[]): object =>
        (jobOf({ ...base, inputs }, [copyStepOf(format)]) as Record<string, (...own: unknown[]) => object>)[method](
          ...args,
        );
    const methods = ['output', 'sort', 'top', 'distinct'].map((method) => [method, withNoMapper(method)]);
    return { ...reading(inputs), ...Object.fromEntries(methods) };
  };
  return {
    params: (params: JobDefinition['params']) => startOf({ ...base, params }),
    side(name: string, input: SideInput<unknown>, options?: unknown): object {
      requireName(name, 'a side input');
      checkOptions(partOf(base, 'side input'), options, []);
      return startOf({ ...base, sides: { ...base.sides, [name]: input } });
    },
    lines: (options?: LineOptions) => readingOne(lines(options)),
    jsonLines: (options?: JsonLinesOptions) => readingOne(jsonLines(options)),
    table: (columns: Columns, options?: TableOptions) => readingOne(table(columns, options)),
    records: (...options: never[]) => readingOne(records(...options)),
    files: (...options: never[]) => readingOne(files(...options)),
    input(format: Format<unknown>, options?: unknown): object {
      checkOptions(partOf(base, 'format'), options, []);
      return readingOne(format);
    },
    inputs(formats: JobDefinition['inputs'], options?: unknown): object {
      checkOptions(partOf(base, 'format'), options, []);
      for (const tag of Object.keys(formats)) requireName(tag, 'an input');
      return reading(formats);
    },
    join(formats: JobDefinition['inputs'], options: GivenJoin): object {
      requireJoinArguments(base, formats, options);
      return joining({ ...base, inputs: formats, joins: [firstJoinOf(formats, options)] }, [0], []);
    },
  };
}

function requireJoinArguments(base: JobDefinition, formats: JobDefinition['inputs'], options: GivenJoin): void {
  checkOptions(partOf(base, 'join'), options, JOIN_OPTIONS);
  for (const tag of Object.keys(formats)) requireName(tag, 'an input');
  requireReducers(options);
}

/** The `join` method of a job whose `pending` joins have no mapper yet. */
function joinAfter(base: JobDefinition, pending: readonly number[], steps: readonly Step[]) {
  return (formats: JobDefinition['inputs'], options: GivenJoin): object => {
    requireJoinArguments(base, formats, options);
    const { inputs, joins } = base;
    const earlier = pending.length > 0 ? inputsAfter(joins[joins.length - 1]) : [{ tag: PAIRS_TAG, format: records() }];
    const taken = Object.keys(inputs).map((tag) => tag || 'input');
    const join = laterJoinOf(earlier, taken, formats, options);
    const joined = { ...base, inputs: { ...inputs, ...formats }, joins: [...joins, join] };
    return joining(joined, [...pending, joins.length], steps);
  };
}

function joining(base: JobDefinition, joins: readonly number[], steps: readonly Step[]): object {
  return {
    join: joinAfter(base, joins, steps),
    map(mapper: ErasedMapper, hooks: ErasedHooks = {}): object {
      requireStepFunction(mapper, 'map', hooks);
      checkOptions(partOf(base, 'map'), hooks, HOOKS);
      const last = steps.at(-1);
      if (last) return jobOf(base, steps.with(-1, { ...last, maps: [...last.maps, { mapper, hooks, joins }] }));
      return jobOf(base, [{ kind: 'map', mappers: { [UNTAGGED]: mapper }, hooks, joins, maps: [] }]);
    },
  };
}

function jobOf(base: JobDefinition, steps: readonly Step[]): object {
  const last = steps[steps.length - 1];
  const closed: readonly Step[] = last.combiner
    ? [...steps, { kind: 'reduce', shuffle: {}, hooks: {}, maps: [] }]
    : steps;
  const definition: JobDefinition = { ...base, steps: closed };
  definedJobs.push(definition);
  const changingLastStep = (change: (step: Step) => Step): object =>
    jobOf(base, closed.with(-1, change(closed[closed.length - 1])));
  const withOperator = (operator: OperatorSpec, options: PartitionOptions | undefined, known: string[]): object => {
    checkOptions(partOf(base, operator.kind), options, known);
    requireReducers(options);
    const shuffle = { reducers: options?.reducers };
    return jobOf(base, [...closed, { kind: 'reduce', operator, shuffle, hooks: {}, maps: [] }]);
  };

  return {
    definition,
    join: joinAfter(base, [], closed),
    map(mapper: ErasedMapper, hooks: ErasedHooks = {}): object {
      requireStepFunction(mapper, 'map', hooks);
      checkOptions(partOf(base, 'map'), hooks, HOOKS);
      return changingLastStep((step) => ({ ...step, maps: [...step.maps, { mapper, hooks }] }));
    },
    combine(combiner: ErasedCombiner, options?: unknown): object {
      requireFunction(combiner, 'combine');
      checkOptions(partOf(base, 'combine'), options, []);
      return changingLastStep((step) => ({ ...step, combiner }));
    },
    reduce(reducer: ErasedReducer, options: ShuffleOptions<Key, unknown> & ErasedHooks = {}): object {
      requireStepFunction(reducer, 'reduce', options);
      checkOptions(partOf(base, 'reduce'), options, REDUCE_OPTIONS);
      requireReducers(options);
      return jobOf(base, [...steps, { kind: 'reduce', reducer, shuffle: options, hooks: options, maps: [] }]);
    },
    aggregate: (aggregates: unknown, options?: PartitionOptions) =>
      withOperator({ kind: 'aggregate', aggregates: aggregateSpecsOf(aggregates) }, options, ['reducers']),
    distinct: (options?: PartitionOptions) => withOperator({ kind: 'distinct' }, options, ['reducers']),
    sort(first?: OrderBy | SortOptions, second?: SortOptions): object {
      const [by, options] = typeof first === 'object' && !Array.isArray(first) ? [undefined, first] : [first, second];
      if (by !== undefined) requireFunction(by, 'sort');
      const descending = Boolean(options?.descending);
      return withOperator({ kind: 'sort', by: by as OrderBy, descending }, options, ['reducers', 'descending']);
    },
    top(count: number, first?: OrderBy | TopOptions, second?: TopOptions): object {
      const [by, options] = typeof first === 'object' && !Array.isArray(first) ? [undefined, first] : [first, second];
      const perKey = Boolean(options?.perKey);
      checkOptions(partOf(base, 'top'), options, ['least', 'perKey', ...(perKey ? ['reducers'] : [])]);
      if (!Number.isSafeInteger(count) || count < 0)
        throw new TroupeError('usage', `top needs a whole number of pairs to keep, not ${describe(count)}`);
      if (by !== undefined) requireFunction(by, 'top');
      const operator = { kind: 'top', count, by: by as OrderBy, descending: !options?.least, perKey } as const;
      return withOperator(operator, { reducers: perKey ? options?.reducers : 1 }, ['reducers']);
    },
    output: (format: OutputFormat, options?: OutputOptions) =>
      jobOf({ ...base, output: outputSpecOf(base, format, options) }, steps),
    extraOutput(name: string, format: OutputFormat, options?: ExtraOutputOptions): object {
      const extraOutputs = [...(base.extraOutputs ?? []), extraOutputSpecOf(base, name, format, options)];
      return jobOf({ ...base, extraOutputs }, steps);
    },
  };
}

function partOf({ name }: JobDefinition, part: string): string {
  return `${/^[aeiou]/.test(part) ? 'An' : 'A'} ${part} of the job "${name}"`;
}

/** The definition behind a finished job, or undefined for anything else. */
export function definitionOf(value: unknown): JobDefinition | undefined {
  return typeof value === 'object' && value !== null && 'definition' in value
    ? (value.definition as JobDefinition)
    : undefined;
}

export function requireName(name: unknown, owner: string): void {
  if (typeof name !== 'string' || name === '') throw new TroupeError('usage', `${owner} needs a name`);
}

function requireReducers({ reducers }: PartitionOptions = {}): void {
  if (reducers !== undefined) requireCount(reducers, 'reducers', MAX_REDUCERS);
}

function requireCount(value: number, option: string, most: number): void {
  if (!Number.isInteger(value) || value < 1 || value > most) {
    throw new TroupeError('usage', `${option} is ${value}; it must be a whole number from 1 to ${most}`);
  }
}

function requireFunction(value: unknown, role: string): void {
  if (typeof value !== 'function') throw new TroupeError('usage', `${role} needs a function`);
  if (isDeclaredAsync(value))
    throw new TroupeError('usage', `${role} needs a plain function; only a mapper or a reducer may be async`);
  if (value.constructor.name !== 'Function')
    throw new TroupeError('usage', `${role} needs a plain function, not a generator`);
}

/** For a mapper or a reducer, which may be async. */
function requireStepFunction(value: unknown, role: string, { concurrency }: ErasedHooks): void {
  if (typeof value !== 'function' || !isDeclaredAsync(value)) requireFunction(value, role);
  if (concurrency !== undefined) requireCount(concurrency, 'concurrency', MAX_CONCURRENCY);
}
