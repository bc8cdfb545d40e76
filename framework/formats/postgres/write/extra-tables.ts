// The tables of a job's extra outputs and skipped records. The column `_run` names the run that wrote each row, and that
// column's comment lists the runs. See docs/formats.md.

import { randomBytes } from 'node:crypto';
import type { Client } from 'pg';
import { type EarlierRun, runsThatStay } from '../../../commit/extra-runs.js';
import { literal, qualified, type TableName } from '../names.js';
import type { Change, StagedRows } from './apply-rows.js';
import { columnList } from './staging.js';
import { EXTRA_TABLE_COMMENT } from './target.js';

const FORMAT = 1;

interface Run extends EarlierRun {
  readonly id: string;
}

/** One run's changes to extra tables, in the transaction of its commit. */
export class ExtraTables {
  private constructor(
    private readonly client: Client,
    private readonly run: Run,
    private readonly mode: Change['mode'],
  ) {}

  /** `main` and `change` are those of the main table. */
  static async begin(client: Client, key: string, main: StagedRows | undefined, change: Change): Promise<ExtraTables> {
    const id = randomBytes(6).toString('hex');
    await client.query("SELECT set_config('troupe.run', $1, true)", [id]);
    return new ExtraTables(
      client,
      { id, key, partitions: main ? await partitionsIn(client, main, change) : [] },
      change.mode,
    );
  }

  /** The rows that a new table has already get the run too, without being rewritten. */
  async adopt(table: TableName): Promise<void> {
    await this.client.query(
      `COMMENT ON TABLE ${qualified(table)} IS ${literal(EXTRA_TABLE_COMMENT)};
       ALTER TABLE ${qualified(table)} ADD _run text DEFAULT current_setting('troupe.run', true)`,
    );
    await this.list(table, [this.run]);
  }

  /** Deletes the rows of the runs that this one replaces, in a table that exists. */
  async makeRoom(table: TableName, addsRows: boolean): Promise<void> {
    const { client, run, mode } = this;
    const earlier = mode === 'replace' ? [] : await this.runsOf(table);
    const staying = mode === 'append' ? earlier : runsThatStay(earlier, run.key, new Set(run.partitions));
    const kept = new Set(staying.map(({ id }) => id));
    const gone = earlier.flatMap(({ id }) => (kept.has(id) ? [] : id));
    if (gone.length > 0) await client.query(`DELETE FROM ${qualified(table)} WHERE _run = ANY($1)`, [gone]);
    await this.list(table, addsRows ? [...staying, run] : staying);
  }

  /** An upsert of other keys leaves the earlier runs' rows, but for those that it writes again. */
  async deleteRepeats(table: TableName, { staging, columns }: StagedRows): Promise<void> {
    if (this.mode !== 'upsert') return;
    const row = `ROW(${columnList(columns)})::text`;
    await this.client.query(
      `DELETE FROM ${qualified(table)} WHERE ${row} IN (SELECT ${row} FROM ${qualified(staging)})`,
    );
  }

  /** If the comment is not ours, no row is deleted. */
  private async runsOf(table: TableName): Promise<Run[]> {
    const { rows } = await this.client.query(
      "SELECT col_description(attrelid, attnum) AS comment FROM pg_attribute WHERE attrelid = $1::regclass AND attname = '_run'",
      [qualified(table)],
    );
    const comment: string = rows[0]?.comment ?? '';
    return comment.startsWith(`{"format":${FORMAT},`) ? JSON.parse(comment).runs : [];
  }

  private async list(table: TableName, runs: readonly Run[]): Promise<void> {
    await this.client.query(
      `COMMENT ON COLUMN ${qualified(table)}._run IS ${literal(JSON.stringify({ format: FORMAT, runs }))}`,
    );
  }
}

/** A hash for each partition. The keys of an upsert count as one partition, and so does a table that has none. */
async function partitionsIn(client: Client, { staging }: StagedRows, { mode, columns }: Change): Promise<string[]> {
  if (columns.length === 0) return [''];
  const hash = `hashtextextended(ROW(${columnList(columns)})::text, 0)`;
  const selected = mode === 'upsert' ? `sum(${hash})` : `DISTINCT ${hash}`;
  const { rows } = await client.query(`SELECT ${selected} AS hash FROM ${qualified(staging)}`);
  return rows.map((row) => String(row.hash));
}
