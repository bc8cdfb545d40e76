import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from 'pg';
import { isTroupeError } from '../../../base/errors.js';
import { type Place, withConnection } from '../session.js';

const PAUSES_MS = [100, 200, 500, 1000, 2000, 4000];

/** Repeats work on a new connection if the last was lost. The work may have been done by then. */
export async function withRetries<T>(place: Place, work: (client: Client) => Promise<T>): Promise<T> {
  for (const pauseMs of PAUSES_MS) {
    try {
      return await withConnection(place, work);
    } catch (error) {
      if (!isTroupeError(error) || error.code !== 'unavailable') throw error;
      await sleep(pauseMs);
    }
  }
  return withConnection(place, work);
}
