import type { ExtraOutputs, TaskContext } from '../../functions/context.js';
import type { OperatorTask, ShuffleOutput } from '../../functions/host.js';
import type { Sink } from '../../operators/sink.js';
import type { NamedFormat } from '../../plan/plan.js';
import { groupingSink } from './held-rows.js';

/** Holds what a task passes to `task.write`. The task's `partitions` are those of the stage that writes. */
export function holdExtraOutputs(
  task: OperatorTask,
  outputs: readonly NamedFormat[],
  context: TaskContext,
): ExtraOutputs {
  const sinks = new Map<string, Sink>();
  const open = (name: string): Sink => {
    const at = outputs.findIndex((output) => output.name === name);
    const own = { ...task, runPrefix: `${task.runPrefix}/extra${at}`, place: task.place % task.partitions };
    const sink = groupingSink(own, at + 1, outputs[at].format, 'by size', context);
    sinks.set(name, sink);
    return sink;
  };
  return {
    names: outputs.map(({ name }) => name),
    write: (name, key, value) => (sinks.get(name) ?? open(name)).emit(key, value),
    finish(): ShuffleOutput {
      const made = outputs.flatMap(({ name }) => sinks.get(name)?.finish() ?? []);
      return { spills: made.flatMap(({ spills }) => spills), digest: made.map(({ digest }) => digest).join('') };
    },
  };
}
