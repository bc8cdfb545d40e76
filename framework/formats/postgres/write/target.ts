// The tables that a job writes, and what it needs to know of those that exist.

import type { Client } from 'pg';
import { TroupeError } from '../../../base/errors.js';
import type { JobCode } from '../../../plan/plan.js';
import type { Server } from '../address.js';
import { qualified, type TableName } from '../names.js';

/** The comment on a table beside the main one, without which it is never changed. */
export const EXTRA_TABLE_COMMENT = "An extra output of a Troupe job, which changes it with the job's main table.";
export const SKIPPED_OUTPUT = 'skipped';

/** What `JobCode.table` holds. */
export interface Target extends TableName {
  readonly server: Server;
  readonly shown: string;
  readonly stagingSchema: string;
  /** With `--overwrite`, only the rows that have one of the job's values in these columns are replaced. */
  readonly partitionBy: readonly string[];
}

export function targetOf({ table }: Pick<JobCode, 'table'>): Target {
  return JSON.parse(table as string);
}

/** An extra output's table has its name after that of the main one. */
export function tableOfOutput({ schema, table }: TableName, output: string): TableName {
  return { schema, table: output === '' ? table : `${table}_${output}` };
}

/** Whether an output's table exists. Throws if its name is taken by something that may not be written. */
export async function hasTable(client: Client, target: Target, output: string): Promise<boolean> {
  const name = qualified(tableOfOutput(target, output));
  const { rows } = await client.query(
    "SELECT relkind, obj_description(oid, 'pg_class') AS comment FROM pg_class WHERE oid = to_regclass($1)",
    [name],
  );
  if (rows.length === 0) return false;
  if (rows[0].relkind !== 'r' && rows[0].relkind !== 'p')
    throw new TroupeError('usage', `${target.shown}: ${name} is not a table`);
  if (output !== '' && rows[0].comment !== EXTRA_TABLE_COMMENT)
    throw new TroupeError(
      'usage',
      `${target.shown}: the job also writes ${name}, but that table is not Troupe's; rename one of them`,
    );
  return true;
}

export function existsAlready({ shown }: Target): TroupeError {
  return new TroupeError('usage', `${shown}: the table exists already; pass --overwrite, --append or --upsert COLUMNS`);
}
