// Groups a job's tasks into batches. A batch shares one process, and so its start-up, compiled code and side inputs.

import { clamp, MIB } from '../../base/limits.js';
import { contentBytesOf, isSequential, rangesOf } from '../../plan/input-file.js';
import { packAt } from '../../plan/packs.js';
import type { JobPlan } from '../../plan/plan.js';
import type { MapBatch, MapInput } from './protocol.js';

/** More than one, so that a slot whose batch ends early has another to take. */
const BATCHES_PER_SLOT = 2;
/** Roughly the most input in a batch. It limits the work that a crash loses, and a batch's scratch space. */
const BATCH_BYTES = 512 * MIB;
/** Small sequential files are inflated by several batches that share out the pieces. This limits all that they read. */
const REREAD_BYTES = 256 * MIB;
const MAX_STRIPES = 64;

export interface Batches {
  readonly maps: readonly MapBatch[];
  /** The number of batches in each step. */
  readonly counts: readonly number[];
}

interface Weighed {
  readonly input: MapInput;
  readonly bytes: number;
}

/** `slots` is how many tasks the engine runs at once. If that is unknown, each task is a batch. */
export function batchesOf(plan: JobPlan, slots = Number.POSITIVE_INFINITY): Batches {
  const inputs = mapInputsOf(plan, slots);
  const bytes = inputs.reduce((total, input) => total + input.bytes, 0);
  // The batches of a step share the services' limits, so they should all run at once.
  const most = plan.answers
    ? Math.min(slots, plan.answers.concurrency)
    : Math.max(BATCHES_PER_SLOT * slots, Math.ceil(bytes / BATCH_BYTES));
  const groups = inputs.length <= most ? inputs.map(({ input }) => [input]) : evenGroups(inputs, bytes / most, most);
  const maps = groups.map((own, index) => ({ index, inputs: own }));
  return { maps, counts: [maps.length, ...plan.partitions.map((partitions) => Math.min(partitions, most))] };
}

/** The same ranges as Troupe's own runners use. */
function mapInputsOf({ inputs, splitBytes }: JobPlan, slots: number): Weighed[] {
  const sequentialBytes = inputs.reduce((total, { file }) => total + (isSequential(file) ? file.size : 0), 0);
  const mostStripes = Math.min(MAX_STRIPES, slots, REREAD_BYTES / Math.max(1, sequentialBytes));
  let index = 0;
  const found = inputs.flatMap((input, at): Weighed[] => {
    const { file } = input;
    if (input.joinsPack) return [];
    const split = packAt(inputs, at);
    if (split) {
      const bytes = split.pack.reduce((total, packed) => total + contentBytesOf(packed), 0);
      return [{ input: { index: index++, split, stripe: 0, stripes: 1 }, bytes }];
    }
    if (!isSequential(file)) {
      return rangesOf(file, splitBytes).map(([start, end], _, { length }) => ({
        input: { index: index++, split: { input, start, end, piece: null }, stripe: 0, stripes: 1 },
        bytes: contentBytesOf(file) / length,
      }));
    }
    const bytes = Math.max(1, contentBytesOf(file));
    const stripes = clamp(bytes / splitBytes, 1, mostStripes);
    const whole = { index: index++, split: { input, start: 0, end: splitBytes, piece: null }, stripes };
    return Array.from({ length: stripes }, (_, stripe) => ({ input: { ...whole, stripe }, bytes: bytes / stripes }));
  });
  // With no input, one task still runs the hooks.
  return found.length > 0 ? found : [{ input: { index: 0, split: null, stripe: 0, stripes: 1 }, bytes: 0 }];
}

/** Cuts the inputs into consecutive groups of about `groupBytes`. An input goes where its middle falls. */
function evenGroups(inputs: readonly Weighed[], groupBytes: number, most: number): MapInput[][] {
  const groups: MapInput[][] = [];
  let before = 0;
  for (const { input, bytes } of inputs) {
    const group = Math.min(most - 1, Math.floor((before + bytes / 2) / groupBytes) || 0);
    groups[group] ??= [];
    groups[group].push(input);
    before += bytes;
  }
  return Object.values(groups);
}
