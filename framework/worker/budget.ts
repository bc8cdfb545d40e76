import { availableParallelism, totalmem } from 'node:os';
import { GIB, MIB } from '../limits.js';

export const MIN_MEMORY_BYTES = 256 * MIB;
/** What a Node process takes before it holds any data. */
const PROCESS_BYTES = 64 * MIB;
const MIN_SLOT_BYTES = 144 * MIB;

/** How a worker's memory is shared out. */
export interface Budget {
  readonly memoryBytes: number;
  readonly slots: number;
  /** For blocks that the worker keeps in memory. */
  readonly storeBytes: number;
  /** For one task process, all told. */
  readonly slotBytes: number;
  /** For each of a task's sort buffer, combiner table and merge. */
  readonly bufferBytes: number;
}

export function defaultMemoryBytes(): number {
  const available = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
  return Math.max(MIN_MEMORY_BYTES, Math.floor(Math.min(available / 2, (availableParallelism() + 1) * GIB)));
}

/** Without `slots`, a worker runs a task for each core, as far as its memory goes. */
export function budgetOf(memoryBytes: number, slots?: number): Budget {
  const storeBytes = Math.floor((memoryBytes - MIN_MEMORY_BYTES) / 6) + 4 * MIB;
  const forTasks = memoryBytes - PROCESS_BYTES - storeBytes;
  const slotCount = slots ?? Math.max(1, Math.min(availableParallelism(), Math.floor(forTasks / MIN_SLOT_BYTES)));
  const slotBytes = Math.floor(forTasks / slotCount);
  const bufferBytes = Math.max(4 * MIB, Math.min(128 * MIB, Math.floor((slotBytes - PROCESS_BYTES) / 6)));
  return { memoryBytes, slots: slotCount, storeBytes, slotBytes, bufferBytes };
}
