// The methods of a job as its author sees them. job.ts has the one builder behind them all.

import type { Key } from '../data/types/key.js';
import type { InferringMapper, KeyEmitted, ValueEmitted } from './emitted.js';
import type { AnyRow, JsonLinesOptions, LineOptions, Pair, Row, WholeFile } from './formats.js';
import type {
  JoinedFirst,
  JoinedLater,
  JoinFilter,
  JoinKeys,
  JoinOptions,
  LastTag,
  LaterJoinKeys,
  LaterJoinOptions,
} from './joins.js';
import type { JoinMistakes } from './mistakes/joins.js';
import type { OutputMistakes } from './mistakes/outputs.js';
import type { AtCall, Noting, Unless } from './mistakes/refuse.js';
import type { ValueMistakes } from './mistakes/values.js';
import type {
  Aggregate,
  Aggregated,
  CustomAggregates,
  PartitionOptions,
  SortOptions,
  TopOptions,
} from './operators.js';
import type { ExtraOutputOptions, OutputFormat, OutputOptions } from './output.js';
import type { Columns, Format, SideInput, TableOptions } from './specs.js';
import type {
  DefaultKey,
  FreeParams,
  Hooks,
  Mapper,
  NoSides,
  ParamValue,
  Reducer,
  ShuffleOptions,
  Task,
} from './types.js';

type Widened<P> = { [Name in keyof P]: P[Name] extends boolean ? boolean : P[Name] };

/** The `this` of a step that encodes the values before it. A `map` takes any value. */
type Shuffling<V, Call> = Unless<ValueMistakes<V>, Call>;

declare const inputType: unique symbol;

/**
 * A job with at least one step. Each method returns a new job, and leaves this one as it is. `In` and `Sides` have the
 * records of its inputs and side inputs.
 */
export interface Job<
  K extends Key = DefaultKey,
  V = unknown,
  P = FreeParams,
  S = NoSides,
  In = unknown,
  Sides = unknown,
> {
  /** Exists only in the type system. It gives `runOn` the type of the job's input. */
  readonly [inputType]?: In;
  /** Transforms each record from the previous function, in the same task and with no shuffle. */
  map<K2 extends Key = DefaultKey, V2 = unknown, State = undefined>(
    mapper: Mapper<Pair<K, V>, K2, V2, Task<P, S, State>>,
    hooks?: Hooks<K2, V2, P, S, State>,
  ): Job<K2, V2, P, S, In, Sides>;
  /**
   * Merges two values of a key before the shuffle. It must be associative, and may change `a` and return it.
   * With no reduce after it, it folds each key to one value.
   */
  combine<Call = AtCall>(
    this: Shuffling<V, Call>,
    combiner: (a: V, b: V, task: Task<P, S>) => V,
  ): Job<K, V, P, S, In, Sides>;
  /** Groups the records by key. Each task gets its keys in sorted order. */
  reduce<K2 extends Key = DefaultKey, V2 = unknown, State = undefined, Call = AtCall>(
    this: Shuffling<V, Call>,
    reducer: Reducer<K, V, K2, V2, Task<P, S, State>>,
    options?: ShuffleOptions<K, V> & Hooks<K2, V2, P, S, State>,
  ): Job<K2, V2, P, S, In, Sides>;
  /** Gives each key one object of results, such as counts, sums and medians. All but a plain count skip nulls. */
  aggregate<const A extends Readonly<Record<string, Aggregate<V>>>, Starts = unknown, Call = AtCall>(
    aggregates: Noting<A, Call, Readonly<Record<string, unknown>>> & CustomAggregates<V, Starts>,
    options?: PartitionOptions,
  ): Job<K, Aggregated<V, A>, P, S, In, Sides>;
  /** Keeps one of each equal pair. The order of an object's members does not count. */
  distinct<Call = AtCall>(this: Shuffling<V, Call>, options?: PartitionOptions): Job<K, V, P, S, In, Sides>;
  /** Sorts by key, or by a function of the pair. The parts, read in order, are sorted as a whole. Ties keep their order. */
  sort<Call = AtCall>(this: Shuffling<V, Call>, options?: SortOptions): Job<K, V, P, S, In, Sides>;
  sort<Call = AtCall>(
    this: Shuffling<V, Call>,
    by: ((pair: Pair<K, V>) => Key) | undefined,
    options?: SortOptions,
  ): Job<K, V, P, S, In, Sides>;
  /** Keeps the `count` pairs for which `by` is greatest, in that order, with ties by key and null last. Default: by key. */
  top<Call = AtCall>(
    this: Shuffling<V, Call>,
    count: number,
    by?: (pair: Pair<K, V>) => Key,
    options?: TopOptions,
  ): Job<K, V, P, S, In, Sides>;
  top<Call = AtCall>(this: Shuffling<V, Call>, count: number, options: TopOptions): Job<K, V, P, S, In, Sides>;
  /** Joins the pairs so far, under the tag `pairs`, to one more input. */
  join: LaterJoin<{ pairs: Pair<K, V> }, P, S, In, Sides, V>;
  /** Chooses the format of the job's parts, and names and types their columns. `--format` overrides the format. */
  output<Chosen extends OutputFormat, const Options extends OutputOptions = Record<never, never>, Call = AtCall>(
    format: Unless<OutputMistakes<K, V, Chosen, Options>, Call, Chosen>,
    options?: Noting<Options, Call, OutputOptions>,
  ): Job<K, V, P, S, In, Sides>;
  /** Adds the folder `_NAME` to the output, for the records that any function passes to `task.write`. */
  extraOutput(name: string, format: OutputFormat, options?: ExtraOutputOptions): Job<K, V, P, S, In, Sides>;
}

interface JobInput<R, P, S, In, Sides> {
  map<K extends Key = DefaultKey, V = unknown, State = undefined>(
    mapper: Mapper<R, K, V, Task<P, S, State>>,
    hooks?: Hooks<K, V, P, S, State>,
  ): Job<K, V, P, S, In, Sides>;
}

type RecordsByTag<Records> = { [Tag in keyof Records]: readonly Records[Tag][] };

/** What `runOn` takes once a join has added an input. A job's untagged input is then called `input`. */
type WithInput<In, Added> = (In extends readonly unknown[] ? { input: In } : In) & RecordsByTag<Added>;

type LaterJoin<Rows, P, S, In, Sides, V = unknown> = <
  Added,
  const Kept extends ((keyof Rows | keyof Added) & string) | 'both' = never,
  const Only extends JoinFilter = never,
  const On extends LaterJoinKeys<Rows & Added> = LaterJoinKeys<Rows & Added>,
  Call = AtCall,
>(
  format: { [Tag in keyof Added]: Format<Added[Tag]> },
  options: LaterJoinOptions<
    Unless<ValueMistakes<V> | JoinMistakes<Rows & Added, On, keyof Rows, keyof Added>, Call, On>,
    Kept,
    Only
  >,
) => InferringInput<JoinedLater<Rows, Added, Kept, Only>, P, S, WithInput<In, Added>, Sides> &
  JoinedInput<JoinedLater<Rows, Added, Kept, Only>, P, S, WithInput<In, Added>, Sides>;

/** Only after a later join. Elsewhere, programs rely on a mapper with no type arguments emitting `unknown`. */
interface InferringInput<Rows, P, S, In, Sides> {
  /** A mapper whose body is one `emit` needs no type arguments. */
  map<Given extends InferringMapper<Rows, Task<P, S>>>(
    mapper: Given,
  ): Job<KeyEmitted<Given>, ValueEmitted<Given>, P, S, In, Sides>;
}

interface JoinedInput<Rows, P, S, In, Sides> extends JobInput<Rows, P, S, In, Sides> {
  /** Joins the rows so far to one more input. */
  join: LaterJoin<Rows, P, S, In, Sides>;
}

/** With no mapper, each record passes on as it is. Its key is null, unless it is a pair. */
type SoleInput<R, P, S, Sides, K extends Key = null, V = R> = JobInput<R, P, S, readonly R[], Sides> &
  Pick<Job<K, V, P, S, readonly R[], Sides>, 'output' | 'sort' | 'top' | 'distinct'>;

interface TaggedInputs<Records, P, S, Sides> {
  /** One map step, with a function for each input. */
  map<K extends Key = DefaultKey, V = unknown, State = undefined>(
    mappers: { [Tag in keyof Records]: Mapper<Records[Tag], K, V, Task<P, S, State>> },
    hooks?: Hooks<K, V, P, S, State>,
  ): Job<K, V, P, S, RecordsByTag<Records>, Sides>;
}

export interface JobStart<P, S, Sides = NoSides> {
  /** Declares parameters by their defaults. Given values are converted to those types, and other names refused. */
  params<Defaults extends Record<string, ParamValue>>(defaults: Defaults): JobStart<Widened<Defaults>, S, Sides>;
  /** Declares `task.side[name]`. */
  side<Name extends string, T, Read = unknown>(
    name: Name,
    input: SideInput<T, Read>,
  ): JobStart<P, S & Record<Name, T>, Sides & Record<Name, Read>>;
  lines(options?: LineOptions): SoleInput<string, P, S, Sides>;
  jsonLines<T = unknown>(options?: JsonLinesOptions): SoleInput<T, P, S, Sides>;
  table(): SoleInput<AnyRow, P, S, Sides>;
  table<const C extends Columns>(columns: C, options?: TableOptions<keyof C & string>): SoleInput<Row<C>, P, S, Sides>;
  records<K extends Key = DefaultKey, V = unknown>(): SoleInput<Pair<K, V>, P, S, Sides, K, V>;
  files(): SoleInput<WholeFile, P, S, Sides>;
  /** An input whose format is defined elsewhere, so that jobs can share it. */
  input<R>(format: Format<R>): SoleInput<R, P, S, Sides, Key, R extends Pair<Key, unknown> ? unknown : R>;
  /** Several inputs by tag, each with its own mapper. */
  inputs<Records>(formats: { [Tag in keyof Records]: Format<Records[Tag]> }): TaggedInputs<Records, P, S, Sides>;
  /** Joins two inputs. The mapper gets an object with a row of each, by tag. */
  join<
    Records,
    const Kept extends (keyof Records & string) | 'both' = never,
    const Only extends JoinFilter = never,
    const On extends JoinKeys<Records> = JoinKeys<Records>,
    Call = AtCall,
  >(
    formats: { [Tag in keyof Records]: Format<Records[Tag]> },
    options: JoinOptions<
      NoInfer<Records>,
      Kept,
      Only,
      Unless<JoinMistakes<Records, On, Exclude<keyof Records, LastTag<Records>>, LastTag<Records>>, Call, On>
    >,
  ): JoinedInput<JoinedFirst<Records, Kept, Only>, P, S, RecordsByTag<Records>, Sides>;
}
