import type { JobDefinition } from '../api/definition.js';
import type { JoinSide, JoinSpec } from '../api/joins.js';
import { hasWhere, recordColumnsOf, withoutWhere } from '../api/specs.js';
import { KIB, MIB } from '../base/limits.js';
import { ByteWriter } from '../data/codec/byte-writer.js';
import { isKey } from '../data/codec/key.js';
import { JSON_VALUE } from '../data/types/data-type.js';
import type { Key } from '../data/types/key.js';
import { type Sample, sampleInput, type Window } from '../formats/sample.js';
import type { KeyOf } from '../operators/join/join-keys.js';
import { sideKeyOf } from '../operators/join/join-rows.js';
import { keyBytesOf } from '../operators/join/key-rows.js';
import { storedBytesOf } from '../operators/join/row-store.js';
import { contentBytesOf, type InputFile, isText } from '../plan/input-file.js';
import type { TaggedFile } from '../plan/plan.js';
import type { HotKey, JoinPlan } from '../plan/stages.js';

/** The most that a job's broadcast tables take together. It fits a worker with the smallest cap. */
const MAX_TABLE_BYTES = 48 * MIB;
/** Every task process reads all of a broadcast side, so a larger one is shuffled even if few of its bytes are kept. */
const MAX_READ_BYTES = 256 * MIB;
/** A side this small fits whatever it holds, unless it is compressed. */
const TINY_BYTES = 512 * KIB;
/** A side filters the other only if its `where` keeps at most this share of its rows. */
const MAX_FILTER_SHARE = 0.5;
const SIZE_WINDOWS = 16;
const KEY_WINDOWS = 128;
/** A hot key is seen this often at least, and has this share of an average partition's rows. */
const MIN_HOT_SAMPLES = 16;
const HOT_SHARE = 0.25;
const MAX_HOT_KEYS = 64;
const MAX_HOT_KEY_LENGTH = KIB;

interface Side extends JoinSide {
  readonly index: number;
  readonly keyOf: KeyOf;
  /** A step's pairs have none. */
  readonly files: readonly InputFile[];
  readonly bytes: number;
}

/** With `skipsRecords` no row is broadcast or copied, as only the one task that has a row can skip it. */
export async function planJoins(
  job: JobDefinition,
  inputs: readonly TaggedFile[],
  reducers: number,
  skipsRecords: boolean,
): Promise<JoinPlan[]> {
  const plans: JoinPlan[] = [];
  let freeBytes = MAX_TABLE_BYTES;
  for (const [join, spec] of job.joins.entries()) {
    const sides = spec.sides.map((side, index): Side => {
      const own = inputs.filter(({ tag }) => tag === side.tag && job.inputs[tag] === side.format);
      // A query's size is a guess, and each process would run it again. So it counts as too large for that.
      const sizeOf = (file: InputFile): number =>
        file.database?.pages === 0 ? Number.MAX_SAFE_INTEGER : contentBytesOf(file);
      const bytes = own.reduce((total, { file }) => total + sizeOf(file), 0);
      return { ...side, index, keyOf: sideKeyOf(spec, index), files: own.map(({ file }) => file), bytes };
    });
    const isFirst = job.steps[0].joins?.[0] === join;
    // Of two equal sides, the second is more often the one that is looked up.
    const bySize = isFirst ? sides.toReversed().sort((a, b) => a.bytes - b.bytes) : [sides[1]];
    const candidates = bySize.filter(({ isKept }) => !isKept);
    // A kept side comes last, as it costs a stage that copies what the map tasks send.
    if (isFirst && combinesPairs(job)) candidates.push(...bySize.filter(({ isKept }) => isKept));
    for (const side of skipsRecords || spec.strategy === 'shuffle' ? [] : candidates) {
      const bytes = await tableBytesOf(side, !spec.only || side.index === 0);
      if (bytes > freeBytes && spec.strategy !== 'broadcast') continue;
      freeBytes -= Math.min(bytes, freeBytes);
      plans[join] = { strategy: 'broadcast', build: side.index, hotKeys: [] };
      break;
    }
    const build = spec.only ? 1 : bySize[0].index;
    plans[join] ??= skipsRecords
      ? { strategy: 'shuffle', build, hotKeys: [] }
      : {
          strategy: 'shuffle',
          build,
          hotKeys: await hotKeysOf(spec, [sides[build], sides[1 - build]], spec.reducers ?? reducers, isFirst),
          filter: await filterOf(spec, sides),
        };
  }
  return plans;
}

/** Whether the tasks that map the joined rows combine their records before a shuffle. */
function combinesPairs({ steps }: JobDefinition): boolean {
  const next = steps.at(1);
  if (next?.kind !== 'reduce') return false;
  return next.operator ? next.operator.kind !== 'sort' : steps[0].combiner !== undefined;
}

/** The sum of `measure` over a side's rows, going by a sample. */
async function estimate({ files, format }: Side, measure: (row: unknown) => number): Promise<number> {
  const { windows } = await sampleInput(files, format, SIZE_WINDOWS, measure);
  return windows.reduce((total, { picked, weight }) => total + weight * picked.reduce((a, b) => a + b, 0), 0);
}

async function tableBytesOf(side: Side, holdsRows: boolean): Promise<number> {
  if (side.bytes > MAX_READ_BYTES) return Number.POSITIVE_INFINITY;
  if (side.bytes <= TINY_BYTES && !side.files.some((file) => file.compressed || !isText(file))) return side.bytes;
  const columns = holdsRows ? recordColumnsOf(side.format) : [];
  const common = (columns ?? [undefined]).map(() => new Set<unknown>());
  const out = new ByteWriter();
  const bytes = await estimate(side, (row) => {
    // A row with no key counts too: the sample may be only the start of a file, where a filter drops more.
    const keyBytes = keyBytesOf(side.keyOf(row) ?? '', out);
    if (columns === undefined) return keyBytes + storedBytesOf(JSON_VALUE, row, common[0], out);
    const cells = row as Record<string, unknown>;
    return columns.reduce((sum, { name, type }, n) => sum + storedBytesOf(type, cells[name], common[n], out), keyBytes);
  });
  return bytes || 2 * side.bytes;
}

/** Each process reads the side that filters the other. That pays if it is much the smaller, and lacks most keys. */
async function filterOf({ only }: JoinSpec, sides: readonly Side[]): Promise<JoinPlan['filter']> {
  for (const side of sides) {
    const other = sides[1 - side.index];
    const mayDrop = !other.isKept && !(only === 'unmatched' && other.index === 0);
    if (!mayDrop || side.bytes > Math.min(MAX_READ_BYTES, other.bytes / 2) || !hasWhere(side.format)) continue;
    const keys = await estimate(side, () => 1);
    const rows = await estimate({ ...side, format: withoutWhere(side.format) }, () => 1);
    if (keys <= MAX_FILTER_SHARE * rows) return { side: side.index, keys: Math.ceil(keys || rows) };
  }
  return undefined;
}

interface Tally {
  readonly key: Key;
  /** The first window that has the key. */
  readonly window: Window<unknown>;
  samples: number;
  rows: number;
}

async function hotKeysOf(
  spec: JoinSpec,
  sides: readonly Side[],
  partitions: number,
  isFirst: boolean,
): Promise<HotKey[]> {
  if (partitions === 1) return [];
  const hot = new Map<string, Tally & { isProbe: boolean }>();
  const samples: Sample<Key | null>[] = [];
  for (const { files, format, keyOf } of sides) samples.push(await sampleInput(files, format, KEY_WINDOWS, keyOf));
  const tallies = samples.map(tallyOf);
  const allRows = tallies.flatMap((tally) => [...tally.values()]).reduce((total, { rows }) => total + rows, 0);
  for (const [n, tally] of tallies.entries()) {
    const isProbe = n === 1;
    const copied = sides[1 - n];
    // A row of a semi or anti join must pass once.
    if (spec.only && copied.index === 0) continue;
    // An earlier join may drop the rows that were sampled.
    if (copied.isKept && !isFirst && copied.index === 1) continue;
    for (const [text, found] of tally) {
      const isHot = found.samples >= MIN_HOT_SAMPLES && found.rows >= (HOT_SHARE * allRows) / partitions;
      const outweighsOther = found.rows >= (tallies[1 - n].get(text)?.rows ?? 0);
      if (!isHot || !outweighsOther || text.length > MAX_HOT_KEY_LENGTH) continue;
      // The other side's copies are never unmatched, which is right only if the job is sure to see a sampled row.
      if (!copied.isKept || (await found.window.isCertain())) hot.set(text, { ...found, isProbe });
    }
  }
  const hottest = [...hot.values()].sort((a, b) => b.rows - a.rows).slice(0, MAX_HOT_KEYS);
  return hottest.map(({ key, isProbe }) => [key, isProbe]);
}

function tallyOf({ windows }: Sample<Key | null>): Map<string, Tally> {
  const tallies = new Map<string, Tally>();
  for (const window of windows) {
    for (const key of window.picked) {
      if (key === null || !isKey(key)) continue;
      const text = JSON.stringify(key);
      const tally = tallies.get(text) ?? { key, window, samples: 0, rows: 0 };
      tally.samples++;
      tally.rows += window.weight;
      tallies.set(text, tally);
    }
  }
  return tallies;
}
