// The master's jobs and workers, as tables and as JSON.
import { errorFor } from '../../framework/driver/explain.js';
import { formatBytes } from '../../framework/limits.js';
import type { JobInfo } from '../../node-daemon/client/master-client.js';
import type { WorkerInfo__Output } from '../../proto/generated/troupe/WorkerInfo.js';
import { barsOf } from './progress.js';
import { formatJobs } from './summary.js';
import { formatTable } from './table.js';

function stateOf({ status }: JobInfo): string {
  return status.failure?.kind === 'cancelled' ? 'cancelled' : status.state;
}

function elapsedMs({ submittedAtMs, endedAtMs }: JobInfo): number {
  return Math.max(0, (endedAtMs || Date.now()) - submittedAtMs);
}

function errorOf({ status }: JobInfo): string | null {
  return status.failure && errorFor(`the job "${status.name}"`, status.failure).message;
}

export function jobJson(job: JobInfo): object {
  const { id, name, steps, counters, attempts } = job.status;
  const [submittedAt, endedAt] = [job.submittedAtMs, job.endedAtMs].map((time) =>
    time ? new Date(time).toISOString() : null,
  );
  return {
    id,
    name,
    state: stateOf(job),
    submittedAt,
    endedAt,
    output: job.output,
    held: job.held,
    steps,
    counters,
    attempts,
    error: errorOf(job),
  };
}

export function formatJobList(jobs: readonly JobInfo[]): string {
  const rows = jobs.map((job) => {
    const { id, name, steps } = job.status;
    const done =
      job.status.state === 'succeeded' ? 1 : steps.reduce((sum, { fraction }) => sum + fraction / steps.length, 0);
    const submitted = `${new Date(job.submittedAtMs).toISOString().slice(0, 19)}Z`;
    return [
      id,
      name,
      stateOf(job),
      `${Math.floor(done * 100)}%`,
      submitted,
      `${(elapsedMs(job) / 1000).toFixed(1)} s`,
      job.output,
    ];
  });
  return formatTable(['id', 'job', 'state', '>done', 'submitted', '>time', 'output'], rows);
}

export function formatJob(job: JobInfo): string {
  const { status, output, held } = job;
  const { started, failed, backups } = status.attempts;
  const place = held
    ? `The master holds the output: troupe result ${status.id} --output DIR`
    : `The output is in ${output}`;
  const parts = [
    `${status.id}: ${stateOf(job)}, ${started} attempts (${failed} failed, ${backups} backups)`,
    barsOf(status, elapsedMs(job)).join('\n'),
    formatJobs([status]),
  ];
  return [...parts, errorOf(job) ?? (status.state === 'succeeded' ? place : '')]
    .filter((part) => part !== '')
    .join('\n\n');
}

export function formatWorkers(workers: readonly WorkerInfo__Output[]): string {
  const rows = workers.map(({ id, running, slots, usedBytes, memoryBytes, draining }) => [
    id,
    draining ? 'draining' : 'ready',
    `${running} of ${slots}`,
    `${formatBytes(usedBytes)} of ${formatBytes(memoryBytes)}`,
  ]);
  return formatTable(['worker', 'state', '>tasks', '>memory'], rows);
}
