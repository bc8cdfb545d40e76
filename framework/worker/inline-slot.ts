import { setImmediate } from 'node:timers/promises';
import { TroupeError } from '../base/errors.js';
import { onEmptyLoop, processOwner, stuckHook } from '../functions/event-loop.js';
import { failureFrom } from '../functions/failure.js';
import type { TaskHost } from '../functions/host.js';
import { executeTask } from '../task/executor.js';
import type { TaskOutcome } from '../task/protocol.js';
import type { Slot, SlotHost } from './slot.js';

const YIELD_INTERVAL_MS = 10;

/** Runs tasks on this thread, where a debugger can step into them. */
export function inlineSlot(): Slot {
  let yieldedAt = 0;
  // Keeps the process alive between tasks. It is unref'd during a task, so that a stuck hook empties the event loop.
  const keepAlive = setInterval(() => {}, 60_000);
  const hostFor = (host: SlotHost, signal: AbortSignal): TaskHost => ({
    ...host,
    signal,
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
  });
  return {
    async run(task, host, signal) {
      if (processOwner() === 'host') return executeTask(task, hostFor(host, signal));
      let stopListening = (): void => {};
      keepAlive.unref();
      const outcome = await new Promise<TaskOutcome>((resolve) => {
        stopListening = onEmptyLoop(() => resolve({ ok: false, failure: failureFrom(stuckHook(), task.bundlePath) }));
        void executeTask(task, hostFor(host, signal)).then(resolve);
      });
      stopListening();
      keepAlive.ref();
      return outcome;
    },
    close: async () => clearInterval(keepAlive),
  };
}
