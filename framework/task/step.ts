// Runs a task of any stage. Every runner ends up calling this module.

import { setActivity } from '../functions/activity.js';
import type { TaskContext } from '../functions/context.js';
import type { ShuffleOutput } from '../functions/host.js';
import { NO_SHUFFLE } from '../functions/host.js';
import type { JoinTask } from '../operators/join/join-task.js';
import type { StepTask } from '../operators/step-task.js';
import { ACTIVITY } from '../plan/activities.js';
import type { JobInstance } from './job-instance.js';
import { inLane, relay } from './lanes.js';
import { runFunctions } from './run-functions.js';
import type { StageTask } from './stage-task.js';
import { feedRows } from './stage-task.js';

/** Runs one task of a stage. */
export async function runStep(work: StepTask, instance: JobInstance, context: TaskContext): Promise<ShuffleOutput> {
  const stage = instance.stages[work.step];
  const all = work.partitions;
  setActivity(ACTIVITY.source);
  const relayed = stage.relays?.find(({ first, count }) => work.partition >= first && work.partition < first + count);
  if (relayed) return inLane(await relay(work, context), relayed.to + work.partition - relayed.first, all);
  const sent = stage.sends?.find(({ tag }) => tag === work.input?.tag);
  const own = { ...work, partitions: sent?.count ?? stage.partitions ?? all };
  if (stage.source === 'samples')
    return inLane(await (await import('../operators/sort.js')).spreadOverRanges(own, context), 0, all);
  const joins = instance.joins?.(context);
  const marks = !sent && (stage.sendsMarks || stage.sink.kind === 'marks') ? joins?.startMarks() : undefined;
  const task: StageTask = { stage, work: own, instance, context, joins: joins as JoinTask };
  const output = await (sent || stage.functions.length === 0 ? moveRows(task, sent?.join) : runFunctions(task));
  joins?.report();
  const outputs = [inLane(output, sent?.first ?? 0, all)];
  if (marks) outputs.push(inLane(marks.send(work, context), stage.sendsMarks ? own.partitions : 0, all));
  if (stage.extras) outputs.push(inLane(context.endExtraOutputs(), stage.extras.first, all));
  return { spills: outputs.flatMap(({ spills }) => spills), digest: outputs.map(({ digest }) => digest).join('') };
}

/** A task with no function takes rows to a shuffled join, or only marks the broadcast rows that they match. */
async function moveRows(task: StageTask, addedTo: number | undefined): Promise<ShuffleOutput> {
  const { stage, work, joins } = task;
  const { sink } = stage;
  const sending =
    addedTo !== undefined
      ? joins.openSink(addedTo, 1, [], work)
      : sink.kind === 'shuffled join' && joins.openSink(sink.join, 0, sink.joins, work);
  if (!sending) {
    await feedRows(task, { joins: [0], activity: ACTIVITY.sinkJoins, visit() {}, onlyReads: true });
    return NO_SHUFFLE;
  }
  try {
    await feedRows(task, sending.target);
    setActivity(ACTIVITY.sink);
    return sending.finish();
  } finally {
    sending.close();
  }
}
