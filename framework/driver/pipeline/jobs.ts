import { type JobDefinition, UNTAGGED } from '../../api/definition.js';
import type { WriteOptions } from '../../api/output.js';
import type { FormatSpec, SideSpec } from '../../api/specs.js';
import { TroupeError } from '../../base/errors.js';
import { summaryAt } from '../../commit/contents.js';
import type { Column } from '../../data/types/data-type.js';
import { stagePlanOf } from '../../plan/list-stages.js';
import type { JobPlan, TaggedFile } from '../../plan/plan.js';
import { joinedSideName } from '../../plan/stages.js';
import { type JobRequest, type PathsByName, planJob } from '../../planner/plan-job.js';
import { likeColumnsOf } from '../../planner/plan-output.js';
import { reformatJob } from '../../task/reformat.js';
import type { Program } from '../program.js';
import { type JobSummary, planFor, type RunContext, runJob, withOutline } from '../run-job.js';
import type { Checkpoints } from './checkpoints.js';
import type { JobOutputs } from './job-outputs.js';
import { RoundOutput } from './round-outputs.js';
import { planWith } from './scan-plan.js';
import { SharedScans } from './shared-scans.js';

export type SourcesByName = Readonly<Record<string, readonly (string | RoundOutput)[]>>;

export interface PipelineJob {
  readonly definition: JobDefinition;
  readonly inputs: SourcesByName;
  readonly sides: SourcesByName;
  readonly params: JobRequest['params'];
  /** Set for a job that writes its own format at once. */
  readonly writing?: WriteOptions;
  readonly publishedAs?: JobRequest['publishedAs'];
}

/** Between a pipeline's jobs, records are pairs. */
export const AS_PAIRS: WriteOptions = { format: 'pairs', compress: 'none', partitionBy: [] };

/** Runs a pipeline's jobs, or takes them from its checkpoints. */
export class PipelineJobs {
  private readonly warnings = new Set<string>();
  /** By a job's folder, for when its output is reformatted. */
  private readonly inputColumns = new Map<string, readonly Column[]>();
  private readonly scans: SharedScans;

  constructor(
    private readonly program: Program,
    private readonly context: RunContext,
    private readonly checkpoints: Checkpoints,
    private readonly outputs: JobOutputs,
    private readonly beforeJob?: (plan: JobPlan) => Promise<void>,
  ) {
    this.scans = new SharedScans(program, context, outputs);
  }

  /** The caller must have incremented `readers` on each round output that the job reads. This decrements it. */
  async finish(job: PipelineJob): Promise<{ path: string; summary: JobSummary }> {
    const rounds = roundsOf(job);
    const { plan, path, resumed } = await this.scans.whilePreparing(() => this.prepare(job));
    const run = (): Promise<JobSummary> =>
      rounds.length > 0
        ? this.run(job, path)
        : this.scans.withInputs({ ...job, plan, path }, (inputs) => this.runPlan(planWith(plan, inputs), path));
    const summary = resumed ?? (await run());
    for (const round of rounds) round.readers--;
    return { path, summary };
  }

  /** Copies the pairs that `made` wrote in `folder` to parts of its format, or of the flags'. Returns their folder. */
  async reformat(
    made: JobDefinition | undefined,
    name: string,
    folder: string,
    how: Pick<JobRequest, 'writing' | 'publishedAs'>,
  ): Promise<string> {
    const { program, context, outputs } = this;
    const request = { inputs: { [UNTAGGED]: [folder] }, sides: {}, params: {}, output: '', overwrite: false, ...how };
    const copy = reformatJob(`write ${name}`);
    const plan = await planJob(
      copy,
      { bundleId: program.bundle.id, jobIndex: 0, reformats: true },
      {
        ...request,
        formatFrom: made,
        inputColumns: this.inputColumns.get(folder),
        heldPartsOf: (path) => outputs.heldPartsOf(path),
      },
      // The job's records were all good, so one that does not fit its columns must not be skipped.
      { ...context.tuning, skipLimit: 0, limit: undefined },
      () => {},
    );
    const path = this.checkpoints.folderOf(plan);
    if (!(await this.resume(plan, path))) await this.runPlan(withOutline(plan, copy, program), path);
    return path;
  }

  roundOutput(job: PipelineJob, path: string): RoundOutput {
    return new RoundOutput(path, this.outputs, () => this.run(job, path));
  }

  private async prepare(job: PipelineJob): Promise<{ plan: JobPlan; path: string; resumed?: JobSummary }> {
    // A round's files may have been freed, so the checkpoint's hash uses the id of the job that wrote them instead.
    const plan = await this.plan(job, (source) => (source instanceof RoundOutput ? [] : [source]));
    await this.beforeJob?.(plan);
    const path = this.checkpoints.folderOf(plan, roundsOf(job).length > 0 ? await sourceIdsOf(job) : undefined);
    this.inputColumns.set(path, await likeColumnsOf(job.definition, plannedInputsOf(job.definition, plan)));
    return { plan, path, resumed: await this.resume(plan, path) };
  }

  private async resume({ code, skipLimit }: JobPlan, path: string): Promise<JobSummary | undefined> {
    const counters = await this.checkpoints.countersAt(path, skipLimit);
    if (counters === undefined || !(await this.outputs.locate(path))) return undefined;
    this.context.observer.onPrint(`The job "${code.jobName}" is taken from an earlier run.`);
    return { name: code.jobName, counters, resumed: true };
  }

  private async run(job: PipelineJob, output: string): Promise<JobSummary> {
    const rounds = roundsOf(job);
    for (const round of rounds) round.readers++;
    for (const round of rounds) await round.restore();
    const plan = await this.plan(job, (source) => [source instanceof RoundOutput ? source.folder : source]);
    const summary = await this.runPlan(plan, output);
    for (const round of rounds) round.readers--;
    return summary;
  }

  private async runPlan(plan: JobPlan, output: string): Promise<JobSummary> {
    const { program, context, outputs } = this;
    const runner = outputs.holder?.runner ?? context.runner;
    const summary = await runJob(
      program,
      { ...plan, output, overwrite: true, adoptable: true },
      { ...context, runner },
    );
    if (await outputs.locate(output)) return summary;
    throw new TroupeError('unavailable', `the output of the job "${summary.name}" is gone`);
  }

  private async plan(job: PipelineJob, pathsOf: (source: string | RoundOutput) => string[]): Promise<JobPlan> {
    const { definition } = job;
    const { outputs } = this;
    const { localPaths = async (given: PathsByName) => given } = this.context;
    const paths = async (
      sources: SourcesByName,
      formatOf: (name: string) => FormatSpec | undefined,
    ): Promise<PathsByName> => {
      const found: [string, string[]][] = [];
      for (const [name, own] of Object.entries(sources)) {
        // Only pairs can be planned without a look at their content.
        const isPairs = formatOf(name)?.kind === 'records';
        const folders = own.flatMap(pathsOf);
        found.push([name, isPairs ? folders : await Promise.all(folders.map((path) => outputs.readablePathOf(path)))]);
      }
      return localPaths(Object.fromEntries(found));
    };
    const request: JobRequest = {
      inputs: await paths(job.inputs, (tag) => definition.inputs[tag]),
      sides: await paths(job.sides, (name) => formatOfSide(definition.sides[name])),
      params: job.params,
      output: '',
      overwrite: false,
      writing: job.writing ?? AS_PAIRS,
      publishedAs: job.publishedAs,
      isIntermediate: (name) => name.startsWith(`${this.checkpoints.folder}/`) || outputs.isInCopy(name),
      heldPartsOf: (path) => outputs.heldPartsOf(path),
    };
    return planFor(this.program, definition, request, this.context.tuning, (line) => {
      if (!this.warnings.has(line)) this.context.observer.onPrint(line);
      this.warnings.add(line);
    });
  }
}

function formatOfSide(side: SideSpec | undefined): FormatSpec | undefined {
  return side?.kind === 'files' ? undefined : side?.format;
}

function roundsOf({ inputs, sides }: PipelineJob): RoundOutput[] {
  return [...Object.values(inputs), ...Object.values(sides)].flat().filter((source) => source instanceof RoundOutput);
}

async function sourceIdsOf(job: PipelineJob): Promise<string> {
  const ids = new Map<RoundOutput, string | undefined>();
  for (const round of roundsOf(job)) ids.set(round, (await summaryAt(round.folder))?.id);
  return JSON.stringify([job.inputs, job.sides], (_name, value) =>
    value instanceof RoundOutput ? ids.get(value) : value,
  );
}

/** With the files of the broadcast sides, which a plan lists among its side inputs. */
function plannedInputsOf(job: JobDefinition, { code, inputs }: JobPlan): TaggedFile[] {
  const broadcast = stagePlanOf(code, job).joins.flatMap(({ strategy, build }, join) => {
    const side = strategy === 'broadcast' ? code.sides.find(({ name }) => name === joinedSideName(join)) : undefined;
    return side?.files.map((file) => ({ tag: job.joins[join].sides[build].tag, file })) ?? [];
  });
  return [...inputs, ...broadcast];
}
