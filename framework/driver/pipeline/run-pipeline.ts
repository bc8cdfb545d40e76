import { createHash } from 'node:crypto';
import { hostname } from 'node:os';
import { basename, dirname, join } from 'node:path';
import type { Pipeline } from '../../api/pipeline.js';
import { redactedError, redactor } from '../../base/secrets.js';
import { isUrl, nameOf } from '../../base/urls.js';
import { findFiles } from '../../catalog/files.js';
import { isPartitionedOutput } from '../../commit/contents.js';
import { requireReplaceable } from '../../commit/guard.js';
import { protectFiles, realPathOf } from '../../commit/protected-paths.js';
import { siblingOf } from '../../commit/staged-names.js';
import type { InputFile } from '../../plan/input-file.js';
import { filesOfPlan, type JobPlan } from '../../plan/plan.js';
import type { JobRequest } from '../../planner/plan-job.js';
import { allowsExisting, requireNoPartitionsLost, runKeyOf, updateOf } from '../../planner/plan-update.js';
import { updatingOnce } from '../append-once.js';
import type { Program } from '../program.js';
import { protectCode, type RunContext } from '../run-job.js';
import { Checkpoints } from './checkpoints.js';
import { drivePipeline, type PipelineResult } from './flow.js';
import { JobOutputs } from './job-outputs.js';
import { publish } from './publish.js';

/**
 * Runs a pipeline in a folder of checkpoints, and then publishes its named outputs. If anything fails the
 * folder stays, and the same call resumes from the jobs that had finished.
 */
export function runPipeline(program: Program, request: JobRequest, context: RunContext): Promise<PipelineResult> {
  return announced(program, request.output, context, (own) => runAndPublish(program, request, own));
}

/** Tells a master when the pipeline starts and how it ends, as its function runs here. */
async function announced(
  { main }: Program,
  output: string,
  context: RunContext,
  run: (context: RunContext) => Promise<PipelineResult>,
): Promise<PipelineResult> {
  const runner = context.runner.startPipeline?.(main.name, output);
  if (runner === undefined) return run(context);
  const result = await run({ ...context, runner }).catch(async (error) => {
    await runner.end({ error: redactedError(error, redactor(context.tuning.secrets)) });
    throw error;
  });
  await runner.end();
  return result;
}

async function runAndPublish(program: Program, request: JobRequest, context: RunContext): Promise<PipelineResult> {
  const { output } = request;
  const overwrite = allowsExisting(request);
  const { observer, scratch } = context;
  const protectedPaths = [...protectCode(program), ...protectFiles('the input', await givenFiles(request))];
  const rules = { overwrite, protectedPaths };
  await requireReplaceable(output, rules);
  const read: InputFile[] = [];
  const beforeJob = async (job: JobPlan): Promise<void> => {
    protectedPaths.push(...job.protectedPaths);
    if (request.append)
      read.push(...filesOfPlan(job).filter(({ name }) => !name.startsWith(`${folder}/`) && !outputs.isInCopy(name)));
    if (overwrite) await requireReplaceable(output, { ...job, overwrite });
  };
  const folder = checkpointFolderOf(output, context);
  const checkpoints = await Checkpoints.open(folder);
  const outputs = new JobOutputs(scratch, context.runner.holder);
  let result: PipelineResult;
  try {
    result = await drivePipeline(
      program,
      { ...request, publishedAs: request, beforeJob },
      { checkpoints, outputs },
      context,
    );
    const { name } = program.main as Pipeline;
    const partitioned = await Promise.all(Array.from(result.outputs.values(), isPartitionedOutput));
    if (!partitioned.includes(true)) await requireNoPartitionsLost(request);
    const runKey = await runKeyOf([name, request.params], read, context.tuning.shownAs?.keys());
    const warnings = await updatingOnce(
      { output, update: updateOf(request, partitioned.includes(true)), runKey },
      (update) => publish({ name, result, outputs }, output, rules, update),
    );
    for (const warning of warnings) observer.onPrint(warning);
  } catch (error) {
    const isResumable = (await checkpoints.leave().catch(() => false)) && !output.startsWith(scratch);
    if (isResumable) observer.onPrint(`Finished jobs are kept in ${folder}; the same command resumes from them.`);
    throw error;
  }
  // The output is complete, so a failure to clear up must not fail the pipeline.
  await Promise.all([checkpoints.remove(), outputs.releaseAll()]).catch(() =>
    observer.onPrint(`The temporary files in ${folder} could not be removed.`),
  );
  return result;
}

/** Runs a pipeline, and leaves the outputs of all its jobs in a local folder. */
export async function runPipelineIn(
  folder: string,
  program: Program,
  request: JobRequest,
  context: RunContext,
): Promise<PipelineResult> {
  const checkpoints = await Checkpoints.open(folder);
  const outputs = new JobOutputs(context.scratch);
  const drive = (own: RunContext): Promise<PipelineResult> =>
    drivePipeline(program, request, { checkpoints, outputs }, own);
  return announced(program, folder, context, drive).finally(() => checkpoints.leave());
}

/** A hidden folder beside the output. An engine's nodes may not reach a local one, so it uses its own storage. */
function checkpointFolderOf(output: string, { runner: { workArea } }: RunContext): string {
  if (isUrl(output)) return siblingOf(output, `.${nameOf(output)}.partial`);
  const target = realPathOf(output);
  if (workArea === undefined) return join(dirname(target), `.${basename(target)}.partial`);
  return `${workArea}/troupe-${createHash('sha256').update(`${hostname()}:${target}`).digest('hex').slice(0, 16)}.partial`;
}

/**
 * Lists the files given to a pipeline, to protect them from `--overwrite`: the pipeline may read them without a job. A
 * missing path is not an error here, as it may never be used.
 */
async function givenFiles({ inputs, sides, ...rules }: JobRequest): Promise<string[]> {
  const paths = allowsExisting(rules) ? [...Object.values(inputs), ...Object.values(sides)].flat() : [];
  const found = await Promise.all(paths.map((path) => findFiles([path], undefined).catch(() => [])));
  return found.flat().map(({ path }) => path);
}
