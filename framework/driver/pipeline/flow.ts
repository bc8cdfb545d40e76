import { setMaxListeners } from 'node:events';
import { type JobDefinition, passesRecordsOn, UNTAGGED } from '../../api/definition.js';
import { type Pair, records } from '../../api/formats.js';
import { checkOptions } from '../../api/options.js';
import {
  type Flow,
  type JobResult,
  LOOP_OPTIONS,
  type LoopOptions,
  type LoopResult,
  type Pipeline,
  type RunOptions,
  type Source,
} from '../../api/pipeline.js';
import type { FreeParams } from '../../api/types.js';
import { untilAborted } from '../../base/abort.js';
import { isTroupeError, TroupeError } from '../../base/errors.js';
import { isUrl } from '../../base/urls.js';
import { readRecords } from '../../catalog/files.js';
import type { Key } from '../../data/types/key.js';
import { failureFrom } from '../../functions/failure.js';
import type { JobPlan } from '../../plan/plan.js';
import type { JobRequest } from '../../planner/plan-job.js';
import { partFormatOf } from '../../planner/plan-output.js';
import { errorFor } from '../../runners/explain.js';
import type { Program } from '../program.js';
import type { JobSummary, RunContext } from '../run-job.js';
import type { Checkpoints } from './checkpoints.js';
import { definitionToRun, givenPaths, paramsTakenBy } from './flow-arguments.js';
import type { JobOutputs } from './job-outputs.js';
import { PipelineJobs, type SourcesByName } from './jobs.js';
import { requireOutputName, requireWrittenNames } from './output-names.js';
import { RoundOutputs } from './round-outputs.js';

const DEFAULT_MAX_ROUNDS = 100;

export interface PipelineRequest extends Pick<JobRequest, 'inputs' | 'sides' | 'params' | 'writing' | 'publishedAs'> {
  /** Called with each job's plan before the job runs. It may throw to reject the job. */
  readonly beforeJob?: (plan: JobPlan) => Promise<void>;
}

export interface PipelineResult {
  /** The jobs, in the order in which they finished. */
  readonly jobs: JobSummary[];
  /** The output folder of each job in `jobs`. */
  readonly jobFolders: string[];
  /** The folder of each named output. */
  readonly outputs: Map<string, string>;
  /** The folder of the job behind each named output. It differs from that in `outputs` if the records were reformatted. */
  readonly madeIn: Map<string, string>;
  /** The names of the extra outputs in the jobs' folders that have any. */
  readonly extras: Map<string, string[]>;
  /** What the pipeline's function returned. */
  returned?: unknown;
}

/** Runs a program's pipeline. Each job's output stays in the checkpoint folder. */
export function drivePipeline(
  program: Program,
  request: PipelineRequest,
  { checkpoints, outputs }: { checkpoints: Checkpoints; outputs: JobOutputs },
  context: RunContext,
): Promise<PipelineResult> {
  return new PipelineFlow(program, request, context, checkpoints, outputs).drive(program.main as Pipeline);
}

class PipelineFlow implements Flow {
  readonly params: FreeParams;
  private readonly result: PipelineResult;
  private readonly unsettled = new Set<Promise<unknown>>();
  /** Aborted with the first failure as its reason, which cancels the other jobs. */
  private readonly failed = new AbortController();
  private readonly jobs: PipelineJobs;
  private readonly rounds = new RoundOutputs();
  /** The folder behind each result that is not a round's, and the job that made each folder. */
  private readonly folders = new WeakMap<object, string>();
  private readonly makers = new Map<string, JobDefinition>();
  /** How many loops are running. */
  private loops = 0;

  constructor(
    private readonly program: Program,
    private readonly request: PipelineRequest,
    private readonly context: RunContext,
    checkpoints: Checkpoints,
    private readonly outputs: JobOutputs,
  ) {
    this.result = { jobs: [], jobFolders: [], outputs: new Map(), madeIn: new Map(), extras: new Map() };
    this.params = Object.fromEntries(Object.entries(request.params).map(([name, value]) => [name, String(value)]));
    const signal = AbortSignal.any([context.signal, this.failed.signal]);
    setMaxListeners(0, signal);
    this.jobs = new PipelineJobs(program, { ...context, signal }, checkpoints, outputs, request.beforeJob);
  }

  async drive(pipeline: Pipeline): Promise<PipelineResult> {
    requireWrittenNames(pipeline);
    const driving = async (): Promise<void> => {
      try {
        this.result.returned = await pipeline.drive(this);
      } catch (error) {
        throw isTroupeError(error)
          ? error
          : errorFor(`the pipeline "${pipeline.name}"`, failureFrom(error, this.program.bundle.path));
      }
    };
    // A cancelled pipeline waits for its jobs to stop, but not for whatever else its function awaits.
    void this.track(untilAborted(driving(), this.context.signal));
    await this.settle();
    this.reformatOutputs();
    await this.settle();
    return this.result;
  }

  readonly input = (tag: string = UNTAGGED): Source => givenPaths(this.request.inputs, 'input', tag);
  readonly side = (name: string): Source => givenPaths(this.request.sides, 'side', name);
  readonly run = (job: unknown, options: RunOptions): Promise<JobResult> => this.track(this.runWhenReady(job, options));
  readonly loop = (options: LoopOptions): Promise<LoopResult> => {
    checkOptions('flow.loop', options, LOOP_OPTIONS, this.program.warnings);
    return this.track(this.runRounds(options));
  };

  readonly read = async <K extends Key, V>(result: JobResult | Promise<JobResult>): Promise<Pair<K, V>[]> => {
    const pairs: Pair<K, V>[] = [];
    const path = await this.outputs.readablePathOf(await this.folderOf(await result));
    await readRecords(path, records<K, V>(), (pair) => pairs.push({ ...pair }));
    return pairs;
  };

  private async settle(): Promise<void> {
    while (this.unsettled.size > 0) await Promise.all(this.unsettled);
    this.failed.signal.throwIfAborted();
    this.context.signal.throwIfAborted();
  }

  /** Gives the named outputs their formats. A store moves a folder only once, so there a second name gets a copy. */
  private reformatOutputs(): void {
    const { outputs } = this.result;
    const { writing } = this.request;
    const seen = new Set<string>();
    for (const [name, folder] of outputs) {
      const made = this.makers.get(folder);
      this.result.madeIn.set(name, folder);
      if ((!(made && writesAtOnce(made)) && partFormatOf(made, writing)) || (isUrl(folder) && seen.has(folder)))
        void this.track(
          this.jobs
            .reformat(made, name, folder, { writing, publishedAs: this.publishedAs(name) })
            .then((path) => outputs.set(name, path)),
        );
      else seen.add(folder);
    }
  }

  private publishedAs(name: string | undefined): JobRequest['publishedAs'] {
    const { publishedAs: whole } = this.request;
    return whole && name !== undefined ? { ...whole, output: `${whole.output}/${name}` } : undefined;
  }

  private resultAt<Extra extends Pick<JobResult, 'counters'>>(folder: string, extra: Extra): Extra & JobResult {
    const { outputs } = this;
    if (!outputs.isRemote(folder)) return { path: folder, ...extra };
    const result = {
      get path(): string {
        return outputs.localPathOf(folder);
      },
      ...extra,
    };
    this.folders.set(result, folder);
    return result;
  }

  private track<T>(work: Promise<T>): Promise<T> {
    const settled: Promise<unknown> = work
      .catch((error) => this.failed.abort(error))
      .then(() => this.unsettled.delete(settled));
    this.unsettled.add(settled);
    return work;
  }

  private async runWhenReady(builder: unknown, options: RunOptions): Promise<JobResult> {
    const definition = definitionToRun(builder, options, this.program.warnings);
    const keep = this.claim(options.output);
    const isRound = this.loops > 0;
    const job = {
      definition,
      inputs: await this.resolveAll({
        ...options.inputs,
        ...(options.input === undefined ? {} : { [UNTAGGED]: options.input }),
      }),
      sides: await this.resolveAll(options.side ?? {}),
      params: options.params ?? paramsTakenBy(definition, this.request.params),
      writing: writesAtOnce(definition) ? { ...(options.output !== undefined && this.request.writing) } : undefined,
      publishedAs: writesAtOnce(definition) ? this.publishedAs(options.output) : undefined,
    };
    const { path, summary } = await this.jobs.finish(job);
    this.result.jobs.push(summary);
    this.result.jobFolders.push(path);
    this.makers.set(path, definition);
    if (definition.extraOutputs)
      this.result.extras.set(
        path,
        definition.extraOutputs.map(({ name }) => name),
      );
    keep(path);
    const output = this.jobs.roundOutput(job, path);
    if (isRound && options.output === undefined) return this.rounds.resultFor(output, summary.counters);
    await output.restore();
    return this.resultAt(path, { counters: summary.counters });
  }

  private async runRounds({
    start,
    round,
    whileCounter,
    maxRounds = DEFAULT_MAX_ROUNDS,
    output,
  }: LoopOptions): Promise<LoopResult> {
    const keep = this.claim(output);
    this.loops++;
    try {
      let last = await round(start, 1);
      let rounds = 1;
      while (last.counters[whileCounter] && rounds < maxRounds) {
        last = await round(last, ++rounds);
        await this.rounds.freeDropped();
      }
      const folder = await this.folderOf(last);
      keep(folder);
      // A round may return more than a job's result. Its `path` is not read, as that could start a download.
      const others = Object.keys(last).flatMap((name) => (name === 'path' ? [] : [[name, last[name as 'counters']]]));
      return this.resultAt(folder, { ...Object.fromEntries(others), rounds, converged: !last.counters[whileCounter] });
    } finally {
      this.loops--;
    }
  }

  private async folderOf(result: JobResult): Promise<string> {
    const round = this.rounds.outputOf(result);
    if (round === undefined) return this.folders.get(result) ?? result.path;
    round.pinned = true;
    await round.restore();
    return round.folder;
  }

  private async resolveAll(sources: Readonly<Record<string, Source>>): Promise<SourcesByName> {
    return Object.fromEntries(
      await Promise.all(Object.entries(sources).map(async ([name, source]) => [name, await this.resolve(source)])),
    );
  }

  private async resolve(source: Source): Promise<SourcesByName[string]> {
    const ready = await source;
    if (typeof ready === 'string') return [ready];
    if (Array.isArray(ready)) return (await Promise.all(ready.map((one) => this.resolve(one)))).flat();
    if (typeof ready !== 'object' || ready === null || !('path' in ready))
      throw new TroupeError('usage', "a source in a pipeline must be a path, a job's result or a list of those");
    const output = this.rounds.outputOf(ready);
    if (output) output.readers++;
    return [output ?? this.folders.get(ready) ?? ready.path];
  }

  /** Reserves an output's name at once, and returns the function that gives it its folder. */
  private claim(name: string | undefined): (path: string) => void {
    if (name === undefined) return () => {};
    const { outputs } = this.result;
    requireOutputName(name);
    if (outputs.has(name)) throw new TroupeError('usage', `two jobs of the pipeline have the output "${name}"`);
    outputs.set(name, '');
    return (path) => outputs.set(name, path);
  }
}

/** A job with no mapper writes its own format, as pairs would lose its input's types. */
function writesAtOnce(job: JobDefinition): boolean {
  return job.output !== undefined && passesRecordsOn(job);
}
