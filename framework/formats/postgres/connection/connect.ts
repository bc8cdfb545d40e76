// Connects to the server that psql would reach with the same URL and environment.
import { existsSync } from 'node:fs';
import { homedir, userInfo } from 'node:os';
import { join } from 'node:path';
import type { Client, ClientConfig } from 'pg';
import { messageOf, systemCodeOf } from '../../../base/errors.js';
import { badParameter, type ConnectionParameters } from './parameters.js';
import { passwordIn } from './password-file.js';
import { tlsAttempts } from './tls.js';

const DEFAULT_PORT = '5432';
const DEFAULT_CONNECT_TIMEOUT_SECONDS = 15;
const KEEP_ALIVE_MS = 30_000;
/** The folders where libpq, depending on how it was built, looks for a Unix socket when no host is given. */
const SOCKET_FOLDERS = ['/var/run/postgresql', '/run/postgresql', '/tmp'];
/** The SQLSTATE of a server that is starting or stopping. */
const CANNOT_CONNECT_NOW = '57P03';

const IS_READ_ONLY = "current_setting('transaction_read_only')::boolean";
/** The SQL condition that a server must satisfy for each value of `target_session_attrs`. */
const SESSION_CONDITIONS: Readonly<Record<string, string | undefined>> = {
  'read-write': `NOT ${IS_READ_ONLY}`,
  'read-only': IS_READ_ONLY,
  primary: 'NOT pg_is_in_recovery()',
  standby: 'pg_is_in_recovery()',
};

interface Server {
  /** The host name used to verify the certificate and to look up the password file. */
  readonly host: string;
  /** Where to connect: a host name, an IP address or the folder of a Unix socket. */
  readonly address: string;
  readonly port: string;
}

function serversOf({ host, hostaddr, port = '' }: ConnectionParameters): Server[] {
  const [hosts, addresses, ports] = [host?.split(','), hostaddr?.split(','), port.split(',')];
  const count = (addresses ?? hosts)?.length ?? 1;
  if ((hosts && hosts.length !== count) || (ports.length !== 1 && ports.length !== count))
    throw badParameter('the lists of hosts, addresses and ports differ in length');
  return Array.from({ length: count }, (_, n) => {
    const port = (ports[n] ?? ports[0]).trim() || DEFAULT_PORT;
    if (!/^\d+$/.test(port) || Number(port) < 1 || Number(port) > 65_535)
      throw badParameter('a port is not a number from 1 to 65535; in a password, write / as %2F');
    const address =
      addresses?.[n] ||
      hosts?.[n] ||
      (SOCKET_FOLDERS.find((folder) => existsSync(join(folder, `.s.PGSQL.${port}`))) ?? 'localhost');
    return { host: SOCKET_FOLDERS.includes(address) ? 'localhost' : hosts?.[n] || address, address, port };
  });
}

function timeoutsOf(parameters: ConnectionParameters): ClientConfig {
  const { connect_timeout: seconds = DEFAULT_CONNECT_TIMEOUT_SECONDS, ...others } = parameters;
  const inMilliseconds = Object.entries(others).filter(([keyword]) => keyword.endsWith('_timeout'));
  return {
    ...Object.fromEntries(inMilliseconds.map(([keyword, value]) => [keyword, Number(value)])),
    connectionTimeoutMillis: 1000 * Math.max(0, Number(seconds)),
  };
}

/** Makes one connection attempt. `findPassword` is called only if the server asks for a password. */
async function open(
  config: ClientConfig,
  findPassword: () => string | undefined,
  needsChannelBinding: boolean,
): Promise<Client> {
  const { default: pg } = await import('pg');
  let isBound = false;
  const requireBinding = (): void => {
    if (needsChannelBinding && !isBound) throw new Error('channel_binding=require, and the server does not offer it');
  };
  const client = new pg.Client({
    ...config,
    password() {
      requireBinding();
      const password = findPassword();
      if (password) return password;
      throw new Error('the server asks for a password; put it in PGPASSWORD or ~/.pgpass');
    },
  });
  client.connection.on('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) => {
    isBound = Boolean(config.ssl) && mechanisms.includes('SCRAM-SHA-256-PLUS');
  });
  // Safe to ignore: a lost connection also rejects the query in progress.
  client.on('error', () => {});
  try {
    await client.connect();
    requireBinding();
    return client;
  } catch (error) {
    client.connection.stream.destroy();
    throw error;
  }
}

function isUnreachable(error: unknown): boolean {
  return (
    error instanceof AggregateError ||
    (error instanceof Error && 'syscall' in error && error.syscall !== 'read') ||
    systemCodeOf(error) === CANNOT_CONNECT_NOW ||
    messageOf(error) === 'timeout expired'
  );
}

/** Connects to the first host that is reachable and satisfies `target_session_attrs`. */
export async function connectToPostgres(
  parameters: ConnectionParameters,
  warn: (line: string) => void,
  env = process.env,
): Promise<Client> {
  const home = env.HOME || homedir();
  const { user = userInfo().username, dbname: database = user, passfile = join(home, '.pgpass') } = parameters;
  const { options, application_name, fallback_application_name, channel_binding, target_session_attrs } = parameters;
  const config = {
    ...{ user, database, options, application_name, fallback_application_name },
    ...timeoutsOf(parameters),
    keepAlive: true,
    keepAliveInitialDelayMillis: KEEP_ALIVE_MS,
    enableChannelBinding: channel_binding === 'prefer' || channel_binding === 'require',
  };
  const failures = new Set<string>();
  const failed = (): Error => new Error([...failures].join('; '));

  /**
   * Returns undefined if the server is unreachable. Throws if it rejects the login: like libpq, we then try no other.
   */
  const connectTo = async ({ host, address, port }: Server): Promise<Client | undefined> => {
    const findPassword = (): string | undefined =>
      parameters.password ?? passwordIn(passfile, [host, port, database, user], warn);
    for (const ssl of address.startsWith('/') ? [false] : tlsAttempts(parameters, { host, home }, warn)) {
      const sslnegotiation = ssl && parameters.sslnegotiation === 'direct' ? 'direct' : 'postgres';
      try {
        const attempt = { ...config, host: address, port: Number(port), ssl, sslnegotiation } as const;
        return await open(attempt, findPassword, channel_binding === 'require');
      } catch (error) {
        failures.add(messageOf(error) || `it cannot be reached (${systemCodeOf(error)})`);
        if (isUnreachable(error)) return undefined;
      }
    }
    throw failed();
  };

  // With `prefer-standby`, any server will do if no standby is found.
  for (const wanted of target_session_attrs === 'prefer-standby'
    ? ['standby', 'any']
    : [target_session_attrs ?? 'any']) {
    for (const server of serversOf(parameters)) {
      const client = await connectTo(server);
      if (client === undefined) continue;
      let fits = false;
      try {
        const condition = SESSION_CONDITIONS[wanted];
        fits = condition === undefined || (await client.query(`SELECT ${condition} AS fits`)).rows[0].fits;
      } finally {
        if (!fits) await client.end();
      }
      if (fits) return client;
      failures.add(`a server is not ${wanted}`);
    }
  }
  throw failed();
}
