import { setImmediate } from 'node:timers/promises';
import { TroupeError } from '../errors.js';
import { executeTask } from '../task/executor.js';
import type { Slot } from './slot.js';

const YIELD_INTERVAL_MS = 10;

/** Runs tasks on this thread, where a debugger can step into them. */
export function inlineSlot(): Slot {
  let yieldedAt = 0;
  return {
    run: (task, host, signal) =>
      executeTask(task, {
        ...host,
        loading() {},
        read: (stream, offset, into) => host.read(stream, offset, into.length).copy(into),
        write: (stream, block, placement) => host.write(stream, Buffer.from(block), placement),
        settle() {
          if (signal.aborted) throw new TroupeError('cancelled', 'the attempt was aborted');
          const backlog = host.settle();
          if (backlog || performance.now() - yieldedAt < YIELD_INTERVAL_MS) return backlog;
          yieldedAt = performance.now();
          return setImmediate();
        },
      }),
    close: async () => {},
  };
}
