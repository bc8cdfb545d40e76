// A job's tables while they are being made: its ledger, and the staging tables whose names start with the ledger's.

import { randomBytes } from 'node:crypto';
import type { Client } from 'pg';
import { isAbandoned, ownerId } from '../../../storage/owned-folders.js';
import { qualified, type TableName } from '../names.js';
import { stateOf } from '../session.js';
import { withRetries } from './retries.js';
import { LEDGER_COLUMNS, LEDGER_PREFIX, ledgerIn, stagedUrlOf, tablesStarting } from './staging.js';
import type { Target } from './target.js';

const [LOCK_NOT_AVAILABLE, UNDEFINED_TABLE] = ['55P03', '42P01'];

export class StagedTables {
  readonly warnings: string[] = [];
  readonly fingerprint = '';
  readonly target: string;
  readonly ledger: TableName;

  /** Reopens tables that were staged earlier; use `create` for new ones. */
  constructor(
    readonly tables: Target,
    readonly path: string,
  ) {
    this.target = tables.shown;
    this.ledger = { schema: tables.stagingSchema, table: ledgerIn(path) };
  }

  /** By default, a later run on this machine clears up if this process dies. A custom `mark` prevents that. */
  static async create(tables: Target, mark = ownerId()): Promise<StagedTables> {
    const names = await withRetries(tables, (client) => tablesStarting(client, tables.stagingSchema, LEDGER_PREFIX));
    for (const name of names)
      if (/-[\da-f]{8}$/.test(name) && isAbandoned(name, LEDGER_PREFIX))
        await new StagedTables(tables, stagedUrlOf(name)).discard();
    const staged = new StagedTables(tables, stagedUrlOf(`${LEDGER_PREFIX}${mark}-${randomBytes(4).toString('hex')}`));
    await withRetries(tables, (client) =>
      client.query(`CREATE TABLE IF NOT EXISTS ${qualified(staged.ledger)} (${LEDGER_COLUMNS})`),
    );
    return staged;
  }

  /** Drops the ledger and the staging tables. After a commit, call it only once the job's end is on record. */
  discard(): Promise<void> {
    return withRetries(this.tables, async (client) => {
      if (!(await this.begin(client))) return;
      await this.dropStaging(client);
      await client.query(`DROP TABLE ${qualified(this.ledger)}; COMMIT`);
    });
  }

  /** Starts a transaction in which no attempt can add rows. Returns false if the ledger is gone. */
  async begin(client: Client): Promise<boolean> {
    const ledger = qualified(this.ledger);
    for (;;) {
      // An attempt that is no longer wanted may be paused in the middle of a transaction.
      await client.query(
        "SELECT pg_terminate_backend(pid) FROM pg_locks WHERE relation = to_regclass($1) AND mode = 'RowExclusiveLock' AND granted " +
          'AND database = (SELECT oid FROM pg_database WHERE datname = current_database()) ' +
          "AND pid NOT IN (SELECT pid FROM pg_locks WHERE relation = to_regclass($1) AND mode = 'AccessExclusiveLock')",
        [ledger],
      );
      try {
        await client.query(
          `BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = '2s'; LOCK ${ledger}; SET LOCAL lock_timeout TO DEFAULT`,
        );
        return true;
      } catch (error) {
        if (stateOf(error) === UNDEFINED_TABLE) return false;
        if (stateOf(error) !== LOCK_NOT_AVAILABLE) throw error;
        await client.query('ROLLBACK');
      }
    }
  }

  async dropStaging(client: Client): Promise<void> {
    const { schema, table: ledger } = this.ledger;
    for (const table of await tablesStarting(client, schema, `${ledger}_`))
      await client.query(`DROP TABLE ${qualified({ schema, table })}`);
  }
}
