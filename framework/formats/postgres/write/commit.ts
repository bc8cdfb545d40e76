// Makes a job's rows visible, in one transaction for all its tables. It may be repeated after a crash.

import type { Client } from 'pg';
import { isTroupeError, TroupeError } from '../../../base/errors.js';
import { alreadyAppended } from '../../../commit/append-notes.js';
import { type Column, JSON_VALUE, TEXT } from '../../../data/types/data-type.js';
import { COUNTER, type Counters, EXTRA_RECORDS } from '../../../plan/counters.js';
import { outputsOf } from '../../../plan/outputs.js';
import type { JobPlan, NamedFormat } from '../../../plan/plan.js';
import { ColumnInference } from '../../rows/inference.js';
import { qualified } from '../names.js';
import { claimAppend } from './append-notes.js';
import { applyRows, type Change, renameInto, type StagedRows } from './apply-rows.js';
import { ExtraTables } from './extra-tables.js';
import { withRetries } from './retries.js';
import type { StagedTables } from './staged-tables.js';
import { createStaging } from './staging.js';
import { existsAlready, hasTable, SKIPPED_OUTPUT, tableOfOutput } from './target.js';
import { writeRows } from './write-rows.js';

const SKIPPED_COLUMNS: Column[] = [
  { name: 'job', type: TEXT },
  { name: 'cause', type: TEXT },
  { name: 'details', type: { ...JSON_VALUE, sqlType: 'json' } },
];

export interface FinishedTables {
  readonly plan: Pick<JobPlan, 'code' | 'overwrite' | 'update' | 'runKey'>;
  /** The one attempt of each task that counts. */
  readonly attempts: readonly string[];
  readonly counters: Counters;
  /** The lines that a folder's `_skipped.jsonl` would have. */
  readonly skipped: readonly string[];
}

export async function commitTables(staged: StagedTables, job: FinishedTables): Promise<void> {
  let mayBeDone = false;
  try {
    await withRetries(staged.tables, async (client) => {
      const ledger = qualified(staged.ledger);
      if (!(await staged.begin(client)))
        throw new TroupeError('data', `${staged.target}: the job's staging tables were dropped`);
      if ((await client.query(`SELECT FROM ${ledger} WHERE load IS NULL`)).rowCount) return;
      mayBeDone = false;
      await new Commit(client, staged, job).run();
      await staged.dropStaging(client);
      await client.query(`SET CONSTRAINTS ALL IMMEDIATE; INSERT INTO ${ledger} (attempt) VALUES ('')`);
      mayBeDone = true;
      await client.query('COMMIT');
    });
  } catch (error) {
    if (!isTroupeError(error)) throw error;
    const outcome = mayBeDone ? 'It is not known whether the table was changed.' : 'The table is left as it was.';
    throw new TroupeError(error.code, `${error.message}\n${outcome}`, { cause: error });
  }
}

class Commit {
  constructor(
    private readonly client: Client,
    private readonly staged: StagedTables,
    private readonly job: FinishedTables,
  ) {}

  async run(): Promise<void> {
    const { client, staged } = this;
    const { code, update, runKey = '' } = this.job.plan;
    // Two jobs may both be about to make the table.
    await client.query('SELECT pg_advisory_xact_lock(hashtext($1))', [qualified(staged.tables)]);
    if (update?.isNoted && !(await claimAppend(client, staged.tables, runKey, update.id))) {
      staged.warnings.push(alreadyAppended(staged.target));
      return;
    }
    const [main, ...others] = outputsOf(code);
    const rows = await this.stagedRowsOf(main.name);
    // The planner gives a key to any job that may have extra tables.
    const extras = runKey === '' ? undefined : await ExtraTables.begin(client, runKey, rows, this.changeOf(main.name));
    await this.commitOutput(main, rows);
    for (const output of others) await this.commitOutput(output, await this.stagedRowsOf(output.name), extras);
    await this.commitSkipped(extras);
  }

  private changeOf(output: string): Change {
    const { update } = this.job.plan;
    if (!update) return { mode: 'replace', columns: this.staged.tables.partitionBy };
    if (output !== '') return { mode: 'append', columns: [] };
    return { mode: update.mode, columns: update.mode === 'upsert' ? update.upsertBy : this.staged.tables.partitionBy };
  }

  private async commitOutput(
    { name, format }: NamedFormat,
    rows: StagedRows | undefined,
    extras?: ExtraTables,
  ): Promise<void> {
    const { client } = this;
    const { tables, ledger } = this.staged;
    const table = tableOfOutput(tables, name);
    if (await hasTable(client, tables, name)) {
      if (name === '' && !this.job.plan.overwrite) throw existsAlready(tables);
      await extras?.makeRoom(table, rows !== undefined);
      if (rows) await extras?.deleteRepeats(table, rows);
      return applyRows(client, table, rows, this.changeOf(name));
    }
    const staging = rows?.staging ?? { schema: ledger.schema, table: `${ledger.table}_empty` };
    if (rows === undefined) await client.query(createStaging('', staging, new ColumnInference(format).columns()));
    await renameInto(client, table, staging, this.changeOf(name));
    await extras?.adopt(table);
  }

  /** Deletes the rows of every other attempt from an output's staging table. Undefined if the output has no rows. */
  private async stagedRowsOf(output: string): Promise<StagedRows | undefined> {
    const { client, job } = this;
    const { ledger, target } = this.staged;
    const { rows: found } = await client.query(
      `WITH chosen AS (SELECT DISTINCT ON (attempt) load FROM ${qualified(ledger)} WHERE attempt = ANY($1) ORDER BY attempt, entry DESC)
       SELECT staging, columns, sum(rows) FILTER (WHERE chosen.load IS NOT NULL) AS rows,
              array_agg(xid::text) FILTER (WHERE chosen.load IS NULL) AS others,
              (SELECT relpersistence = 'u' FROM pg_class WHERE oid = to_regclass(format('%I.%I', $3::text, staging))) AS unlogged
       FROM ${qualified(ledger)} LEFT JOIN chosen USING (load) WHERE output = $2
       GROUP BY staging, columns HAVING count(chosen.load) > 0`,
      [job.attempts, output, ledger.schema],
    );
    const wanted = job.counters[output === '' ? COUNTER.outputRecords : EXTRA_RECORDS + output] ?? 0;
    if (found.length === 0 && wanted === 0) return undefined;
    const [{ staging: table = '', columns = [], others = null, unlogged = false, rows: listed = 0 } = {}] = found;
    const staging = { schema: ledger.schema, table };
    if (others)
      await client.query(`DELETE FROM ${qualified(staging)} WHERE xmin IN (SELECT unnest($1::xid[]))`, [others]);
    // A server that crashes empties its unlogged tables.
    const present = unlogged
      ? (await client.query(`SELECT count(*) FROM ${qualified(staging)}`)).rows[0].count
      : listed;
    if (found.length === 1 && Number(present) === wanted) return { staging, columns };
    throw new TroupeError(
      'data',
      `${target}: the server has ${present} of the ${wanted} rows that were staged; it may have restarted`,
    );
  }

  private async commitSkipped(extras: ExtraTables | undefined): Promise<void> {
    const { client, job } = this;
    const { tables } = this.staged;
    const change = this.changeOf(SKIPPED_OUTPUT);
    const table = tableOfOutput(tables, SKIPPED_OUTPUT);
    const exists = await hasTable(client, tables, SKIPPED_OUTPUT).catch((error) => {
      // With nothing to put there, that name is not the job's concern.
      if (job.skipped.length > 0 || !isTroupeError(error)) throw error;
    });
    if (exists) await extras?.makeRoom(table, job.skipped.length > 0);
    if (job.skipped.length === 0) return exists ? applyRows(client, table, undefined, change) : undefined;
    if (!exists) {
      await client.query(createStaging('', table, SKIPPED_COLUMNS));
      await extras?.adopt(table);
    }
    const rows = job.skipped.map((line) => {
      const { job: name, cause, ...details } = JSON.parse(line);
      return [name, cause.replaceAll('\0', '\ufffd'), details];
    });
    await writeRows(client, table, SKIPPED_COLUMNS, rows, change);
  }
}
