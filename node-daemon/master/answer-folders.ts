import { createHash } from 'node:crypto';
import { accessSync, constants } from 'node:fs';
import { readdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { type AnswerPlan, RUN_ID_FILE } from '../../framework/plan/plan.js';
import { isInUse } from '../../framework/scheduler/services/open-answers.js';

const RUN_PREFIX = 'run-';

function isWritable(...paths: string[]): boolean {
  try {
    for (const path of paths) accessSync(path, constants.R_OK | constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

function hashOf(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 16);
}

/** The master keeps saved answers in its submitter's folders if it sees them, and otherwise in folders of its own. */
export class AnswerFolders {
  constructor(private readonly folder: string) {}

  local(plan: AnswerPlan): AnswerPlan {
    const { runFolder, runId, cache } = plan;
    const seesRun = isWritable(runFolder, join(runFolder, RUN_ID_FILE));
    return {
      ...plan,
      runFolder: seesRun ? runFolder : join(this.folder, RUN_PREFIX + hashOf(runId)),
      cache: cache === '' || isWritable(cache) ? cache : join(this.folder, `cache-${hashOf(cache)}`),
    };
  }

  /** Removes the answers of runs that no job has taken up for `holdMs`. A cache stays. */
  async expire(holdMs: number): Promise<void> {
    for (const name of await readdir(this.folder).catch(() => [])) {
      if (!name.startsWith(RUN_PREFIX)) continue;
      const path = join(this.folder, name);
      const { mtimeMs = 0 } = (await stat(join(path, 'answers')).catch(() => undefined)) ?? {};
      if (Date.now() - mtimeMs > holdMs && !isInUse(path)) await rm(path, { recursive: true, force: true });
    }
  }
}
