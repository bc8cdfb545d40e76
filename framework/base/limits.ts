import { TroupeError } from './errors.js';

export const KIB = 1024;
export const MIB = 1024 * KIB;
export const GIB = 1024 * MIB;

/** The longest input line, and the largest record between two steps. */
export const MAX_RECORD_BYTES = 16 * MIB;
/** A job's code with all its imports. */
export const MAX_BUNDLE_BYTES = 32 * MIB;
/** Records are stored and sent in blocks of about this size. */
export const BLOCK_BYTES = 256 * KIB;
export const MAX_REDUCERS = 10_000;
/** These two limits keep lists of tasks and of skipped records within the maximum size of an RPC message. */
export const MAX_TASKS = 200_000;
export const MAX_SKIPPED_RECORDS = 10_000;
/** The partitions that one run writes to one output. */
export const MAX_OUTPUT_PARTITIONS = 50_000;
/** Distinct counter names in one task. */
export const MAX_COUNTERS = 1000;

export function formatBytes(bytes: number): string {
  for (const [unit, size] of [
    ['G', GIB],
    ['M', MIB],
    ['K', KIB],
  ] as const) {
    if (bytes >= 10 * size || (bytes >= size && bytes % size === 0)) return `${Math.round(bytes / size)}${unit}`;
  }
  return `${bytes} bytes`;
}

export function lineTooLong(): TroupeError {
  return new TroupeError('data', `the line is longer than ${formatBytes(MAX_RECORD_BYTES)}`);
}

/** Clamps `value` to the bounds, and rounds it down. */
export function clamp(value: number, least: number, most: number): number {
  return Math.floor(Math.max(least, Math.min(most, value)));
}
