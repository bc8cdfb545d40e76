// The tables of a job's extra outputs and skipped records. Each row names the run that wrote it.

import type { Client } from 'pg';
import { literal, qualified, type TableName } from '../names.js';
import { EXTRA_TABLE_COMMENT } from './target.js';

/** For the rest of the transaction, new rows of extra tables belong to this run. See `JobPlan.runKey`. */
export async function setRun(client: Client, runKey: string): Promise<void> {
  await client.query("SELECT set_config('troupe.run', $1, true)", [runKey]);
}

/** The rows that a new table has already get the run too, without being rewritten. */
export async function markAsExtra(client: Client, table: TableName): Promise<void> {
  await client.query(
    `COMMENT ON TABLE ${qualified(table)} IS ${literal(EXTRA_TABLE_COMMENT)};
     ALTER TABLE ${qualified(table)} ADD IF NOT EXISTS _run text DEFAULT current_setting('troupe.run', true)`,
  );
}

export async function deleteRowsOfRun(client: Client, table: TableName): Promise<void> {
  await client.query(`DELETE FROM ${qualified(table)} WHERE _run = current_setting('troupe.run')`);
}
