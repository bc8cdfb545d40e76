// Checks a table or a query against a job's columns before the job runs, and measures it.

import type { Client } from 'pg';
import type { FormatSpec } from '../../../api/specs.js';
import { requireConditions } from '../../../api/where.js';
import { isTroupeError, TroupeError } from '../../../base/errors.js';
import { DEFAULT_DIALECT, type InputFile } from '../../../plan/input-file.js';
import { cellIndexesOf, tableFor } from '../../header.js';
import type { DialectHints } from '../../read-options.js';
import { type Address, addressOf, requireOneSubject, type Server } from '../address.js';
import { findTable, qualified } from '../names.js';
import { withConnection } from '../session.js';
import { asSpelledByServer, columnsOfSource, type StoredColumn } from '../types.js';
import { SNAPSHOT_LOST } from './snapshots.js';

/** Before this version, each range of pages would scan the whole table. */
const FIRST_WITH_PAGE_RANGES = 140_000;

/** What `DatabaseLayout.source` holds. */
export interface Source {
  readonly server: Server;
  /** It follows `FROM`. */
  readonly sql: string;
  readonly columns: readonly StoredColumn[];
  /** Absent outside a run, and for a job that outlives its submitter. */
  readonly snapshot?: string;
  readonly isUtf8: boolean;
}

/** For a process that reads the file itself, the passwords that were in its URL. */
export const secretsOf = new WeakMap<InputFile, Address['secrets']>();

export function sourceOf({ database }: InputFile): Source {
  return JSON.parse(database?.source as string);
}

/** Describes a table or a query as a file, whose bytes stand for its pages. */
export async function inspectTable(
  url: string,
  format: FormatSpec | undefined,
  hints: DialectHints,
  warn: (line: string) => void,
): Promise<InputFile> {
  const address = addressOf(url, warn);
  const { shown: name, server } = address;
  if (format?.kind !== 'table') throw new TroupeError('usage', `${name}: PostgreSQL is read with table()`);
  requireOneSubject(address, true);
  const look = (client: Client, snapshot?: string): ReturnType<typeof measure> => measure(client, address, snapshot);
  const { bytes, pages, ...source } = await (hints.snapshots?.within(address, warn, look) ??
    withConnection(address, look, warn));
  if (hints.isCopiedToTable && format.takesAll) source.columns = source.columns.map(asSpelledByServer);
  const names = hints.names ?? {};
  const allColumns = format.takesAll
    ? JSON.stringify(source.columns.map(({ name: column, type }) => ({ name: column, type })))
    : undefined;
  const table = tableFor(format, { allColumns });
  const header = source.columns.map((column) => column.name);
  const [absent] = (format.takesAll && format.conditions.find(([column]) => !header.includes(column))) || [];
  if (absent !== undefined) throw new TroupeError('data', `${name}: there is no column "${absent}" for where`);
  if (format.takesAll) requireConditions(table);
  let fields: number[];
  try {
    fields = cellIndexesOf(table, header, names);
  } catch (error) {
    if (!isTroupeError(error)) throw error;
    throw new TroupeError(
      'data',
      `${name}: ${error.message.replace('the header', address.table ? 'the table' : 'the query')}`,
    );
  }
  const file: InputFile = {
    name,
    path: name,
    size: Math.max(1, bytes),
    mtimeMs: 0,
    identity: '',
    compressed: false,
    header: '',
    dataStart: 0,
    dialect: { ...DEFAULT_DIALECT, decimal: hints.decimal ?? '.', names, allColumns },
    database: { source: JSON.stringify({ server, ...source } satisfies Source), pages, fields },
  };
  secretsOf.set(file, address.secrets);
  return file;
}

async function measure(
  client: Client,
  { shown, table, query = '' }: Address,
  snapshot: string | undefined,
): Promise<Omit<Source, 'server'> & { bytes: number; pages: number }> {
  const found = table === undefined ? undefined : await findTable(client, table);
  if (found && found.kind === undefined) throw new TroupeError('usage', `${shown}: the database has no such table`);
  // The line end closes any comment.
  const sql = `${found ? qualified(found) : `(${query.replace(/[\s;]+$/, '')}\n)`} AS source`;
  const columns = await columnsOfSource(client, sql);
  const { rows } = await client.query("SELECT current_setting('server_encoding') = 'UTF8' AS utf8");
  const common = { sql, columns, snapshot, isUtf8: rows[0].utf8 };
  const stored = found && (await storageOf(client, qualified(found)));
  if (stored?.wasRewritten) throw new TroupeError('data', `${shown}: the table was rewritten, so ${SNAPSHOT_LOST}`);
  if (stored?.hasPages)
    return { ...common, bytes: Number(stored.bytes), pages: snapshot ? Math.max(1, Number(stored.pages)) : 0 };
  const [{ Plan: plan }] = (await client.query(`EXPLAIN (FORMAT JSON) SELECT * FROM ${sql}`)).rows[0]['QUERY PLAN'];
  return { ...common, bytes: Math.min(2 ** 40, plan['Plan Rows'] * plan['Plan Width']), pages: 0 };
}

/** Of a table with its partitions and children. A range of pages then applies to each of them. */
async function storageOf(
  client: Client,
  table: string,
): Promise<{ hasPages: boolean; wasRewritten: boolean; bytes: string; pages: string }> {
  const { rows } = await client.query(
    `WITH RECURSIVE family(oid) AS (SELECT $1::regclass::oid UNION SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = oid)
     SELECT bool_and(relkind = 'p' OR relkind IN ('r', 'm') AND coalesce(amname, 'heap') = 'heap')
              AND has_table_privilege($1::regclass, 'SELECT') AND current_setting('server_version_num')::int >= $2 AS "hasPages",
            bool_or(relfilenode <> 0 AND relfilenode <> pg_relation_filenode(pg_class.oid)) AS "wasRewritten",
            sum(pg_table_size(pg_class.oid)) AS bytes, max(pg_relation_size(pg_class.oid)) / current_setting('block_size')::int AS pages
     FROM family JOIN pg_class USING (oid) LEFT JOIN pg_am ON pg_am.oid = relam`,
    [table, FIRST_WITH_PAGE_RANGES],
  );
  return rows[0];
}
