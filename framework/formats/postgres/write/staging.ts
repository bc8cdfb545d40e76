// Every attempt copies its rows into staging tables, in transactions that it lists in the job's _ledger_. A row's `xmin`
// is its transaction, so the commit can tell whose it is. The ledger also shows whether the job has been committed.

import type { Client } from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import type { Column } from '../../../data/types/data-type.js';
import { qualified, quoted, type TableName } from '../names.js';
import { sqlTypeOf } from '../types.js';

export const LEDGER_PREFIX = '_troupe_staged_';

/**
 * A _load_ is one pass of an attempt. It has a row for each transaction, and at its end one with `attempt`. The row of the
 * commit has `attempt` and no load.
 */
export const LEDGER_COLUMNS = `entry serial, load text, attempt text, output text, staging text, columns text[],
  xid xid, rows bigint`;

export function columnList(names: readonly string[]): string {
  return names.map(quoted).join(', ');
}

/** With `like`, the columns have the types of that table's. */
export function createStaging(
  kind: 'UNLOGGED' | 'TEMPORARY' | '',
  staging: TableName,
  columns: readonly Column[],
  like?: TableName,
): string {
  const start = `CREATE ${kind} TABLE IF NOT EXISTS ${qualified(staging)}`;
  if (like)
    return `${start} AS SELECT ${columnList(columns.map(({ name }) => name))} FROM ${qualified(like)} WITH NO DATA`;
  return `${start} (${columns.map(({ name, type }) => `${quoted(name)} ${sqlTypeOf(type)}`).join(', ')})`;
}

/** Sends whole lines of COPY's text, which must not change until this returns. Returns the number of rows. */
export function copyIn(client: Client, table: TableName, lines: Buffer): Promise<number> {
  return new Promise((resolve, reject) => {
    const copy = client.query(copyFrom(`COPY ${qualified(table)} FROM STDIN`));
    copy.on('error', reject).on('finish', () => resolve(copy.rowCount));
    copy.end(lines);
  });
}

/** The names of the tables of a schema that start with `prefix`. */
export async function tablesStarting(client: Client, schema: string, prefix: string): Promise<string[]> {
  const { rows } = await client.query(
    `SELECT relname FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
     WHERE nspname = $1 AND relkind = 'r' AND starts_with(relname, $2) AND pg_has_role(relowner, 'USAGE')`,
    [schema, prefix],
  );
  return rows.map(({ relname }) => relname);
}

/** An attempt's path is the staged output's URL, which ends in the ledger's name, and then the attempt's own name. */
export function stagedUrlOf(ledger: string): string {
  return `postgres://staged/${ledger}`;
}

export function ledgerIn(url: string): string {
  return url.split('/')[3];
}
