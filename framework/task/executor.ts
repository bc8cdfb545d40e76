import type { JobDefinition } from '../api/definition.js';
import type { ServiceCaller } from '../api/service.js';
import { RecordError } from '../formats/record-site.js';
import { setActivity } from '../functions/activity.js';
import { TaskContext } from '../functions/context.js';
import { processOwner } from '../functions/event-loop.js';
import { failureFrom } from '../functions/failure.js';
import type { ShuffleOutput, TaskHost } from '../functions/host.js';
import { NO_SHUFFLE } from '../functions/host.js';
import { loadBundle } from '../functions/load-bundle.js';
import { requirePathsUnchanged } from '../functions/side-loader.js';
import { Skipper } from '../functions/skipper.js';
import type { Sink } from '../operators/sink.js';
import { ACTIVITY } from '../plan/activities.js';
import { placeOf } from '../plan/attempt.js';
import { COUNTER } from '../plan/counters.js';
import { tooManyBadRecords } from '../plan/failure.js';
import { PLAIN_PAIRS } from '../plan/outputs.js';
import { DamagedRunError } from '../shuffle/run.js';
import { inflate } from './inflate.js';
import { instanceFor, type JobInstance } from './job-instance.js';
import { inputOf } from './map-input.js';
import { type AttemptOutput, openAttemptOutput } from './output/attempt-output.js';
import { partSink } from './output/part-sink.js';
import type { LocalTask, TaskOutcome } from './protocol.js';
import { runStep } from './step.js';
import { withLocalCopies } from './transfers.js';

/** Runs one attempt. It never rejects: a failure is an outcome. */
export function executeTask(task: LocalTask, host: TaskHost): Promise<TaskOutcome> {
  const { kind, code, secrets } = task.assignment;
  // A task process whose environment has changed serves no other job.
  if (processOwner() === 'tasks') Object.assign(process.env, secrets);
  if (kind === 'check') return checkPackages(task);
  const execute = async (local: LocalTask): Promise<TaskOutcome> =>
    code.callsServices
      ? (await import('./with-services.js')).withServices(local, host, (caller) => executeLocally(local, host, caller))
      : executeLocally(local, host);
  return withLocalCopies(task, host, execute).catch((error) => {
    const failure = failureFrom(error, undefined);
    return { ok: false, failure: failure.kind === 'job' ? { ...failure, kind: 'system' } : failure };
  });
}

/** Only loading tells which packages a job needs here: one may have a fallback, or be wanted on another system only. */
function checkPackages({ bundlePath }: LocalTask): Promise<TaskOutcome> {
  return loadBundle(bundlePath).then(
    () => ({ ok: true, counters: {}, skipped: [], ...NO_SHUFFLE }),
    (error) => ({ ok: false, failure: failureFrom(error, bundlePath) }),
  );
}

async function executeLocally(local: LocalTask, host: TaskHost, caller?: ServiceCaller): Promise<TaskOutcome> {
  const { kind, split, skipLimit } = local.assignment;
  if (kind === 'map' && split?.input.readers?.length)
    return (await import('./shared-scan.js')).recordJobs(local, split, host, executeLocally);
  if (kind === 'inflate' || split?.input.file.recordedJob) setActivity(ACTIVITY.source);
  if (split?.input.file.recordedJob) return (await import('./recording.js')).replay(local, split.input.file, host);
  const skipper = skipLimit > 0 ? new Skipper(skipLimit) : undefined;
  for (let pass = 1; ; pass++) {
    const context = new TaskContext(host, skipper);
    try {
      skipper?.startPass();
      let output = NO_SHUFFLE;
      if (kind === 'inflate' && split) await inflate(local, split, context);
      else
        output = await runAssignment(
          { ...local, runPrefix: `${local.runPrefix}.${pass}` },
          await instanceFor(local, host, caller),
          context,
        ).catch((error) => {
          // A hook may have read a bad cell of a row that the job kept.
          if (!(error instanceof RecordError)) throw error;
          context.blame(undefined, error);
          return NO_SHUFFLE;
        });
      if (skipper?.passFailed) continue;
      const skipped = skipper?.skipped() ?? [];
      if (skipped.length > 0) context.count(COUNTER.skippedRecords, skipped.length);
      return { ok: true, counters: context.counters(), findings: context.findings, skipped, ...output };
    } catch (error) {
      if (skipper?.endedPassEarly(error)) continue;
      const failure = { ...failureFrom(error, local.bundlePath), ...context.failedAt };
      if (skipper?.full) failure.message = `${tooManyBadRecords(skipLimit)}; the next is: ${failure.message}`;
      return { ok: false, failure, damagedStream: error instanceof DamagedRunError ? error.stream : undefined };
    }
  }
}

async function runAssignment(local: LocalTask, instance: JobInstance, context: TaskContext): Promise<ShuffleOutput> {
  const { source, sink } = instance.stages[local.assignment.step];
  setActivity(ACTIVITY.sink);
  if (sink.kind !== 'part') return runStage(local, instance, context, undefined);
  const target = await openAttemptOutput(local);
  context.background = target;
  try {
    if (source === 'drafts') await (await import('./output/write-held.js')).writeHeldRows(local, target, context);
    else if (source === 'input columns')
      await (await import('./output/copy-columns.js')).copyColumns(local, target, context);
    else await runStage(local, instance, context, target);
    await target.finish();
    return NO_SHUFFLE;
  } finally {
    await target.close();
  }
}

/** Only the last stage has a `target`. */
async function runStage(
  local: LocalTask,
  instance: JobInstance,
  context: TaskContext,
  target: AttemptOutput | undefined,
): Promise<ShuffleOutput> {
  const { definition: job, sides, stages } = instance;
  const { code, split, step, partition, partitions } = local.assignment;
  const { params, taskTimeoutMs: timeoutMs, readsLines, partFormat, extraOutputs = [] } = code;
  const input = split
    ? inputOf(split, local.inputOffset, { format: job.inputs[split.input.tag], sides, readsLines }, context)
    : undefined;
  const ownPartitions = stages[step].partitions ?? partitions;
  const place = placeOf({ ...local.assignment, partitions: ownPartitions }, stages[step - 1]?.partitions);
  const task = { ...local, partitions, place };
  const openOutput = async (): Promise<Sink> =>
    target
      ? partSink(target, partFormat, context)
      : (await import('./output/held-rows.js')).mainSink(task, partFormat ?? PLAIN_PAIRS, endsSorted(job), context);
  const { extras } = stages[step];
  if (extras) {
    const { holdExtraOutputs } = await import('./output/extra-outputs.js');
    context.extras = holdExtraOutputs({ ...task, partitions: extras.count }, extraOutputs, context);
  }
  const output = await runStep({ ...task, step, partition, params, timeoutMs, input, openOutput }, instance, context);
  requirePathsUnchanged(job.sides, code.sides);
  return output;
}

function endsSorted({ steps }: JobDefinition): boolean {
  const last = steps[steps.length - 1];
  return last.kind === 'reduce' && (last.operator?.kind === 'sort' || last.operator?.kind === 'top');
}
