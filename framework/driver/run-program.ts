import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { TroupeError } from '../base/errors.js';
import { isPostgresUrl, isUrl, withoutFileScheme, withoutSecrets } from '../base/urls.js';
import { SKIPPED_FILE } from '../commit/contents.js';
import { requireReplaceable } from '../commit/guard.js';
import { realPathOf } from '../commit/protected-paths.js';
import { recoverCommits } from '../commit/staged-folder.js';
import { recoverUrlCommits } from '../commit/staged-url.js';
import { outputUrlOf } from '../commit/url-guard.js';
import { COUNTER } from '../plan/counters.js';
import type { JobPlan } from '../plan/plan.js';
import type { JobRequest, Tuning } from '../planner/plan-job.js';
import { allowsExisting, requireNoPartitionsLost } from '../planner/plan-update.js';
import { isWebUrl } from '../storage/stores.js';
import { updatingOnce } from './append-once.js';
import { withDatabases } from './databases.js';
import { savePipes } from './piped-inputs.js';
import type { PipelineResult } from './pipeline/flow.js';
import { isPipeline, loadProgram, type Program } from './program.js';
import { withLocalPaths } from './remote/paths.js';
import {
  type JobSummary,
  type PlanContext,
  planFor,
  protectCode,
  type RunContext,
  runJob,
  withAnswersOf,
} from './run-job.js';
import { keepingAnswers, runFolderOf, withAnswers } from './saved-answers.js';

export interface ProgramResult {
  /** The output folder or URL. */
  readonly path: string;
  /** The jobs, in the order in which they finished. */
  readonly jobs: JobSummary[];
  /** The folder of each of a pipeline's named outputs. */
  readonly outputs: Record<string, string>;
  /** What a pipeline's function returned. */
  readonly returned?: unknown;
  readonly skippedFiles: string[];
}

/** Loads a job file and plans its job. A pipeline gets no plan here: its jobs are planned as it runs. */
export async function prepareProgram(
  file: string,
  given: JobRequest,
  { tuning, scratch, bundleFolder = scratch }: Pick<RunContext, 'tuning' | 'scratch' | 'bundleFolder'>,
  warn: (line: string) => void,
): Promise<{ program: Program; request: JobRequest; plan?: JobPlan }> {
  await requireNoSecrets(given);
  const loaded = await loadProgram(file, bundleFolder, warn);
  const { request, plan } = await planProgram(loaded, given, tuning, warn);
  // Last, so that a command that is refused leaves no folder.
  const program = withAnswers(loaded, given, tuning, warn);
  return { program, request, plan: plan && withAnswersOf(program, plan) };
}

async function planProgram(
  program: Program,
  given: JobRequest,
  tuning: Tuning,
  warn: (line: string) => void,
): Promise<{ request: JobRequest; plan?: JobPlan }> {
  if (isPostgresUrl(given.output)) {
    if (isPipeline(program.main))
      throw new TroupeError('usage', "a pipeline's output is a folder; only a job can write a table of PostgreSQL");
    return { request: given, plan: await planFor(program, program.main, given, tuning, warn) };
  }
  if (given.upsert) throw new TroupeError('usage', '--upsert is for a table of PostgreSQL, and not for a folder');
  const output = isUrl(given.output) ? await outputUrlOf(given.output) : resolve(given.output);
  const request = { ...given, output };
  for (const warning of await (isUrl(output) ? recoverUrlCommits(output) : recoverCommits(realPathOf(output))))
    warn(warning);
  await requireReplaceable(request.output, {
    overwrite: allowsExisting(request),
    protectedPaths: protectCode(program),
  });
  if (isPipeline(program.main)) return { request };
  const plan = await planFor(program, program.main, request, tuning, warn);
  await requireReplaceable(request.output, plan);
  if (!plan.update) await requireNoPartitionsLost(request);
  return { request, plan };
}

/** A plan is journalled, so it must not hold a signed link or a password. `runProgram` has replaced those by now. */
async function requireNoSecrets({ inputs, sides, output }: JobRequest): Promise<void> {
  const paths = [...Object.values(inputs), ...Object.values(sides)].flat();
  for (const url of [...paths, output].filter(isPostgresUrl)) {
    const { shown, secrets, server } = (await import('../formats/postgres/address.js')).addressOf(url);
    if (Object.keys(secrets).length > 0 && !server.secretsFile)
      throw new TroupeError(
        'usage',
        `${shown}: a job whose URL has a password cannot be detached; give the daemons PGPASSWORD or ~/.pgpass`,
      );
  }
  const signed = paths.find((path) => isWebUrl(path) && path !== withoutSecrets(path));
  if (signed)
    throw new TroupeError(
      'usage',
      `${withoutSecrets(signed)}: a job whose address has a query or a password cannot be detached`,
    );
}

/** Runs the job or pipeline that a file exports, and commits its output. */
export async function runProgram(file: string, given: JobRequest, context: RunContext): Promise<ProgramResult> {
  const { jobs, outputs, returned } = await withLocalFiles(given, inRun(given, context), async (local, own) => {
    const { program, request, plan } = await prepareProgram(file, local, own, (line) => own.observer.onPrint(line));
    return keepingAnswers(program, own, async (): Promise<Pick<PipelineResult, 'jobs' | 'outputs' | 'returned'>> => {
      if (plan === undefined) return (await import('./pipeline/run-pipeline.js')).runPipeline(program, request, own);
      const job = await updatingOnce(plan, (update) => runJob(program, { ...plan, update }, own));
      return { jobs: [job], outputs: new Map<string, string>(), returned: undefined };
    });
  });
  const output = isPostgresUrl(given.output)
    ? (await import('../formats/postgres/address.js')).addressOf(given.output).shown
    : withoutFileScheme(given.output);
  const path = isUrl(output) ? output : resolve(output);
  const inside = (name: string): string => path.replace(/\/*$/, () => `/${name}`);
  return {
    path,
    jobs,
    outputs: Object.fromEntries(Array.from(outputs.keys(), (name) => [name, inside(name)])),
    returned,
    skippedFiles:
      !isPostgresUrl(path) && jobs.some(({ counters }) => counters[COUNTER.skippedRecords])
        ? [inside(SKIPPED_FILE)]
        : [],
  };
}

/** Runs a pipeline, and keeps its jobs' outputs in the folder `given.output` for later runs to reuse. */
export function runInWorkFolder(file: string, given: JobRequest, context: RunContext): Promise<ProgramResult> {
  if (isUrl(given.output))
    throw new TroupeError('usage', `${withoutSecrets(given.output)}: workFolder must be a local path`);
  return withLocalFiles(given, inRun(given, context), async (request, own) => {
    const warn = (line: string): void => own.observer.onPrint(line);
    const loaded = await loadProgram(file, own.bundleFolder ?? own.scratch, warn);
    if (!isPipeline(loaded.main))
      throw new TroupeError('usage', `${file}: workFolder is for pipelines; give this job an output`);
    const path = resolve(request.output);
    const program = withAnswers(loaded, request, own.tuning, warn);
    const { runPipelineIn } = await import('./pipeline/run-pipeline.js');
    const result = await keepingAnswers(program, own, () => runPipelineIn(path, program, request, own));
    const skippedFiles = result.jobFolders.map((folder) => join(folder, SKIPPED_FILE)).filter(existsSync);
    return {
      path,
      jobs: result.jobs,
      outputs: Object.fromEntries(result.outputs),
      returned: result.returned,
      skippedFiles,
    };
  });
}

/** Names the run by its paths as they were given, since copies of pipes and URLs have new names each time. */
function inRun(given: JobRequest, context: RunContext): RunContext {
  return { ...context, tuning: { ...context.tuning, runFolder: runFolderOf(given) } };
}

/** Calls `use` with local files in place of the request's URLs and pipes. */
export function withLocalFiles<T, Context extends PlanContext>(
  request: JobRequest,
  context: Context,
  use: (local: JobRequest, context: Context) => Promise<T>,
): Promise<T> {
  return withLocalPaths(request, context, async (local, own) => withDatabases(...(await savePipes(local, own)), use));
}
