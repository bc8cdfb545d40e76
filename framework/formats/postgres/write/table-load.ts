// One attempt's rows on their way into the staging tables. The job's code writes synchronously, so they go to a file first,
// and are sent from there while it goes on.

import { createHash, randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import type { Client } from 'pg';
import { MIB } from '../../../base/limits.js';
import { markProgress } from '../../../base/progress-counter.js';
import { nameOf } from '../../../base/urls.js';
import type { WriteBytes } from '../../../data/codec/byte-writer.js';
import type { Column } from '../../../data/types/data-type.js';
import { qualified, type TableName } from '../names.js';
import { connectInTurn, disconnect, explained } from '../session.js';
import { sqlTypeOf } from '../types.js';
import { copyIn, createStaging, ledgerIn } from './staging.js';
import { hasTable, type Target, tableOfOutput } from './target.js';

const BATCH_BYTES = 2 * MIB;
/** A slow job gives up its connection after this long with nothing to send. */
const IDLE_MS = 1000;

interface Part {
  readonly output: string;
  readonly columns: readonly Column[];
  readonly staging: TableName;
}

/** Whole lines of the file. */
interface Batch {
  readonly part: Part;
  readonly start: number;
  end: number;
}

export class TableLoad {
  private readonly id = randomUUID();
  private readonly ledger: TableName;
  private readonly fd: number;
  private readonly ready: Batch[] = [];
  private readonly made = new Set<Part>();
  private open: Batch | undefined;
  private written = 0;
  private buffer = Buffer.alloc(0);
  private client: Client | undefined;
  private sending: Promise<void> | undefined;
  private idleTimer: NodeJS.Timeout | undefined;
  private failure: unknown;
  private isClosed = false;

  constructor(
    private readonly target: Target,
    private readonly attemptUrl: string,
    private readonly spoolFile: string,
  ) {
    this.ledger = { schema: target.stagingSchema, table: ledgerIn(attemptUrl) };
    this.fd = openSync(spoolFile, 'w+');
  }

  startPart(output: string, _folder: string, columns: readonly Column[]): WriteBytes {
    // A stage that is run again may infer other columns.
    const layout = JSON.stringify([output, columns.map(({ name, type }) => [name, sqlTypeOf(type)])]);
    const table = `${this.ledger.table}_${createHash('sha256').update(layout).digest('hex').slice(0, 12)}`;
    const part = { output, columns, staging: { schema: this.ledger.schema, table } };
    this.endBatch();
    return (lines) => {
      if (lines.length === 0) return;
      writeFileSync(this.fd, lines);
      this.open ??= { part, start: this.written, end: 0 };
      this.written += lines.length;
      this.open.end = this.written;
      if (this.written - this.open.start >= BATCH_BYTES) this.endBatch();
    };
  }

  /** Lets the sending go on between two chunks of the task's work. */
  settle(): Promise<void> | undefined {
    if (this.failure) throw this.failure;
    this.startSending();
    return this.sending && setImmediate();
  }

  /** Sends what is ready, and then holds no connection, which would pass for work that the job has left open. */
  async pause(): Promise<void> {
    await this.drain();
    await this.hangUp();
  }

  async finish(): Promise<void> {
    this.endBatch();
    await this.drain();
    try {
      const client = await this.connection();
      // Waiting for this commit also makes the earlier ones durable.
      await client.query('RESET synchronous_commit');
      await client.query(`INSERT INTO ${qualified(this.ledger)} (load, attempt) VALUES ($1, $2)`, [
        this.id,
        nameOf(this.attemptUrl),
      ]);
    } catch (error) {
      throw explained(this.target.shown, error);
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.hangUp();
    await this.sending;
    await this.hangUp();
    closeSync(this.fd);
    rmSync(this.spoolFile, { force: true });
  }

  private endBatch(): void {
    if (this.open) this.ready.push(this.open);
    this.open = undefined;
  }

  private async drain(): Promise<void> {
    this.startSending();
    await this.sending;
    if (this.failure) throw this.failure;
  }

  private startSending(): void {
    if (this.sending || this.failure || this.ready.length === 0) return;
    this.sending = this.sendReady()
      .catch((error) => {
        this.failure = explained(this.target.shown, error);
      })
      .finally(() => {
        this.sending = undefined;
        this.idleTimer = setTimeout(() => this.hangUp(), IDLE_MS).unref();
      });
  }

  private async sendReady(): Promise<void> {
    for (let batch = this.ready.shift(); batch && !this.isClosed; batch = this.ready.shift()) {
      const { part, start, end } = batch;
      const client = await this.connection();
      if (!this.made.has(part)) await this.makeStaging(client, part);
      if (this.buffer.length < end - start)
        this.buffer = Buffer.allocUnsafeSlow(Math.max(2 * BATCH_BYTES, end - start));
      for (let at = start; at < end; ) at += readSync(this.fd, this.buffer, at - start, end - at, at);
      await client.query(this.begin());
      const rows = await copyIn(client, part.staging, this.buffer.subarray(0, end - start));
      await client.query(
        `INSERT INTO ${qualified(this.ledger)} (load, output, staging, columns, rows, xid)
         VALUES ($1, $2, $3, $4, $5, (txid_current() % 4294967296)::text::xid)`,
        [this.id, part.output, part.staging.table, part.columns.map(({ name }) => name), rows],
      );
      await client.query('COMMIT');
      markProgress();
    }
  }

  /** The lock keeps out the commit, and fails once the job has been cleared away. */
  private begin(): string {
    return `BEGIN ISOLATION LEVEL READ COMMITTED; LOCK ${qualified(this.ledger)} IN ROW EXCLUSIVE MODE`;
  }

  /** The rows of a new table are logged, as that table is then made by a rename. */
  private async makeStaging(client: Client, part: Part): Promise<void> {
    const { output, staging, columns } = part;
    await client.query(this.begin());
    await client.query('SELECT pg_advisory_xact_lock(hashtext($1))', [staging.table]);
    const exists = await hasTable(client, this.target, output);
    await client.query(
      exists
        ? createStaging('UNLOGGED', staging, columns, tableOfOutput(this.target, output))
        : createStaging('', staging, columns),
    );
    await client.query('COMMIT');
    this.made.add(part);
  }

  private async connection(): Promise<Client> {
    clearTimeout(this.idleTimer);
    if (this.client) return this.client;
    this.client = await connectInTurn(this.target, this.ledger.table, () => {
      if (this.isClosed) throw new Error('the attempt has ended');
    });
    await this.client.query('SET synchronous_commit = off');
    return this.client;
  }

  private async hangUp(): Promise<void> {
    const { client } = this;
    clearTimeout(this.idleTimer);
    this.client = undefined;
    if (client) await disconnect(client);
  }
}
