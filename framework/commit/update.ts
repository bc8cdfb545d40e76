// Commits a job that changes an output: by a merge, or as a whole if there is nothing to change.

import { TroupeError } from '../base/errors.js';
import { isUrl } from '../base/urls.js';
import type { Update } from '../plan/plan.js';
import { filesUnder } from '../storage/store.js';
import { storeOf } from '../storage/stores.js';
import { alreadyAppended } from './append-notes.js';
import { type OutputSummary, summaryAt } from './contents.js';
import { foldersAbove } from './layout.js';
import { requireDistinctOnDisk } from './letter-case.js';
import { resumeMerge, startMerge } from './merge.js';
import { type CompareParts, MergePlanner } from './merge-plan.js';
import { withOutputLock } from './output-lock.js';
import { unfinishedCommitTo } from './staged-names.js';
import type { StagedOutput } from './staged-output.js';
import { recoverUrlCommits } from './staged-url.js';

export interface UpdateRules {
  readonly update: Update;
  readonly compareParts: CompareParts;
}

/** `sources` maps each path in the output to a file or folder. `commitWhole` makes the output from them. */
export async function commitUpdate(
  staged: StagedOutput,
  { summary, sources }: { summary: OutputSummary; sources: ReadonlyMap<string, string> },
  { update, compareParts }: UpdateRules,
  commitWhole: () => Promise<void>,
): Promise<void> {
  const { target, path, warnings } = staged;
  const store = await storeOf(target);
  await withOutputLock(store, target, async () => {
    await resumeMerge(store, target);
    if (isUrl(target)) {
      warnings.push(...(await recoverUrlCommits(target)));
      await staged.settle();
      if (await unfinishedCommitTo(store, target))
        throw new TroupeError('usage', `${target}: another job is committing this output`);
    }
    if (await hasTaken(staged, summary.id, update)) return;
    if ((await store.list(target)).length === 0) return commitWhole();
    await staged.requireReplaceable();
    const present = [...(await filesUnder(store, target)).keys()];
    const planner = new MergePlanner({ store, target, staged: path, update, summary, sources, present, compareParts });
    await planner.plan();
    if (!isUrl(target)) requireDistinctOnDisk(staged, foldersAbove([...present, ...sources.keys()]));
    await startMerge(store, target, planner.merge);
    warnings.push(...planner.notes);
  });
  // The output is complete, so a failure from here on must not fail the job.
  await staged.discard().catch(() => warnings.push(`The temporary files in ${path} could not be removed.`));
}

/** Whether this job, before a restart, or a killed command that it repeats has made its change. It then says so. */
export async function hasTaken(
  { target, warnings }: StagedOutput,
  jobId: string | undefined,
  { id }: Update,
): Promise<boolean> {
  const { commits = [] } = (await summaryAt(target)) ?? {};
  if (commits.includes(id) && !commits.includes(jobId ?? '')) warnings.push(alreadyAppended(target));
  return commits.includes(id);
}
