// The notes of driver/append-once.ts, for a table. Each is a table of one row, which the commit marks as done.

import { createHash } from 'node:crypto';
import type { Client } from 'pg';
import type { AppendNotes } from '../../../commit/append-notes.js';
import { literal, qualified } from '../names.js';
import { withRetries } from './retries.js';
import { tablesStarting } from './staging.js';
import type { Target } from './target.js';

function prefixOf({ schema, table }: Target, runKey: string): string {
  return `_troupe_append_${createHash('sha256')
    .update(JSON.stringify([schema, table, runKey]))
    .digest('hex')
    .slice(0, 16)}_`;
}

function noteOf(target: Target, runKey: string, id: string): string {
  return qualified({ schema: target.stagingSchema, table: prefixOf(target, runKey) + id });
}

/** Marks an append as done, and returns false if it was already. It fails if the note is gone. */
export async function claimAppend(client: Client, target: Target, runKey: string, id: string): Promise<boolean> {
  return (await client.query(`UPDATE ${noteOf(target, runKey, id)} SET done = true WHERE NOT done`)).rowCount === 1;
}

export function notesInDatabase(target: Target, runKey: string): AppendNotes {
  const prefix = prefixOf(target, runKey);
  const run = async (sql: string): Promise<void> => void (await withRetries(target, (client) => client.query(sql)));
  return {
    list: () =>
      withRetries(target, async (client) => {
        const notes = [];
        for (const name of await tablesStarting(client, target.stagingSchema, prefix)) {
          const id = name.slice(prefix.length);
          notes.push({
            id,
            owner: (await client.query(`SELECT owner FROM ${noteOf(target, runKey, id)}`)).rows[0].owner,
          });
        }
        return notes;
      }),
    put({ id, owner }) {
      const note = noteOf(target, runKey, id);
      return run(
        `CREATE TABLE IF NOT EXISTS ${note} AS SELECT '' AS owner, false AS done; UPDATE ${note} SET owner = ${literal(owner)}`,
      );
    },
    remove: (id) => run(`DROP TABLE IF EXISTS ${noteOf(target, runKey, id)}`),
    abandon: (id) =>
      withRetries(target, async (client) => {
        const note = noteOf(target, runKey, id);
        await client.query(`BEGIN ISOLATION LEVEL READ COMMITTED; LOCK ${note}`);
        if (!(await client.query(`SELECT done FROM ${note}`)).rows[0].done)
          await client.query(`DROP TABLE ${note}; COMMIT`);
      }),
  };
}
