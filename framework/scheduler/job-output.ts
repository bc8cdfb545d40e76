// A job's output while it is being made: a folder, or tables of PostgreSQL.

import { isPostgresUrl } from '../base/urls.js';
import { type StagedOutput, stageOutput } from '../commit/staged-output.js';
import type { StagedTables } from '../formats/postgres/write/staged-tables.js';
import type { JobPlan } from '../plan/plan.js';

export type JobOutput = StagedOutput | StagedTables;

/** `mark` is as in `StagedFolder.create`. */
export async function stageJobOutput(plan: JobPlan, mark?: string): Promise<JobOutput> {
  if (!plan.code.table) return stageOutput(plan, mark);
  return (await import('../formats/postgres/write/staged-tables.js')).StagedTables.create(
    JSON.parse(plan.code.table),
    mark,
  );
}

export function isTables(output: JobOutput): output is StagedTables {
  return isPostgresUrl(output.path);
}

/** Removes what is left of an output that has failed, or whose commit is on record. A failure to is only a warning. */
export async function clearAway(output: JobOutput): Promise<void> {
  await output.discard().catch(() => {
    const left = isTables(output) ? `staging tables ${output.ledger.table}*` : `temporary files in ${output.path}`;
    output.warnings.push(`The ${left} could not be removed.`);
  });
}
