// A run reads each database as it was at one moment. One connection of the submitter keeps that snapshot, and locks the
// tables against changes that would move their rows.

import type { Client } from 'pg';
import { messageOf } from '../../../base/errors.js';
import { connect, disconnect, explained, type Place } from '../session.js';

/** Part of the message of a failure after which a new snapshot helps. */
export const SNAPSHOT_LOST = 'its snapshot is lost';

export const BEGIN_READING = 'BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY';

interface Holder {
  readonly client: Client;
  readonly snapshot: string;
}

export class Snapshots {
  private readonly holders = new Map<string, Promise<Holder>>();
  private turn: Promise<unknown> = Promise.resolve();

  /** Calls `look` in the transaction of the server's snapshot. */
  within<T>(
    place: Place,
    warn: (line: string) => void,
    look: (client: Client, snapshot: string) => Promise<T>,
  ): Promise<T> {
    const key = JSON.stringify(place.server.parameters);
    const looking = this.turn.then(async () => {
      const holding = this.holders.get(key) ?? hold(place, warn);
      this.holders.set(key, holding);
      const { client, snapshot } = await holding;
      const socket = client.connection.stream as Client['connection']['stream'] & { ref(): void; unref(): void };
      socket.ref();
      try {
        return await look(client, snapshot);
      } catch (error) {
        throw explained(place.shown, error);
      } finally {
        // An inline task would take an open socket for work that its job has left.
        socket.unref();
      }
    });
    this.turn = looking.catch(() => {});
    return looking;
  }

  async release(): Promise<void> {
    for (const holding of this.holders.values())
      await holding.then(
        ({ client }) => disconnect(client),
        () => {},
      );
    this.holders.clear();
  }
}

async function hold(place: Place, warn: (line: string) => void): Promise<Holder> {
  const client = await connect(place, warn);
  try {
    await client.query(`SET idle_in_transaction_session_timeout = 0; ${BEGIN_READING}`);
    return { client, snapshot: (await client.query('SELECT pg_export_snapshot() AS id')).rows[0].id };
  } catch (error) {
    await disconnect(client);
    throw explained(place.shown, error);
  }
}

export function isSnapshotLost(error: unknown): boolean {
  return messageOf(error).includes(SNAPSHOT_LOST);
}
