// Samples a sort's ranges before the job runs, which saves a step. That means running the job's mappers here, in the
// submitting process, so it is done only if they can have no effect but their records.

import type { ErasedEmit, ErasedTask, JobDefinition, MapStep } from '../api/definition.js';
import { ordersByTime } from '../api/definition.js';
import type { Ordering } from '../api/operators.js';
import { clamp } from '../base/limits.js';
import { ByteWriter } from '../data/codec/byte-writer.js';
import { sampleInput } from '../formats/sample.js';
import { isSelfContained } from '../functions/self-contained.js';
import { OrderedRecords } from '../operators/ordered-records.js';
import { MAX_SAMPLE_KEY_BYTES, RangeCutter, RECORD_WEIGHT } from '../operators/ranges.js';
import { isText } from '../plan/input-file.js';
import { placeInInput, type TaggedFile } from '../plan/plan.js';
import type { RangeStart } from '../plan/stages.js';
import { mayReadLine } from './plan-lines.js';

const WINDOWS_PER_PARTITION = 16;
const MAX_WINDOWS = 4096;
/** A window's neighbouring records say little more than a few of them do. */
const SAMPLES_PER_WINDOW = 16;
/** With fewer windows that emit anything, as after a strict filter, the ranges would be uneven. */
const MIN_WINDOWS_PER_PARTITION = 6;

interface Sampled {
  readonly key: Buffer;
  readonly place: number;
  readonly weight: number;
}

/** Undefined if the job must find the ranges itself. */
export async function sampleRanges(
  job: JobDefinition,
  ordering: Ordering,
  { inputs, params, partitions }: { inputs: readonly TaggedFile[]; params: string; partitions: number },
): Promise<RangeStart[] | undefined> {
  const { mappers, maps, hooks } = job.steps[0] as MapStep;
  const [tag, ...otherTags] = Object.keys(job.inputs);
  const isPlain = otherTags.length + maps.length + Object.keys(job.sides).length === 0 && !hooks.setup && !hooks.finish;
  if (!isPlain || !isSelfContained(mappers[tag]) || (ordering.by && !isSelfContained(ordering.by))) return undefined;
  // A sampled record's line is not known.
  if (inputs.some(({ file }) => !isText(file)) || mayReadLine(job, () => '')) return undefined;

  const records = new OrderedRecords(ordering, ordersByTime(job));
  const out = new ByteWriter();
  const task: ErasedTask = {
    params: JSON.parse(params),
    side: {},
    state: undefined,
    inputFile: '',
    line: 0,
    write() {},
    count() {},
    status() {},
  };
  const files = inputs.map(({ file }) => file);
  const count = clamp(WINDOWS_PER_PARTITION * partitions, 256, MAX_WINDOWS);
  const { windows, isEven } = await sampleInput(files, job.inputs[tag], count, (record, { name }) => {
    const emitted: Parameters<ErasedEmit>[] = [];
    mappers[tag](record, (key, value) => void emitted.push([key, value]), { ...task, inputFile: name });
    return emitted;
  });
  const samples: Sampled[] = [];
  let usefulWindows = 0;
  for (const { file, offset, picked, weight } of windows) {
    const pairs = picked.flat();
    const stride = Math.max(1, pairs.length / SAMPLES_PER_WINDOW);
    if (pairs.length > 0) usefulWindows++;
    for (let n = 0; n < pairs.length; n += stride) {
      out.length = 0;
      try {
        records.write(out, ...pairs[Math.floor(n)]);
      } catch {
        return undefined;
      }
      const reader = out.readerAt(0);
      const length = Math.min(reader.varint(), MAX_SAMPLE_KEY_BYTES);
      const key = Buffer.from(out.bytes.subarray(reader.position, reader.position + length));
      samples.push({
        key,
        place: placeInInput(inputs[file], offset),
        weight: weight * stride * (out.length + RECORD_WEIGHT),
      });
    }
  }
  if (!isEven || usefulWindows < MIN_WINDOWS_PER_PARTITION * partitions) return undefined;
  samples.sort((a, b) => a.key.compare(b.key) || a.place - b.place);
  const cutter = new RangeCutter(
    samples.reduce((total, { weight }) => total + weight, 0),
    partitions,
  );
  for (const { key, place, weight } of samples) cutter.add(key, place, weight);
  return cutter.starts;
}
