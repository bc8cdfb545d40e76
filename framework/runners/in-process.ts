import { type Budget, budgetOf } from '../worker/budget.js';
import { ProcessSlot } from '../worker/process-slot.js';
import type { Slot } from '../worker/slot.js';
import { Worker } from '../worker/worker.js';
import { Coordinator } from './coordinator.js';
import { cancelling, type JobWatcher, type Runner, STATUS_INTERVAL_MS } from './runner.js';

export interface InProcessOptions {
  /** For spills. The caller removes it. */
  readonly folder: string;
  readonly memoryBytes: number;
}

/** Runs every task on this thread, one after another. */
export async function inlineRunner({ folder, memoryBytes }: InProcessOptions): Promise<Runner> {
  const { inlineSlot } = await import('../worker/inline-slot.js');
  return runnerOn([inlineSlot()], budgetOf(memoryBytes, 1), folder);
}

/** Runs tasks in a warm process for each core. */
export function localRunner({ folder, memoryBytes }: InProcessOptions): Runner {
  const budget = budgetOf(memoryBytes);
  return runnerOn(
    Array.from({ length: budget.slots }, () => new ProcessSlot(budget)),
    budget,
    folder,
  );
}

function runnerOn(slots: Slot[], budget: Budget, folder: string): Runner {
  const coordinator = new Coordinator();
  const bundlePaths = new Map<string, string>();
  let print: JobWatcher['onPrint'] = () => {};
  const worker = new Worker({
    id: 'local',
    folder,
    budget,
    slots,
    bundlePath: async (id) => bundlePaths.get(id) as string,
    report: (report) => coordinator.report(report),
    print: (_attempt, line) => print(line),
  });
  coordinator.join('local', slots.length, worker);

  return {
    async run(plan, bundle, watcher) {
      bundlePaths.set(bundle.id, bundle.path);
      print = watcher.onPrint;
      const { id, ended } = await coordinator.submit(plan);
      const report = (): void => {
        const status = coordinator.status(id);
        if (status) watcher.onStatus(status);
      };
      report();
      const timer = setInterval(report, STATUS_INTERVAL_MS);
      return cancelling(ended, watcher.signal, () => coordinator.cancel(id)).finally(() => clearInterval(timer));
    },
    close: () => worker.close(),
  };
}
