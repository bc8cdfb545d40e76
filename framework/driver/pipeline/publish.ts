// Gathers a pipeline's named outputs into its output folder.

import { cp, rename } from 'node:fs/promises';
import { join } from 'node:path';
import { isUrl, nameOf } from '../../base/urls.js';
import { SKIPPED_FILE } from '../../commit/contents.js';
import type { ReplaceRules } from '../../commit/guard.js';
import { folderOf } from '../../commit/layout.js';
import { isNeededByMerge } from '../../commit/merge.js';
import type { NewOutput } from '../../commit/new-output.js';
import { StagedFolder } from '../../commit/staged-folder.js';
import { StagedUrl } from '../../commit/staged-url.js';
import { COUNTER } from '../../plan/counters.js';
import type { Update } from '../../plan/plan.js';
import { commitNewOutput } from '../../scheduler/commit-job.js';
import { filesUnder, readText } from '../../storage/store.js';
import { storeOf } from '../../storage/stores.js';
import type { PipelineResult } from './flow.js';
import { extrasToGather, gatherExtras } from './gather-extras.js';
import type { JobOutputs } from './job-outputs.js';

interface FinishedPipeline {
  readonly name: string;
  readonly result: PipelineResult;
  readonly outputs: JobOutputs;
}

/** Returns the commit's warnings. */
export async function publish(
  finished: FinishedPipeline,
  output: string,
  rules: ReplaceRules,
  update: Update | undefined,
): Promise<string[]> {
  const staged = await (isUrl(output) ? StagedUrl : StagedFolder).create(output, rules);
  try {
    const skipped = await skippedLinesOf(finished.result);
    const files: NewOutput['files'] = new Map(skipped ? [[SKIPPED_FILE, Buffer.from(skipped)]] : []);
    const commit = (): Promise<void> =>
      commitNewOutput(staged, { summary: { pipeline: finished.name }, files }, update);
    if (staged instanceof StagedUrl)
      await addSources(finished.result, staged, files, update !== undefined).then(commit);
    else await commitHere(finished, staged, commit);
    return staged.warnings;
  } catch (error) {
    await staged.discard().catch(() => {});
    throw error;
  }
}

/** A store moves whole folders, but a merge needs their files. */
async function addSources(
  result: PipelineResult,
  staged: StagedUrl,
  files: NewOutput['files'],
  byFile: boolean,
): Promise<void> {
  const folders = new Map(result.outputs);
  for (const [path, extras] of extrasToGather(result)) {
    const named = folders.get(folderOf(path));
    if (named === undefined) folders.set(path, `${staged.path}/_extras/${path}`);
    await gatherExtras(extras, named ? `${named}/${nameOf(path)}` : `${staged.path}/_extras/${path}`);
  }
  for (const [name, folder] of folders) {
    if (!byFile) files.set(name, folder);
    else
      for (const path of (await filesUnder(await storeOf(folder), folder)).keys())
        files.set(`${name}/${path}`, `${folder}/${path}`);
  }
}

async function commitHere(
  { result, outputs }: FinishedPipeline,
  staged: StagedFolder,
  commit: () => Promise<void>,
): Promise<void> {
  const moved = new Map<string, string>();
  try {
    for (const [own, folder] of result.outputs) {
      const [to, twin] = [join(staged.path, own), moved.get(folder)];
      if (outputs.isRemote(folder)) await outputs.download(folder, to);
      else if (twin) await cp(twin, to, { recursive: true });
      else await rename(folder, to).then(() => moved.set(folder, to));
    }
    for (const [path, extras] of extrasToGather(result)) {
      const inPlace = extras.map((extra) => `${moved.get(folderOf(extra)) ?? folderOf(extra)}/${nameOf(extra)}`);
      await gatherExtras(inPlace, join(staged.path, path));
    }
    await commit();
  } catch (error) {
    if (!(await isNeededByMerge(staged.target, staged.path)))
      for (const [folder, to] of moved) await rename(to, folder).catch(() => {});
    throw error;
  }
}

/** The skipped records of all the pipeline's jobs. */
async function skippedLinesOf({ jobs, jobFolders }: PipelineResult): Promise<string> {
  let lines = '';
  for (const [at, folder] of jobFolders.entries())
    if (jobs[at].counters[COUNTER.skippedRecords])
      lines += (await readText(await storeOf(folder), `${folder}/${SKIPPED_FILE}`)) ?? '';
  return lines;
}
