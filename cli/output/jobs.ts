import { formatBytes } from '../../framework/base/limits.js';
import type { Entry, ListedJob, PipelineEntry } from '../../node-daemon/status/entries.js';
import { type JobInfo, type JobView, jobViewOf } from '../../node-daemon/status/job-view.js';
import type { ClusterInfo__Output } from '../../proto/generated/troupe/ClusterInfo.js';
import { formatActivities, progressLines, secondsText } from './stages.js';
import { formatJobs } from './summary.js';
import { formatTable } from './table.js';

function elapsedMs({ submittedAt, endedAt }: Pick<JobView, 'submittedAt' | 'endedAt'>): number {
  return Math.max(0, (endedAt ? Date.parse(endedAt) : Date.now()) - Date.parse(submittedAt));
}

/** A pipeline's jobs are indented below it. */
export function formatEntries(entries: readonly Entry[]): string {
  const rowOf = (entry: Entry): string[] => {
    const { id, name, state, submittedAt, output } = entry;
    const done = 'jobs' in entry ? '' : `${Math.floor(entry.fraction * 100)}%`;
    return [id, name, state, done, `${submittedAt.slice(0, 19)}Z`, secondsText(elapsedMs(entry)), output];
  };
  const inPipeline = (job: ListedJob): Entry => ({ ...job, name: `  ${job.name}`, output: '' });
  const all = entries.flatMap((entry) => ('jobs' in entry ? [entry, ...entry.jobs.map(inPipeline)] : entry));
  const notes = all.map((entry) =>
    ('jobs' in entry
      ? [entry.error?.split('\n')[0] ?? '']
      : [entry.stage && `now ${entry.stage}`, entry.waiting]
    ).filter(Boolean),
  );
  return formatTable(['id', 'job', 'state', '>done', 'submitted', '>time', 'output'], all.map(rowOf), notes);
}

export function formatPipeline(pipeline: PipelineEntry): string {
  return [formatEntries([{ ...pipeline, error: null }]), pipeline.error].filter(Boolean).join('\n\n');
}

export function formatJob(job: JobInfo): string {
  const { status, output, held } = job;
  const view = jobViewOf(job);
  const { state, error, pipeline } = view;
  const { started, failed, backups } = status.attempts;
  const place = held
    ? `The master holds the output: troupe result ${status.id} --output DIR`
    : `The output is in ${output}`;
  const parts = [
    `${status.id}: ${state}, ${started} attempts (${failed} failed, ${backups} backups)`,
    progressLines(status, elapsedMs(view)).join('\n'),
    formatActivities(status.steps),
    formatJobs([{ name: status.name, counters: status.counters }]),
  ];
  const owner = pipeline && `It is a job of the pipeline "${pipeline.name}": troupe status ${pipeline.id}`;
  return [...parts, error, owner ?? (state === 'succeeded' && place)].filter(Boolean).join('\n\n');
}

export function formatWorkers({ workers, lostWorkers }: Pick<ClusterInfo__Output, 'workers' | 'lostWorkers'>): string {
  const rows = workers.map(({ id, running, slots, usedBytes, memoryBytes, draining }) => [
    id,
    draining ? 'draining' : 'ready',
    `${running} of ${slots}`,
    `${formatBytes(usedBytes)} of ${formatBytes(memoryBytes)}`,
  ]);
  return formatTable(
    ['worker', 'state', '>tasks', '>memory'],
    [...rows, ...lostWorkers.map(({ id }) => [id, 'lost', '', ''])],
  );
}
