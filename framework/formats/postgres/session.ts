// Opens connections, with fixed settings and in bounded number, and explains their errors.

import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from 'pg';
import { isTroupeError, messageOf, TroupeError } from '../../base/errors.js';
import { markProgress } from '../../base/progress-counter.js';
import { parametersHere, type Server } from './address.js';
import { connectToPostgres } from './connection/connect.js';
import type { ConnectionParameters } from './connection/parameters.js';

/** How values are spelled in COPY must not depend on the server's settings. The time zone stays, as views use it. */
const SETTINGS = `SET client_encoding = UTF8; SET DateStyle = ISO; SET IntervalStyle = postgres;
  SET bytea_output = hex; SET extra_float_digits = 3`;
const MAX_PAUSE_MS = 2000;
/** How long a task waits for a server that has no connection left. */
const FULL_SERVER_MS = 60_000;
const SERVER_IS_FULL = /too many (clients|connections)|remaining connection slots/;

export interface Place {
  readonly server: Server;
  /** Starts a message. */
  readonly shown: string;
  readonly secrets?: ConnectionParameters;
}

export async function connect(
  { server, shown, secrets }: Place,
  warn: (line: string) => void = () => {},
): Promise<Client> {
  const parameters = { fallback_application_name: 'troupe', ...parametersHere(server, secrets) };
  const client = await connectToPostgres(parameters, warn).catch((error) => {
    throw isTroupeError(error)
      ? error
      : new TroupeError('unavailable', `${shown}: cannot connect: ${messageOf(error)}`);
  });
  await client.query(SETTINGS).catch(async (error) => {
    await disconnect(client);
    throw explained(shown, error);
  });
  return client;
}

/** It never fails or waits for the server, which rolls back whatever is open. */
export async function disconnect(client: Client): Promise<void> {
  const { stream } = client.connection;
  client.end().catch(() => {});
  if (!stream.closed) await new Promise((resolve) => stream.once('close', resolve).destroy());
}

export async function withConnection<T>(
  place: Place,
  work: (client: Client) => Promise<T>,
  warn?: (line: string) => void,
): Promise<T> {
  const client = await connect(place, warn);
  try {
    return await work(client);
  } catch (error) {
    throw explained(place.shown, error);
  } finally {
    await disconnect(client);
  }
}

/**
 * Connects as one of the few that share a key. Each holds an advisory lock, so the bound needs no help from the runner.
 * Undefined if they are all in use.
 */
async function tryToConnect(place: Place, key: string): Promise<Client | undefined> {
  const client = await connect(place);
  const lock = 'SELECT FROM generate_series(1, $2) n WHERE pg_try_advisory_lock(hashtext($1), n) LIMIT 1';
  const { rowCount } = await client.query(lock, [key, place.server.connections]).catch(async (error) => {
    await disconnect(client);
    throw explained(place.shown, error);
  });
  if (rowCount) return client;
  await disconnect(client);
  return undefined;
}

/** Like `tryToConnect`, but waits for its turn. `onWait` may throw to give up. */
export async function connectInTurn(place: Place, key: string, onWait?: () => unknown): Promise<Client> {
  let fullMs = 0;
  for (let pauseMs = 50; ; pauseMs = Math.min(MAX_PAUSE_MS, 2 * pauseMs)) {
    const client = await tryToConnect(place, key).catch((error) => {
      fullMs += pauseMs;
      if (!SERVER_IS_FULL.test(messageOf(error)) || fullMs > FULL_SERVER_MS) throw error;
    });
    if (client) return client;
    markProgress();
    await sleep(pauseMs * (0.5 + Math.random()));
    await onWait?.();
  }
}

/** The SQLSTATE of an error that the server has sent. */
export function stateOf(error: unknown): string | undefined {
  return error instanceof Error && 'severity' in error && 'code' in error ? String(error.code) : undefined;
}

/** An error that is worth another try is `unavailable`. */
export function explained(shown: string, error: unknown): unknown {
  if (isTroupeError(error)) return error;
  const state = stateOf(error) ?? '08';
  const { detail, where } = error as { detail?: string; where?: string };
  const column = /, column (.*)/s.exec(where ?? '')?.[1];
  const message = `${shown}: ${messageOf(error)}${detail ? `: ${detail}` : ''}${column ? `, in the column ${column}` : ''}`;
  const code = /^(08|40|53|55P|57|58)/.test(state) ? 'unavailable' : /^(21|22|23|P0)/.test(state) ? 'data' : 'usage';
  return new TroupeError(code, message, { cause: error });
}
