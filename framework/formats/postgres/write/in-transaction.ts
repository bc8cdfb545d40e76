// Writes several small tables from memory, all or none, for code that is no job.

import type { Client } from 'pg';
import { isTroupeError, messageOf, TroupeError } from '../../../base/errors.js';
import type { Cell } from '../../../data/types/cell.js';
import { NULL } from '../../../data/types/data-type.js';
import { connectToPostgres } from '../connection/connect.js';
import { parametersOf } from '../connection/parameters.js';
import { findTable } from '../names.js';
import { disconnect } from '../session.js';
import { writeRows } from './write-rows.js';

export interface Transaction {
  readonly client: Client;
  /** Replaces the rows of a table that exists. A cell is text, a number or null. */
  overwrite(table: string, columns: readonly string[], rows: readonly (readonly Cell[])[]): Promise<void>;
}

export async function inTransaction(
  url: string,
  warn: (line: string) => void,
  work: (transaction: Transaction) => Promise<void>,
): Promise<void> {
  let opened: Client | undefined;
  try {
    const client = await connectToPostgres(parametersOf(url, process.env, warn), warn);
    opened = client;
    await client.query('SET client_encoding = UTF8; BEGIN');
    await work({
      client,
      overwrite: async (table, names, rows) =>
        writeRows(
          client,
          await findTable(client, table),
          names.map((name) => ({ name, type: NULL })),
          rows,
          { mode: 'replace', columns: [] },
        ),
    });
    await client.query('COMMIT');
  } catch (error) {
    if (isTroupeError(error)) throw error;
    throw new TroupeError('unavailable', `PostgreSQL is left as it was: ${messageOf(error)}`);
  } finally {
    if (opened) await disconnect(opened);
  }
}
