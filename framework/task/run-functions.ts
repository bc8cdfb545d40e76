// Runs the functions of a stage, from its source to its sink.

import type {
  ErasedCombiner,
  ErasedEmit,
  ErasedMapper,
  ErasedReducer,
  ErasedTask,
  ReduceStep,
  StepFunction,
} from '../api/definition.js';
import { functionsOf, ordersByTime, passesRecordsOn } from '../api/definition.js';
import type { OperatorSpec, Ordering } from '../api/operators.js';
import { keepingAllNumbers } from '../data/codec/value.js';
import { shallowCopy } from '../data/copy.js';
import type { Key } from '../data/types/key.js';
import { timeOrderKey } from '../data/types/time-order.js';
import { noRecord } from '../formats/record-site.js';
import { asActivity, setActivity, type Timed } from '../functions/activity.js';
import type { AsyncCalls } from '../functions/async-calls.js';
import type { ChainFunction } from '../functions/chain.js';
import { Chain, requireSync } from '../functions/chain.js';
import type { ShuffleOutput } from '../functions/host.js';
import { PendingWork } from '../functions/pending-work.js';
import { feedGroups } from '../functions/reduce-input.js';
import type { Operator } from '../operators/operator.js';
import { OrderedRecords } from '../operators/ordered-records.js';
import { shuffleSink } from '../operators/shuffle-sink.js';
import type { Sink } from '../operators/sink.js';
import type { MapVisitor, TaskInput } from '../operators/step-task.js';
import { ACTIVITY, functionActivity, joinsActivity } from '../plan/activities.js';
import { COUNTER } from '../plan/counters.js';
import type { RangeStart } from '../plan/stages.js';
import type { StageTask } from './stage-task.js';
import { feedRows } from './stage-task.js';

export async function runFunctions(task: StageTask): Promise<ShuffleOutput> {
  const { stage, work, instance, context, joins } = task;
  const step = instance.definition.steps[stage.step as number];
  const all = functionsOf(step, work.input?.tag);
  const functions = stage.functions.map(({ index }) => all[index]);
  const params = JSON.parse(work.params);
  const readsFiles = functions[0].joins.length === 0;
  const inputs = (readsFiles && work.input?.files) || [work.input];
  // A join's mapper runs in a map task under one plan and not under the other, and must not see the difference.
  const seesFile = (n: number): boolean => functions.slice(0, n + 1).every((own) => own.joins.length === 0);
  const newTask = (input?: TaskInput): ErasedTask => context.createTask(params, instance.sides.values, input);
  const combinerTask = newTask();
  const activities = functions.map((_, n) => functionActivity(instance.definition, stage, n, work.input?.tag));
  const joinBefore = (n: number): ChainFunction['join'] => ({
    activity: joinsActivity(n),
    emitTo: (call) =>
      joins.emitTo(joins.targetOf(stage.functions[n].joins, joinsActivity(n), functions[n].visit, call)),
  });
  const chainFunctionsFor = (input: TaskInput | undefined): ChainFunction[] =>
    functions.map(({ visit, hooks, joins: before }, n) => ({
      visit: visit as ErasedMapper,
      hooks,
      task: newTask(seesFile(n) ? input : undefined),
      activity: activities[n],
      join: before.length > 0 ? joinBefore(n) : undefined,
    }));

  const sink = await openSink(task, step.combiner && combining(step.combiner, combinerTask));
  // An input's own NaN is no mistake of the job's.
  const emit: ErasedEmit = passesRecordsOn(instance.definition)
    ? (key, value) => keepingAllNumbers(sink.emit, key, value)
    : sink.emit;
  const calls = await asyncCallsOf(functions, activities, task);
  context.calls = calls;
  const hasHooks = functions.some(({ hooks }) => hooks.setup ?? hooks.finish);
  // Each file of a pack has its own hooks and state, as if it were a task.
  const chains: Chain[] = [];
  const pending = new PendingWork(instance);
  try {
    for (const input of inputs) {
      if (hasHooks && (await input?.isEmpty?.())) continue;
      if (seesFile(functions.length)) Object.assign(combinerTask, { inputFile: input?.file });
      const chain = new Chain(chainFunctionsFor(input), emit, calls);
      chains.push(chain);
      await chain.setup();
      setActivity(ACTIVITY.source);
      await feed({ ...task, work: { ...work, input } }, functions[0], chain, sink);
      context.locate = noRecord;
      // With no hooks to wait for them, async calls go on across files.
      if (hasHooks || !calls) await chain.finish();
    }
    await calls?.drain();
    for (const chain of chains) chain.close();
    const hasFailed = (): boolean => chains.some(({ lateEmit }) => lateEmit) || calls?.hasFailed === true;
    await context.background?.pause?.();
    if (!(await pending.wait(hasFailed))) context.count(COUNTER.unfinishedWork, 1);
    setActivity(ACTIVITY.sink);
    const output = sink.finish();
    calls?.commit();
    for (const chain of chains) chain.commit();
    return output;
  } finally {
    calls?.close();
    for (const chain of chains) chain.close();
    sink.close();
  }
}

async function asyncCallsOf(
  functions: readonly StepFunction[],
  activities: readonly number[],
  { work, instance, context }: StageTask,
): Promise<AsyncCalls | undefined> {
  const concurrencies = functions.map(({ concurrency }) => concurrency);
  if (!concurrencies.some(Boolean)) return undefined;
  const { AsyncCalls } = await import('../functions/async-calls.js');
  return new AsyncCalls(concurrencies, activities, Object.values(instance.sides.values), context, work.timeoutMs);
}

async function openSink(
  { stage: { sink }, work, instance: { definition }, context, joins }: StageTask,
  combine: ((a: unknown, b: unknown) => unknown) | undefined,
): Promise<Sink> {
  if (sink.kind === 'shuffled join') return joins.openSink(sink.join, 0, sink.joins, work);
  if (!('step' in sink)) return work.openOutput();
  const byTime = ordersByTime(definition);
  const step = definition.steps[sink.step] as ReduceStep;
  if (sink.kind === 'samples')
    return (await import('../operators/sort.js')).samplingSink(
      new OrderedRecords(step.operator as Ordering, byTime),
      work,
      context,
    );
  if (step.operator) return (await loadOperator(step.operator, byTime, sink.ranges)).send(work, context);
  const { sortBy } = step.shuffle;
  const inTimeOrder = byTime && sortBy && { sortBy: (value: unknown, key: Key) => timeOrderKey(sortBy(value, key)) };
  return shuffleSink(work, { ...step.shuffle, ...inTimeOrder }, combine, context);
}

/** Passes a task's records to the first function of its chain. */
async function feed(stageTask: StageTask, first: StepFunction, chain: Chain, sink: Sink): Promise<void> {
  const { stage, work, instance, context, joins } = stageTask;
  const { definition } = instance;
  const index = stage.step as number;
  const step = definition.steps[index];
  const { emit, task, activity: own } = chain.first;
  const { calls } = chain;
  const queue = calls?.queues[0];
  if (step.kind === 'reduce' && stage.source === 'shuffle') {
    if (step.operator)
      return (await loadOperator(step.operator, ordersByTime(definition))).receive(
        work,
        emit,
        context,
        step.maps.length === 0 ? sink : undefined,
      );
    const reducer = step.reducer ?? folding(definition.steps[index - 1].combiner as ErasedCombiner);
    if (queue)
      return (await import('../functions/async-reduce.js')).feedAsyncReducer(
        work,
        { reducer, emit, task },
        calls,
        context,
      );
    const reduce = (key: Key, values: Iterable<unknown>): void => {
      setActivity(own);
      requireSync(reducer(key, values, emit, task));
      setActivity(ACTIVITY.source);
    };
    return feedGroups(work, reduce, context);
  }
  // A job with several inputs has no mapper for the task that runs when all are empty.
  if (first.visit === undefined) return;
  const mapper = first.visit as ErasedMapper;
  const [{ joins: broadcast }] = stage.functions;
  // After a broadcast join, one record of the input may make several calls.
  const isRepeatable = broadcast.length === 0;
  const timed = asActivity(mapper, own, isRepeatable ? ACTIVITY.source : joinsActivity(0));
  const visit = queue
    ? (record: unknown): void => queue.add({ invoke: mapper, record, emit, task, isRepeatable })
    : (record: unknown): void => requireSync(timed(record, emit, task));
  if (first.joins.length > 0) return feedRows(stageTask, joins.targetOf(broadcast, joinsActivity(0), mapper, visit));
  const visitor: MapVisitor & Timed = queue
    ? { visit, sharesRows: false, onlyQueues: true }
    : { visit: mapper, second: emit, third: task, onReturn: requireSync, activity: own };
  return work.input?.feed(visitor);
}

async function loadOperator(
  spec: OperatorSpec,
  byTime: boolean,
  ranges: readonly RangeStart[] = [],
): Promise<Operator> {
  switch (spec.kind) {
    case 'aggregate':
      return (await import('../operators/aggregate/aggregate.js')).aggregateOperator(spec.aggregates, byTime);
    case 'distinct':
      return (await import('../operators/distinct.js')).distinctOperator;
    case 'sort':
      return (await import('../operators/sort.js')).sortOperator(new OrderedRecords(spec, byTime), ranges);
    case 'top':
      return (await import('../operators/top.js')).topOperator(new OrderedRecords(spec, byTime), spec.count);
  }
}

/** Wraps a combiner to copy its result. A combiner may reuse one result object, which keys must not share. */
function combining(combiner: ErasedCombiner, task: ErasedTask): (a: unknown, b: unknown) => unknown {
  return (a, b) => {
    const merged = combiner(a, b, task);
    if (typeof merged !== 'object' || merged === a || merged === b || merged === null) return merged;
    return merged.constructor === Object ? { ...merged } : shallowCopy(merged);
  };
}

function folding(combiner: ErasedCombiner): ErasedReducer {
  return (key, values, emit, task) => {
    let total: unknown;
    for (const value of values) total = total === undefined ? value : combiner(total, value, task);
    emit(key, total);
  };
}
