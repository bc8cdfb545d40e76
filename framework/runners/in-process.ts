import { cancelling } from '../base/abort.js';
import { Coordinator } from '../scheduler/coordinator.js';
import { clearAway, isTables, stageJobOutput } from '../scheduler/job-output.js';
import { type Budget, budgetOf } from '../worker/budget.js';
import { MemoryGuard } from '../worker/memory-guard.js';
import { ProcessSlot } from '../worker/process-slot.js';
import type { Slot } from '../worker/slot.js';
import { Worker } from '../worker/worker.js';
import { type JobWatcher, newJobId, type Runner, retryNote, STATUS_INTERVAL_MS } from './runner.js';

export interface InProcessOptions {
  /** A folder for spills. The caller removes it. */
  readonly folder: string;
  readonly memoryBytes: number;
  /** How many tasks run at once. Default: one per core, limited by memory. */
  readonly slots?: number;
}

/** Runs every task on this thread, one after another. Timeouts and memory limits cannot be enforced. */
export async function inlineRunner({ folder, memoryBytes }: InProcessOptions): Promise<Runner> {
  const { inlineSlot } = await import('../worker/inline-slot.js');
  return runnerOn({ slots: [inlineSlot()], budget: budgetOf(memoryBytes, 1), folder });
}

/** Runs tasks in a warm process for each core. */
export function localRunner({ folder, memoryBytes, slots }: InProcessOptions): Runner {
  const budget = budgetOf(memoryBytes, slots);
  const guard = new MemoryGuard(budget, true);
  return runnerOn({
    slots: Array.from({ length: budget.slots }, () => new ProcessSlot(budget, guard)),
    budget,
    guard,
    folder,
  });
}

function runnerOn(options: { slots: Slot[]; budget: Budget; guard?: MemoryGuard; folder: string }): Runner {
  const coordinator = new Coordinator();
  const bundlePaths = new Map<string, string>();
  const watchers = new Map<string, JobWatcher>();
  /** Gets what a task prints after its job has ended. */
  let lastWatcher: JobWatcher | undefined;
  const worker = new Worker({
    ...options,
    id: 'local',
    bundlePath: async (id) => bundlePaths.get(id) as string,
    listedOutputs: async (jobId, list) => coordinator.listedOutputs(jobId, list, 'local'),
    report: (report) => coordinator.apply({ type: 'report', report }),
    toBroker: (jobId, attempt, line) => coordinator.toBroker(jobId, attempt, line),
    print: ({ jobId }, line) => (watchers.get(jobId) ?? lastWatcher)?.onPrint(line, true),
  });
  coordinator.join('local', options.slots.length, worker);

  return {
    async run(plan, bundle, watcher) {
      bundlePaths.set(bundle.id, bundle.path);
      const id = newJobId();
      const output = await stageJobOutput(plan);
      watchers.set(id, watcher);
      lastWatcher = watcher;
      const ended = coordinator.run({
        id,
        plan,
        output,
        secrets: watcher.secrets,
        onAction: (action) =>
          void (action.type === 'warn' && watcher.onRetry(retryNote(plan.code.jobName, action.failure))),
      });
      const report = (): void => {
        const status = coordinator.status(id);
        if (status) watcher.onStatus(status);
      };
      report();
      const timer = setInterval(report, STATUS_INTERVAL_MS);
      // Otherwise an inline task would mistake this timer for one that the job's code left running.
      if (options.guard === undefined) timer.unref();
      const status = await cancelling(ended, watcher.signal, () =>
        coordinator.apply({ type: 'cancel', jobId: id }),
      ).finally(() => {
        clearInterval(timer);
        watchers.delete(id);
      });
      if (isTables(output) && !status.failure) await clearAway(output);
      return status;
    },
    close() {
      coordinator.close();
      return worker.close();
    },
  };
}
