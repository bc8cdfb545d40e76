import { setMaxListeners } from 'node:events';
import { mkdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { type JobDefinition, UNTAGGED } from '../api/definition.js';
import { definitionOf } from '../api/job.js';
import type { Flow, JobResult, LoopOptions, LoopResult, Pipeline, RunOptions, Source } from '../api/pipeline.js';
import type { FreeParams } from '../api/types.js';
import { isTroupeError, TroupeError } from '../errors.js';
import { StagedFolder } from '../runners/staged-folder.js';
import { failureFrom } from '../task/failure.js';
import { errorFor } from './explain.js';
import { flagFor, type JobRequest, type PathsByName } from './plan-job.js';
import type { Program } from './program.js';
import { type JobSummary, planFor, runJob, type Session } from './run-job.js';

const TEMPORARY = '_temporary';
const DEFAULT_MAX_ROUNDS = 100;

/** Runs a pipeline's jobs into one staged folder, so that its whole output appears at once. */
export async function runPipeline(
  program: Program,
  pipeline: Pipeline,
  request: JobRequest,
  session: Session,
): Promise<JobSummary[]> {
  const staged = await StagedFolder.create(request.output, request.overwrite);
  try {
    await mkdir(join(staged.path, TEMPORARY));
    const summaries = await new PipelineFlow(program, request, session, staged.path).drive(pipeline);
    await rm(join(staged.path, TEMPORARY), { recursive: true, force: true });
    await staged.commit({ pipeline: pipeline.name });
    return summaries;
  } catch (error) {
    await staged.discard();
    throw error;
  }
}

class PipelineFlow implements Flow {
  readonly params: FreeParams;
  private readonly summaries: JobSummary[] = [];
  private readonly unsettled = new Set<Promise<unknown>>();
  private readonly outputs = new Set<string>();
  private temporaries = 0;
  /** The first failure stops the other jobs, and is the reason of this signal. */
  private readonly failed = new AbortController();
  private readonly session: Session;

  constructor(
    private readonly program: Program,
    private readonly request: JobRequest,
    session: Session,
    private readonly folder: string,
  ) {
    this.params = Object.fromEntries(Object.entries(request.params).map(([name, value]) => [name, String(value)]));
    this.session = { ...session, signal: AbortSignal.any([session.signal, this.failed.signal]) };
    setMaxListeners(0, this.session.signal);
  }

  async drive(pipeline: Pipeline): Promise<JobSummary[]> {
    const driving = async (): Promise<void> => {
      try {
        await pipeline.drive(this);
      } catch (error) {
        throw isTroupeError(error)
          ? error
          : errorFor(`the pipeline "${pipeline.name}"`, failureFrom(error, this.program.bundle.path));
      }
    };
    void this.track(driving());
    while (this.unsettled.size > 0) await Promise.all(this.unsettled);
    this.failed.signal.throwIfAborted();
    return this.summaries;
  }

  readonly input = (tag: string = UNTAGGED): Source => given(this.request.inputs, 'input', tag);
  readonly side = (name: string): Source => given(this.request.sides, 'side', name);
  readonly run = (job: unknown, options: RunOptions): Promise<JobResult> => this.track(this.runWhenReady(job, options));
  readonly loop = (options: LoopOptions): Promise<LoopResult> => this.track(this.runRounds(options));

  private track<T>(work: Promise<T>): Promise<T> {
    const settled: Promise<unknown> = work
      .catch((error) => this.failed.abort(error))
      .then(() => this.unsettled.delete(settled));
    this.unsettled.add(settled);
    return work;
  }

  private async runWhenReady(job: unknown, options: RunOptions): Promise<JobResult> {
    const definition = definitionOf(job);
    if (definition === undefined) throw new TroupeError('usage', 'flow.run needs a job with at least a map step');
    const output = this.claim(options.output);
    const request = {
      inputs: await resolveAll({
        ...options.inputs,
        ...(options.input === undefined ? {} : { [UNTAGGED]: options.input }),
      }),
      sides: await resolveAll(options.side ?? {}),
      params: options.params ?? this.paramsTakenBy(definition),
      output,
      overwrite: false,
    };
    const plan = await planFor(this.program, definition, request, this.session.tuning);
    const summary = await runJob(this.program, plan, this.session);
    this.summaries.push(summary);
    return { path: output, counters: summary.counters };
  }

  private async runRounds({
    start,
    round,
    whileCounter,
    maxRounds = DEFAULT_MAX_ROUNDS,
    output,
  }: LoopOptions): Promise<LoopResult> {
    const kept = output === undefined ? undefined : this.claim(output);
    let last = await round(start, 1);
    let rounds = 1;
    while (last.counters[whileCounter] && rounds < maxRounds) last = await round(last, ++rounds);
    if (kept) await rename(last.path, kept);
    return { path: kept ?? last.path, counters: last.counters, rounds, converged: !last.counters[whileCounter] };
  }

  private claim(name: string | undefined): string {
    if (name === undefined) return join(this.folder, TEMPORARY, String(++this.temporaries));
    if (!/^[^._/\\][^/\\]*$/.test(name))
      throw new TroupeError(
        'usage',
        `the output "${name}" must be a folder's name that does not start with "." or "_"`,
      );
    if (this.outputs.has(name)) throw new TroupeError('usage', `two jobs of the pipeline have the output "${name}"`);
    this.outputs.add(name);
    return join(this.folder, name);
  }

  private paramsTakenBy({ params }: JobDefinition): JobRequest['params'] {
    return Object.fromEntries(
      Object.entries(this.request.params).filter(([name]) => !params || Object.hasOwn(params, name)),
    );
  }
}

function given(paths: PathsByName, flag: 'input' | 'side', name: string): Source {
  if (!Object.hasOwn(paths, name)) throw new TroupeError('usage', `the pipeline needs ${flagFor(flag, name)}`);
  return paths[name];
}

async function resolveAll(sources: Readonly<Record<string, Source>>): Promise<PathsByName> {
  return Object.fromEntries(
    await Promise.all(Object.entries(sources).map(async ([name, source]) => [name, await pathsOf(source)])),
  );
}

async function pathsOf(source: Source): Promise<string[]> {
  const ready = await source;
  if (typeof ready === 'string') return [ready];
  if (Array.isArray(ready)) return (await Promise.all(ready.map(pathsOf))).flat();
  if (typeof ready === 'object' && ready !== null && 'path' in ready) return [ready.path];
  throw new TroupeError('usage', "a source in a pipeline must be a path, a job's result or a list of those");
}
