// Runs the pipelines of jobs/ through `troupe/run`.
import { mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { JobOptions, Progress, RunResult, Session, TuningOptions } from 'troupe/run';

export const INPUT_RECORDS = 'troupe.inputRecords';
export const OUTPUT_RECORDS = 'troupe.outputRecords';

/** What a command gives to the code that runs its jobs. */
export interface JobContext {
  readonly session: Session;
  /** The user's tuning options, which apply to every job. */
  readonly tuning: TuningOptions;
  readonly observer: {
    onStatus(progress: Progress): void;
    /** The progress of work that is not a job. */
    onTask(name: string, fraction: number, text: string): void;
    onPrint(line: string): void;
  };
  readonly signal: AbortSignal;
  /** A temporary folder that is removed when the command ends. */
  readonly scratch: string;
}

export type PathsByTag = Readonly<Record<string, readonly string[]>>;

export interface PipelineRequest extends Pick<JobOptions, 'side'>, Pick<TuningOptions, 'column'> {
  readonly inputs: PathsByTag;
  readonly params: NonNullable<JobOptions['params']>;
}

/** The folder of each of a pipeline's outputs, by its name. */
export type Tables = RunResult['outputs'];

/** The file of a job or pipeline in jobs/, such as `casting/preprocess`. */
export function jobFile(name: string): string {
  return fileURLToPath(new URL(`../../jobs/${name}.js`, import.meta.url));
}

/** Runs a pipeline and keeps its outputs in `workFolder`, so that a later run can reuse them. */
export function runPipeline<Returned>(
  name: string,
  request: PipelineRequest,
  { session, tuning, observer }: JobContext,
  workFolder: string,
): Promise<RunResult<Returned>> {
  const onProgress = (progress: Progress): void => observer.onStatus(progress);
  return session.run(jobFile(name), { ...tuning, ...request, workFolder, onProgress });
}

/** Runs a pipeline in a temporary folder, calls `use` with the result, and then deletes the folder. */
export async function withPipeline<T, Returned = unknown>(
  name: string,
  request: PipelineRequest,
  context: JobContext,
  use: (result: RunResult<Returned>) => Promise<T>,
): Promise<T> {
  const folder = await mkdtemp(join(context.scratch, 'pipeline-'));
  try {
    return await use(await runPipeline(name, request, context, folder));
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

export function counterOf({ jobs }: RunResult, job: string, counter: string): number {
  return jobs.find(({ name }) => name === job)?.counters[counter] ?? 0;
}
