// Runs a job on records in memory, for unit tests. It uses the real shuffle and codecs, but no file or process.

import type { JobDefinition } from '../api/definition.js';
import { type Pair, records } from '../api/formats.js';
import { describe } from '../base/describe.js';
import { TroupeError } from '../base/errors.js';
import { MIB } from '../base/limits.js';
import { ByteWriter } from '../data/codec/byte-writer.js';
import { deepCopy } from '../data/copy.js';
import type { Key } from '../data/types/key.js';
import { passingWhere } from '../formats/conditions.js';
import { SplitReader } from '../formats/text/split-reader.js';
import { PairWriter } from '../formats/text/write/pairs.js';
import type { Visitor } from '../formats/visitor.js';
import { type ExtraOutputs, TaskContext } from '../functions/context.js';
import { failureFrom } from '../functions/failure.js';
import { NO_SHUFFLE, type TaskHost } from '../functions/host.js';
import { loadSidesFrom } from '../functions/side-loader.js';
import { loadJoins } from '../operators/join/join.js';
import type { StepTask } from '../operators/step-task.js';
import { addCounters, COUNTER, type Counters } from '../plan/counters.js';
import { addFindings, type Findings } from '../plan/findings.js';
import { listStages, partitionsOf, trivialRangesOf } from '../plan/list-stages.js';
import type { JoinPlan } from '../plan/stages.js';
import { runOf, type Spill } from '../shuffle/run.js';
import { bufferSource } from '../storage/byte-source.js';
import type { JobInstance } from '../task/job-instance.js';
import { lineSink } from '../task/output/part-sink.js';
import { runStep } from '../task/step.js';
import { counterWarnings } from './counter-warnings.js';
import { errorFor } from './explain.js';
import { findingWarnings } from './finding-warnings.js';

const BUFFER_BYTES = 16 * MIB;

type RecordsByName = Readonly<Record<string, readonly unknown[]>>;

export interface MemoryRequest {
  readonly inputs: RecordsByName;
  readonly sides: RecordsByName;
  /** The job's parameters, as JSON. */
  readonly params: string;
}

interface MemoryResult {
  readonly records: Pair<Key, unknown>[];
  readonly extraOutputs?: Record<string, Pair<Key, unknown>[]>;
  readonly counters: Counters;
  readonly warnings: string[];
}

/** Each input is one map task, and each shuffle has one partition unless the job asks for more. */
export async function runInMemory(
  definition: JobDefinition,
  { inputs, sides, params }: MemoryRequest,
): Promise<MemoryResult> {
  const host = memoryHost();
  const totals = new Map<string, number>();
  const findings: Findings = {};
  const output: Buffer[] = [];
  const extras = extraOutputsInMemory(definition);
  const joins = definition.joins.map(({ sides, only }, join): JoinPlan => {
    const isFirst = definition.steps[0].joins?.[0] === join;
    const holdsFirst = isFirst && !only && inputs[sides[0].tag].length < inputs[sides[1].tag].length;
    return { strategy: 'shuffle', build: holdsFirst ? 0 : 1, hotKeys: [] };
  });
  const plan = listStages(definition, { reducers: 1, joins, ranges: trivialRangesOf(definition, 1) });
  const { stages } = plan;
  const partitions = partitionsOf(plan);
  let context = new TaskContext(host);
  try {
    const loaded = await loadSidesFrom(definition.sides, sides);
    const instance: JobInstance = {
      definition,
      sides: loaded,
      stages,
      joins: await loadJoins(definition, joins, { sides: [] }, loaded, host),
      tasks: new Set(),
      waitedMs: 0,
    };
    const mapInput = (tag: string): StepTask['input'] => ({
      tag,
      feed: async (mapper) => feed(passingWhere(inputs[tag], definition.inputs[tag], loaded.keys), mapper, context),
    });
    let spills: Spill[] = [];
    for (let step = 0; step < stages.length; step++) {
      const tasks =
        step === 0
          ? Object.keys(definition.inputs).map((tag) => ({ input: mapInput(tag), runs: [] }))
          : Array.from({ length: partitions[step - 1] }, (_, partition) => ({
              runs: spills.map((spill) => runOf(spill, partition)).filter(({ start, end }) => end > start),
            }));
      spills = [];
      for (const [index, task] of tasks.entries()) {
        context = new TaskContext(host);
        context.extras = extras;
        const work: StepTask = {
          ...task,
          step,
          params,
          partition: index,
          partitions: partitions.at(step) ?? 0,
          place: 0,
          bufferBytes: BUFFER_BYTES,
          runPrefix: `${step}.${index}`,
          openOutput: () => lineSink((bytes) => output.push(Buffer.from(bytes)), context),
        };
        spills.push(...(await runStep(work, instance, context)).spills);
        addCounters(totals, context.counters());
        addFindings(findings, context.findings);
      }
    }
  } catch (cause) {
    const { code, message } = errorFor(`the job "${definition.name}"`, {
      ...failureFrom(cause, undefined),
      ...context.failedAt,
    });
    throw new TroupeError(code, message, { cause });
  }
  const counters = Object.fromEntries(totals);
  const warnings = [...counterWarnings(definition.name, counters), ...findingWarnings(definition, findings)];
  const extraOutputs = definition.extraOutputs && { extraOutputs: extras.records() };
  return { records: pairsIn(Buffer.concat(output)), ...extraOutputs, counters, warnings };
}

function extraOutputsInMemory({
  extraOutputs = [],
}: JobDefinition): ExtraOutputs & { records(): MemoryResult['extraOutputs'] } {
  const names = extraOutputs.map(({ name }) => name);
  const lines = names.map(() => new ByteWriter());
  const writers = lines.map((own) => new PairWriter({ write: (bytes) => own.append(bytes), end() {} }));
  return {
    names,
    write(name, key, value) {
      writers[names.indexOf(name)].add(key, value);
      writers[names.indexOf(name)].flush();
    },
    finish: () => NO_SHUFFLE,
    records: () => Object.fromEntries(names.map((name, at) => [name, pairsIn(lines[at].written())])),
  };
}

async function feed(given: readonly unknown[], visitor: Visitor, context: TaskContext): Promise<void> {
  const { visit, second, third, onReturn } = visitor;
  for (const [position, original] of given.entries()) {
    const record = deepCopy(original, []);
    context.locate = () => ({
      at: { record: `the record ${describe(original)}` },
      line: position + 1,
      position,
      skipped: { offset: 0, key: '' },
    });
    try {
      const returned = visit(record, second, third);
      onReturn?.(returned);
    } catch (error) {
      context.blame(context.locate(), error);
    }
    if (context.calls) await context.settle();
  }
  context.count(COUNTER.inputRecords, given.length);
}

function pairsIn(lines: Buffer): Pair<Key, unknown>[] {
  const pairs: Pair<Key, unknown>[] = [];
  const whole = { start: 0, end: lines.length, aligned: true };
  const reader = new SplitReader(bufferSource(lines), whole, records(), { header: '', dialect: null });
  while (reader.readChunk({ visit: (pair) => pairs.push({ ...(pair as Pair<Key, unknown>) }) }));
  return pairs;
}

function memoryHost(): TaskHost {
  const streams = new Map<string, Buffer[]>();
  return {
    write(stream, block) {
      if (!streams.has(stream)) streams.set(stream, []);
      streams.get(stream)?.push(Buffer.from(block));
    },
    read(stream, offset, into) {
      let rest = offset;
      for (const block of streams.get(stream) ?? []) {
        if (rest < block.length) return block.copy(into, 0, rest);
        rest -= block.length;
      }
      return 0;
    },
    progress() {},
    pieceReady() {},
    loading() {},
    settle: () => undefined,
  };
}
