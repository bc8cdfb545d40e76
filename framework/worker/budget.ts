import { availableParallelism, totalmem } from 'node:os';
import { TroupeError } from '../errors.js';
import { clamp, formatBytes, GIB, MIB } from '../limits.js';

export const MIN_MEMORY_BYTES = 256 * MIB;
/** The worker's own process, without the blocks that it keeps. */
const HOST_BYTES = 72 * MIB;
/** A task process before it holds any data. */
const IDLE_TASK_BYTES = 32 * MIB;
/** A slot is not given less by default, and cannot work with less than the second. */
const AMPLE_SLOT_BYTES = 256 * MIB;
const MIN_SLOT_BYTES = 128 * MIB;

/** How a worker's memory is shared out. */
export interface Budget {
  /** The cap. */
  readonly memoryBytes: number;
  /** Where a task is stopped: short of the cap by what a leak can add between two looks. */
  readonly stopBytes: number;
  readonly slots: number;
  /** For the worker's own process, with the blocks that it keeps in memory. */
  readonly hostBytes: number;
  readonly storeBytes: number;
  /** For a task process, all told. */
  readonly slotBytes: number;
  /** For each of a task's sort buffer, combiner table and merge. */
  readonly bufferBytes: number;
  /** For the two generations of a task's JavaScript heap. The young one takes three times its size. */
  readonly youngBytes: number;
  readonly heapBytes: number;
}

export function defaultMemoryBytes(): number {
  const available = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
  return Math.max(MIN_MEMORY_BYTES, Math.floor(Math.min(available / 2, (availableParallelism() + 1) * 2 * GIB)));
}

/** Without `slots`, a worker runs a task for each core, as far as its memory goes. */
export function budgetOf(memoryBytes: number, slots?: number): Budget {
  const stopBytes = memoryBytes - clamp(memoryBytes / 8, 32 * MIB, 256 * MIB);
  const storeBytes = Math.floor((memoryBytes - MIN_MEMORY_BYTES) / 4) + 4 * MIB;
  const hostBytes = HOST_BYTES + storeBytes;
  const forTasks = stopBytes - hostBytes;
  const slotCount = slots ?? clamp(forTasks / AMPLE_SLOT_BYTES, 1, availableParallelism());
  const slotBytes = Math.floor(forTasks / slotCount);
  if (slotBytes < MIN_SLOT_BYTES) {
    const most = Math.floor(forTasks / MIN_SLOT_BYTES);
    throw new TroupeError(
      'usage',
      `${formatBytes(memoryBytes)} of memory is enough for ${most} ${most === 1 ? 'slot' : 'slots'}, not ${slots}; raise --memory or lower --slots`,
    );
  }
  const youngBytes = clamp(slotBytes / 48 / MIB, 2, 16) * MIB;
  const bufferBytes = clamp((slotBytes - IDLE_TASK_BYTES) / 8, 4 * MIB, 128 * MIB);
  const heapBytes = Math.floor(slotBytes - IDLE_TASK_BYTES - 3 * youngBytes - 2 * bufferBytes);
  return {
    memoryBytes,
    stopBytes,
    slots: slotCount,
    hostBytes,
    storeBytes,
    slotBytes,
    bufferBytes,
    youngBytes,
    heapBytes,
  };
}
