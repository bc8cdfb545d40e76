import { realpath } from 'node:fs/promises';
import { homedir } from 'node:os';
import { resolve, sep } from 'node:path';
import { TroupeError } from '../errors.js';
import { findFiles } from '../input/files.js';
import { runPipeline } from './pipeline-flow.js';
import type { JobRequest } from './plan-job.js';
import { isPipeline, loadProgram } from './program.js';
import { type JobSummary, planFor, runJob, type Session } from './run-job.js';

/** Runs the job or pipeline that a file exports, and returns its jobs in the order in which they ended. */
export async function runProgram(file: string, given: JobRequest, session: Session): Promise<JobSummary[]> {
  const program = await loadProgram(file, session.scratch);
  const request = { ...given, output: resolve(given.output) };
  await requireSafeOutput(file, request);
  const { main } = program;
  if (isPipeline(main)) return runPipeline(program, main, request, session);
  return [await runJob(program, await planFor(program, main, request, session.tuning), session)];
}

/** `--overwrite` removes a folder, so it must not hold what the user plainly wants to keep. */
async function requireSafeOutput(file: string, { output, overwrite, inputs, sides }: JobRequest): Promise<void> {
  const folder = overwrite && (await realpath(output).catch(() => undefined));
  if (!folder) return;
  const read = await findFiles([...Object.values(inputs), ...Object.values(sides)].flat(), undefined);
  const kept = [
    ['the current folder', process.cwd()],
    ['your home folder', homedir()],
    ['the job file', file],
    ...read.map(({ path }) => [`the input ${path}`, path]),
  ];
  for (const [what, path] of kept) {
    const real = await realpath(path).catch(() => path);
    if (`${real}${sep}`.startsWith(folder.endsWith(sep) ? folder : `${folder}${sep}`)) {
      throw new TroupeError('usage', `${output}: overwriting this would remove ${what}; choose another output`);
    }
  }
}
