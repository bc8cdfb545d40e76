// The view of a cluster job that the CLI and the status page show.

import { stageName } from '../../framework/plan/outline.js';
import { fractionOf, type JobStatus } from '../../framework/plan/status.js';
import { errorFor } from '../../framework/runners/explain.js';
import type { JobInfo__Output } from '../../proto/generated/troupe/JobInfo.js';
import type { PipelineStatus__Output } from '../../proto/generated/troupe/PipelineStatus.js';

export type JobInfo = JobInfo__Output & { status: JobStatus };

export interface PipelineView extends Pick<PipelineStatus__Output, 'id' | 'name' | 'state' | 'output'> {
  readonly submittedAt: string;
  readonly endedAt: string | null;
  readonly error: string | null;
}

export interface JobView extends Pick<JobStatus, 'id' | 'name' | 'steps' | 'counters' | 'attempts' | 'services'> {
  readonly state: JobStatus['state'] | 'cancelled';
  /** The fraction of the job's work that is done, from 0 to 1. */
  readonly fraction: number;
  readonly submittedAt: string;
  readonly endedAt: string | null;
  readonly output: string;
  readonly held: boolean;
  readonly error: string | null;
  readonly pipeline: PipelineView | null;
}

function timesOf({
  submittedAtMs,
  endedAtMs,
}: JobInfo | PipelineStatus__Output): Pick<JobView, 'submittedAt' | 'endedAt'> {
  return {
    submittedAt: new Date(submittedAtMs).toISOString(),
    endedAt: endedAtMs ? new Date(endedAtMs).toISOString() : null,
  };
}

export function pipelineViewOf(pipeline: PipelineStatus__Output): PipelineView {
  const { id, name, state, output, error } = pipeline;
  return { id, name, state, ...timesOf(pipeline), output, error: error || null };
}

export function jobViewOf(job: JobInfo): JobView {
  const { status, output, held, pipeline } = job;
  const { id, name, state, steps, counters, attempts, failure, services } = status;
  return {
    id,
    name,
    state: failure?.kind === 'cancelled' ? 'cancelled' : state,
    fraction: fractionOf(status),
    ...timesOf(job),
    output,
    held,
    steps: steps.map((step, at) => ({ ...step, name: stageName(steps, at) })),
    counters,
    attempts,
    ...(services && { services }),
    error: failure && errorFor(`the job "${name}"`, failure).message,
    pipeline: pipeline && pipelineViewOf(pipeline),
  };
}
