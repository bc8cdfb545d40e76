// Moves the rows of a staging table into their table. The caller holds a transaction.

import type { Client } from 'pg';
import { TroupeError } from '../../../base/errors.js';
import { qualified, quoted, type TableName } from '../names.js';
import { columnList } from './staging.js';

/** `columns` are those of the partitions, or those that identify a row. */
export interface Change {
  readonly mode: 'replace' | 'partitions' | 'append' | 'upsert';
  readonly columns: readonly string[];
}

export interface StagedRows {
  readonly staging: TableName;
  readonly columns: readonly string[];
}

/** Makes a new table of a staging table. */
export async function renameInto(client: Client, table: TableName, staging: TableName, change: Change): Promise<void> {
  await client.query(`ALTER TABLE ${qualified(staging)} SET LOGGED`);
  if (staging.schema !== table.schema)
    await client.query(`ALTER TABLE ${qualified(staging)} SET SCHEMA ${quoted(table.schema)}`);
  await client.query(`ALTER TABLE ${qualified({ ...table, table: staging.table })} RENAME TO ${quoted(table.table)}`);
  if (change.mode === 'upsert')
    await client.query(`ALTER TABLE ${qualified(table)} ADD PRIMARY KEY (${columnList(change.columns)})`);
}

/** Changes the rows of a table, so that its indexes, grants and views stay, and readers see the old rows until the commit. */
export async function applyRows(
  client: Client,
  table: TableName,
  staged: StagedRows | undefined,
  change: Change,
): Promise<void> {
  const target = qualified(table);
  // Two changes at once would each miss the other's new rows.
  if (change.mode !== 'append') await client.query(`LOCK ${target} IN SHARE ROW EXCLUSIVE MODE`);
  if (change.mode === 'replace') await client.query(`DELETE FROM ${target}`);
  if (staged === undefined) return;
  const staging = qualified(staged.staging);
  const equal = (wrap: (cell: string) => string): string =>
    change.columns
      .map((name) => `${wrap(`present.${quoted(name)}`)} = ${wrap(`staged.${quoted(name)}`)}`)
      .join(' AND ');
  if (change.mode === 'partitions' || change.mode === 'upsert') await client.query(`ANALYZE ${staging}`);
  // In an array, null equals null, and the server can still hash it.
  if (change.mode === 'partitions')
    await client.query(
      `DELETE FROM ${target} present WHERE EXISTS (SELECT FROM ${staging} staged WHERE ${equal((cell) => `ARRAY[${cell}]`)})`,
    );
  let isNew = 'true';
  if (change.mode === 'upsert') {
    await requireDistinctKeys(client, staging, change.columns);
    const others = staged.columns.filter((name) => !change.columns.includes(name)).map(quoted);
    const settings = others.map((name) => `${name} = staged.${name}`).join(', ');
    if (others.length > 0)
      await client.query(`UPDATE ${target} present SET ${settings} FROM ${staging} staged WHERE ${equal(String)}`);
    isNew = `NOT EXISTS (SELECT FROM ${target} present WHERE ${equal(String)})`;
  }
  const columns = columnList(staged.columns);
  await client.query(
    `INSERT INTO ${target} (${columns}) OVERRIDING SYSTEM VALUE SELECT ${columns} FROM ${staging} staged WHERE ${isNew}`,
  );
}

/** Which of two rows won would depend on the order of the tasks, and a null would match no row on any later run. */
async function requireDistinctKeys(client: Client, staging: string, key: readonly string[]): Promise<void> {
  const columns = columnList(key);
  const { rows } = await client.query(
    `SELECT ROW(${columns})::text AS value, count(*) FROM ${staging} GROUP BY ${columns} HAVING count(*) > 1 OR num_nulls(${columns}) > 0 LIMIT 1`,
  );
  if (rows.length === 0) return;
  const [{ value, count }] = rows;
  const problem = count === '1' ? `a row has a null there: ${value}` : `${count} rows have ${value}`;
  throw new TroupeError('data', `--upsert needs each row to have its own ${key.join(', ')}, but ${problem}`);
}
