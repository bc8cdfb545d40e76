import type { Key } from '../api/types.js';
import { describe } from '../codec/describe.js';
import { BLOCK_BYTES } from '../limits.js';
import { Groups } from '../shuffle/groups.js';
import { Merge, narrow } from '../shuffle/merge.js';
import { type Run, RunWriter } from '../shuffle/run.js';
import type { TaskContext } from './context.js';
import type { LocalTask } from './protocol.js';

const MIN_FAN_IN = 8;
const KEYS_BETWEEN_REPORTS = 256;

type Visit = (key: Key, values: Iterable<unknown>) => void;

/** Merges a reduce task's runs, and passes each key with its values to `visit`. */
export async function feedGroups(task: LocalTask, visit: Visit, context: TaskContext): Promise<void> {
  const merge = new Merge(context.host, await fewEnoughRuns(task, context));
  const report = (): void => context.progress(merge.fraction);
  const groups = new Groups(merge, report);
  try {
    while (visitSome(groups, visit)) {
      report();
      await context.host.settle();
    }
  } catch (error) {
    if (groups.key !== undefined) context.place = { record: `the key ${describe(groups.key)}` };
    throw error;
  }
}

function visitSome(groups: Groups, visit: Visit): boolean {
  for (let keys = 0; keys < KEYS_BETWEEN_REPORTS; keys++) {
    if (!groups.next()) return false;
    visit(groups.key as Key, groups.values as Iterable<unknown>);
  }
  return true;
}

/** A merge holds a block of each run, so the buffer bounds how many it can take at once. */
async function fewEnoughRuns(
  { assignment, runs, bufferBytes }: LocalTask,
  context: TaskContext,
): Promise<readonly Run[]> {
  const fanIn = Math.max(MIN_FAN_IN, Math.floor(bufferBytes / BLOCK_BYTES));
  if (runs.length <= fanIn) return runs;
  const { host } = context;
  const passes = narrow(host, new RunWriter(host, `${assignment.attempt}/merged`), runs, fanIn);
  for (;;) {
    const pass = passes.next();
    if (pass.done) return pass.value;
    context.progress(0);
    await host.settle();
  }
}
