// Streams the rows of one split from the server.

import type { Client } from 'pg';
import { to as copyTo } from 'pg-copy-streams';
import { columnsOf, type TableSpec } from '../../../api/specs.js';
import { TroupeError } from '../../../base/errors.js';
import { markProgress } from '../../../base/progress-counter.js';
import type { DatabaseLayout, InputFile } from '../../../plan/input-file.js';
import { ABSENT } from '../../header.js';
import { literal, quoted } from '../names.js';
import { connect, connectInTurn, disconnect, explained, stateOf } from '../session.js';
import { secretsOf, sourceOf } from './inspect.js';
import { pushedDown } from './pushdown.js';
import { BEGIN_READING, SNAPSHOT_LOST } from './snapshots.js';

/**
 * A change to the table's layout waits for the snapshot's locks, and a task would then wait behind it for ever. A scan that
 * joins another one midway would give its rows in another order on a retry.
 */
const SETTINGS =
  "SET lock_timeout = '10s'; SET synchronize_seqscans = off; SET idle_in_transaction_session_timeout = 0";
/** A range of pages is read in their order, and by no more processes than there are tasks. */
const IN_PAGE_ORDER = 'SET max_parallel_workers_per_gather = 0';
const LOCK_NOT_AVAILABLE = '55P03';
const ALIVE_MS = 1000;

type Range = { readonly start: number; readonly end: number };

/** Its cells are the job's columns, in their order. */
function selectOf(file: InputFile, table: TableSpec, range: Range | undefined): string {
  const { pages, fields } = file.database as DatabaseLayout;
  const { sql, columns, isUtf8 } = sourceOf(file);
  const declared = columnsOf(table);
  const cells = fields.map((field) => {
    if (field === ABSENT) return 'NULL';
    const cell = `source.${quoted(columns[field].name)}`;
    return columns[field].base === 'record' ? `to_json(${cell})` : cell;
  });
  const tests = table.conditions.flatMap(([name, allowed]) => {
    const at = declared.findIndex((column) => column.name === name);
    return fields[at] === ABSENT ? [] : pushedDown(columns[fields[at]], declared[at].type, allowed, isUtf8);
  });
  const pageAt = (offset: number): string => `'(${Math.floor((offset / file.size) * pages)},0)'`;
  if (pages > 0 && range && range.start > 0) tests.push(`source.ctid >= ${pageAt(range.start)}`);
  if (pages > 0 && range && range.end < file.size) tests.push(`source.ctid < ${pageAt(range.end)}`);
  const limit = file.limit ? ` LIMIT ${file.limit}` : '';
  return `SELECT ${cells.join(', ') || 'NULL'} FROM ${sql} WHERE ${tests.join(' AND ') || 'true'}${limit}`;
}

/** Yields COPY's text, in chunks that may end within a line. */
export async function* copyOut(file: InputFile, table: TableSpec, range: Range | undefined): AsyncGenerator<Buffer> {
  const { server, snapshot } = sourceOf(file);
  const place = { server, shown: file.name, secrets: secretsOf.get(file) };
  const lost = (why: string): TroupeError => new TroupeError('data', `${file.name}: ${why}, so ${SNAPSHOT_LOST}`);
  const client: Client = await (snapshot ? connectInTurn(place, snapshot) : connect(place));
  // A query may take long to give its first row. The server's own timeouts bound that.
  let isWaiting = true;
  const timer = setInterval(() => isWaiting && markProgress(), ALIVE_MS).unref();
  try {
    await client.query(`${SETTINGS}; ${file.database?.pages ? IN_PAGE_ORDER : ''}`);
    await client.query(BEGIN_READING);
    if (snapshot)
      await client.query(`SET TRANSACTION SNAPSHOT ${literal(snapshot)}`).catch((error) => {
        throw /^(22|42|55)/.test(stateOf(error) ?? '')
          ? lost("the submitter's connection has ended, or is to another server")
          : error;
      });
    const rows = client.query(copyTo(`COPY (${selectOf(file, table, range)}) TO STDOUT`));
    // Ending the connection fails the stream once more.
    rows.on('error', () => {});
    for await (const chunk of rows) {
      isWaiting = false;
      yield chunk;
      isWaiting = true;
    }
    // The rows are all there only if the statement has ended well.
    await client.query('SELECT');
  } catch (error) {
    throw snapshot && stateOf(error) === LOCK_NOT_AVAILABLE
      ? lost('another session is waiting to alter the table')
      : explained(file.name, error);
  } finally {
    clearInterval(timer);
    await disconnect(client);
  }
}
