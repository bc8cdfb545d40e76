// Stages rows that are in this process's memory, on the connection that then commits them.

import { randomBytes } from 'node:crypto';
import type { Client } from 'pg';
import type { Cell } from '../../../data/types/cell.js';
import type { Column } from '../../../data/types/data-type.js';
import { noAlterations } from '../../rows/writer.js';
import { qualified, type TableName } from '../names.js';
import { applyRows, type Change } from './apply-rows.js';
import { CopyWriter } from './copy-writer.js';
import { copyIn, createStaging } from './staging.js';

/** Changes a table that exists. The caller holds a transaction. */
export async function writeRows(
  client: Client,
  table: TableName,
  columns: readonly Column[],
  rows: readonly (readonly Cell[])[],
  change: Change,
): Promise<void> {
  const staging = { schema: 'pg_temp', table: `staged_${randomBytes(4).toString('hex')}` };
  await client.query(createStaging('TEMPORARY', staging, columns, table));
  const blocks: Buffer[] = [];
  const writer = new CopyWriter((lines) => blocks.push(Buffer.from(lines)), columns, noAlterations());
  for (const row of rows) {
    writer.addRow(row);
    if (writer.full) writer.flush();
  }
  writer.end();
  for (const block of blocks) if (block.length > 0) await copyIn(client, staging, block);
  await applyRows(client, table, { staging, columns: columns.map(({ name }) => name) }, change);
  await client.query(`DROP TABLE ${qualified(staging)}`);
}
