import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { isUrl } from '../base/urls.js';
import type { JobPlan } from '../plan/plan.js';
import type { OutputSummary } from './contents.js';
import { summaryAt } from './contents.js';
import type { ReplaceRules } from './guard.js';
import { StagedFolder } from './staged-folder.js';
import { StagedUrl } from './staged-url.js';

export const ATTEMPTS_FOLDER = '_attempts';

/** A job's output while it is being made. */
export type StagedOutput = StagedFolder | StagedUrl;

/** `mark` is as in `StagedFolder.create`. */
export async function stageOutput(plan: ReplaceRules & Pick<JobPlan, 'output'>, mark?: string): Promise<StagedOutput> {
  if (isUrl(plan.output)) return StagedUrl.create(plan.output, plan, mark);
  const output = await StagedFolder.create(plan.output, plan, mark);
  await mkdir(join(output.path, ATTEMPTS_FOLDER));
  return output;
}

/** The path or URL to which an attempt writes its part. */
export function attemptPathOf(output: Pick<StagedOutput, 'path'>, attempt: string): string {
  return `${output.path}/${ATTEMPTS_FOLDER}/${attempt}`;
}

/** The content of a folder's `_SUCCESS`, if the job with this id wrote or changed the folder. */
export async function successOf(folder: string, jobId: string): Promise<OutputSummary | undefined> {
  const summary = await summaryAt(folder);
  return summary?.id === jobId || summary?.commits?.includes(jobId) ? summary : undefined;
}
