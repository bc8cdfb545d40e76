// The submitter's part in saving a run's answers: it names their folder, and removes that when the run has succeeded.

import { createHash, randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { systemCodeOf, TroupeError } from '../base/errors.js';
import { troupeHome } from '../base/home.js';
import { isPostgresUrl, isUrl, withoutSecrets } from '../base/urls.js';
import { realPathOf } from '../commit/protected-paths.js';
import { type AnswerPlan, RUN_ID_FILE } from '../plan/plan.js';
import type { JobRequest, Tuning } from '../planner/plan-job.js';
import { isPipeline, type Program } from './program.js';

/** Runs on other inputs may write one output at the same time, so the inputs' names count too. Their content does not. */
export function runFolderOf({ inputs, output }: JobRequest): string {
  const nameOf = (path: string): string =>
    isUrl(path)
      ? withoutSecrets(path) + ((isPostgresUrl(path) && /[?&]table=[^&]*/.exec(path)?.[0]) || '')
      : resolve(path);
  const names = [isUrl(output) ? nameOf(output) : '', Object.values(inputs).flat().map(nameOf).sort()];
  const hash = createHash('sha256').update(JSON.stringify(names)).digest('hex').slice(0, 12);
  if (isUrl(output)) return join(troupeHome(), 'answers', hash);
  const target = realPathOf(resolve(output));
  return join(dirname(target), `.${basename(target)}.answers-${hash}`);
}

/** Makes the folders for a program's answers, if it has services. */
export function withAnswers(
  program: Program,
  request: JobRequest,
  tuning: Tuning,
  warn: (line: string) => void,
): Program {
  const { services, main } = program;
  const { runFolder = runFolderOf(request), cache, maxCalls = -1 } = tuning;
  if (services.length === 0) {
    if (cache || maxCalls >= 0) warn('The job has no service, so --cache and --max-calls have no effect.');
    return program;
  }
  const twin = services.find(({ name }, at) => services.findIndex((other) => other.name === name) !== at);
  if (twin) throw new TroupeError('usage', `two services are called "${twin.name}", so they would share their answers`);
  const answers: AnswerPlan = {
    cache: cache ? madeFolder(requireOutside(cache, request.output)) : '',
    runFolder: madeFolder(runFolder),
    runId: runIdIn(runFolder),
    maxCalls,
    endsRun: !isPipeline(main),
    concurrency: Math.min(...services.map(({ concurrency }) => concurrency)),
  };
  return { ...program, answers };
}

function requireOutside(cache: string, output: string): string {
  if (isUrl(cache)) throw new TroupeError('usage', `${withoutSecrets(cache)}: --cache must be a local folder`);
  if (!isUrl(output) && `${realPathOf(resolve(cache))}/`.startsWith(`${realPathOf(resolve(output))}/`))
    throw new TroupeError('usage', `${cache}: --cache cannot be in the output, which is replaced`);
  return cache;
}

function madeFolder(path: string): string {
  try {
    mkdirSync(path, { recursive: true });
    return realpathSync(path);
  } catch (error) {
    throw new TroupeError('usage', `${path}: the folder for saved answers cannot be made (${systemCodeOf(error)})`);
  }
}

function runIdIn(folder: string): string {
  const path = join(folder, RUN_ID_FILE);
  const known = existsSync(path) ? readFileSync(path, 'utf8') : '';
  if (/^[\da-f]{16}$/.test(known)) return known;
  const id = randomBytes(8).toString('hex');
  writeFileSync(path, id);
  return id;
}

/** Calls `run`, and then removes the run's folder or says that it stays. */
export async function keepingAnswers<T>(
  { answers }: Program,
  { scratch, observer }: { scratch: string; observer: { onPrint(line: string): void } },
  run: () => Promise<T>,
): Promise<T> {
  if (answers === undefined) return run();
  const { runFolder } = answers;
  const result = await run().catch((error) => {
    if (existsSync(join(runFolder, 'answers')) && !runFolder.startsWith(realpathSync(scratch)))
      observer.onPrint(`The answers so far are kept in ${runFolder}; the same command uses them.`);
    throw error;
  });
  await rm(runFolder, { recursive: true, force: true, maxRetries: 3 }).catch(() =>
    observer.onPrint(`${runFolder} could not be removed.`),
  );
  return result;
}
