import type { Client } from 'pg';
import { inTransaction } from '../../../framework/formats/postgres/write/in-transaction.js';
import type { Table } from './tables.js';

/** The table comment that marks a table as ours, so that a user's table of the same name is never overwritten. */
const TABLE_COMMENT = 'Written by troupe profit, which replaces its rows.';

/** Creates a table, or adds the columns that one from an earlier version lacks. Returns the columns that can be written. */
async function prepareTable(
  client: Client,
  name: string,
  columns: Table['columns'],
  say: (line: string) => void,
): Promise<Table['columns']> {
  const { rows } = await client.query<{ mark: string | null; owned: boolean; names: string[] }>(
    `SELECT obj_description(oid, 'pg_class') AS mark, pg_has_role(relowner, 'USAGE') AS owned,
            ARRAY(SELECT attname::text FROM pg_attribute WHERE attrelid = pg_class.oid) AS names
     FROM pg_class WHERE oid = to_regclass($1)`,
    [name],
  );
  const [found] = rows;
  const types = Object.entries(columns);
  if (found === undefined) {
    await client.query(
      `CREATE TABLE ${name} (${types.map((column) => column.join(' '))}); COMMENT ON TABLE ${name} IS '${TABLE_COMMENT}'`,
    );
    return columns;
  }
  if (found.mark !== TABLE_COMMENT)
    throw new Error(`it has a table "${name}" that is not Troupe's; rename that, or use another database or schema`);
  const missing = types.filter(([column]) => !found.names.includes(column));
  if (missing.length === 0) return columns;
  const alter = `ALTER TABLE ${name} ${missing.map((column) => `ADD ${column.join(' ')}`).join(', ')}`;
  if (found.owned) {
    await client.query(alter);
    return columns;
  }
  say(`PostgreSQL's table "${name}" lacks a column, which is left out until its owner runs: ${alter}`);
  return Object.fromEntries(types.filter(([column]) => found.names.includes(column)));
}

/** Replaces the rows of the given tables in one transaction. With no tables, it just tests the connection. */
export function writeToPostgres(
  url: string,
  tables: Readonly<Record<string, Table>>,
  say: (line: string) => void,
): Promise<void> {
  return inTransaction(url, say, async ({ client, overwrite }) => {
    await client.query('SELECT pg_advisory_xact_lock(hashtext($1))', [TABLE_COMMENT]);
    for (const [name, { columns, rows }] of Object.entries(tables)) {
      const names = Object.keys(await prepareTable(client, name, columns, say));
      await overwrite(
        name,
        names,
        rows.map((row) => names.map((column) => row[column])),
      );
    }
  });
}
