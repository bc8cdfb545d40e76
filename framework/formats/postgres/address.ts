// A URL that names a table or a query: PostgreSQL's own kind of URL, with a few more parameters.

import { randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { TroupeError } from '../../base/errors.js';
import {
  badParameter,
  type ConnectionParameters,
  decoded,
  isParameter,
  pairsInUrl,
  parametersOf,
} from './connection/parameters.js';

const DEFAULT_CONNECTIONS = 8;
/** `secrets` is the file in which `withoutPasswords` has put those of the URL. */
const OWN_PARAMETERS = ['table', 'query', 'connections', 'staging_schema', 'secrets'] as const;
const SECRETS = ['password', 'sslpassword'] as const;

/** How any machine reaches a database. It holds no password, so a plan may carry it. */
export interface Server {
  readonly parameters: ConnectionParameters;
  /** A file on the submitter's machine. A process that cannot read it uses its own `PGPASSWORD` or `~/.pgpass`. */
  readonly secretsFile?: string;
  /** The most connections that a job's tasks hold at once, for reading and again for writing. */
  readonly connections: number;
}

export interface Address {
  readonly server: Server;
  /** The URL for messages. */
  readonly shown: string;
  readonly table?: string;
  readonly query?: string;
  readonly stagingSchema?: string;
  /** The passwords that the URL or its service gives. */
  readonly secrets: ConnectionParameters;
}

type OwnParameters = { [Name in (typeof OWN_PARAMETERS)[number]]?: string };

/** SQL may hold `&`, so a table or a query ends only where another parameter starts. */
function takeOwnParameters(url: string): { rest: string; own: OwnParameters } {
  const isOwn = (keyword: string): keyword is keyof OwnParameters =>
    (OWN_PARAMETERS as readonly string[]).includes(keyword);
  const [, base, query = ''] = /^(\w+:\/\/(?:[^/]*@)?[^?]*)(?:\?(.*))?$/s.exec(url) as RegExpExecArray;
  const settings: [keyword: string, value: string][] = [];
  for (const setting of query === '' ? [] : query.split('&')) {
    const [keyword, ...value] = setting.split('=');
    const last = settings.at(-1);
    const isNew = value.length > 0 && (isOwn(keyword) || isParameter(keyword));
    if (last?.[0] === 'query' && !isNew) last[1] += `&${setting}`;
    else settings.push([keyword, value.join('=')]);
  }
  const own: OwnParameters = {};
  for (const [keyword, value] of settings)
    if (isOwn(keyword)) own[keyword] = keyword === 'query' ? decodedQuery(value) : decoded(value);
  const others = settings.filter(([keyword]) => !isOwn(keyword)).map((setting) => setting.join('='));
  return { rest: others.length > 0 ? `${base}?${others.join('&')}` : base, own };
}

/** A query with a space was typed as it is. One with no `%20` was encoded as a form is. */
function decodedQuery(text: string): string {
  if (/\s/.test(text)) return text;
  return decoded(text.includes('%20') ? text : text.replaceAll('+', ' '));
}

/** Fills in the submitter's service file and `PG…` variables, so that every task reaches the same server. */
export function addressOf(url: string, warn: (line: string) => void = () => {}): Address {
  const { rest, own } = takeOwnParameters(url);
  const { password: _fromEnvironment, ...inherited } = parametersOf(rest, process.env, warn);
  const given = parametersOf(rest, { ...process.env, PGPASSWORD: '' }, () => {});
  const isPublic = ([keyword]: [string, unknown]): boolean =>
    isParameter(keyword) && keyword !== 'service' && keyword !== 'sslpassword';
  const parameters = { user: userInfo().username, ...Object.fromEntries(Object.entries(inherited).filter(isPublic)) };
  const { user, host = '', port = '', dbname = user }: ConnectionParameters = parameters;
  // The end of a password with a bare / or # can pass for these, which messages show.
  if ((dbname?.includes('@') && !/%40/.test(rest)) || !/^[\d, ]*$/.test(port))
    throw badParameter('the URL cannot be read; in a password, write / as %2F');
  const {
    table,
    query,
    connections = `${DEFAULT_CONNECTIONS}`,
    staging_schema: stagingSchema,
    secrets: secretsFile,
  } = own;
  if (!/^[1-9]\d{0,3}$/.test(connections)) throw badParameter('connections must be a number from 1 to 9999');
  const place = host.startsWith('/') ? encodeURIComponent(host) : host;
  const subject =
    table === undefined ? (query === undefined ? '' : `?query=${query.replace(/\s+/g, ' ')}`) : `?table=${table}`;
  return {
    server: { parameters, secretsFile, connections: Number(connections) },
    shown: `postgres://${user}@${place}${port && `:${port}`}/${dbname}${subject}`,
    table,
    query,
    stagingSchema,
    secrets: Object.fromEntries(SECRETS.flatMap((keyword) => (given[keyword] ? [[keyword, given[keyword]]] : []))),
  };
}

/** The same URL, with its passwords moved to a private file in `folder`. */
export function withoutPasswords(url: string, folder: string): string {
  const { secrets } = addressOf(url);
  if (Object.keys(secrets).length === 0) return url;
  const { rest, own } = takeOwnParameters(url);
  const file = join(folder, `secrets-${randomUUID()}`);
  writeFileSync(file, JSON.stringify(secrets), { mode: 0o600 });
  const pairs = [
    ...pairsInUrl(rest).filter(([keyword]) => !Object.hasOwn(secrets, keyword)),
    ...Object.entries({ ...own, secrets: file }),
  ];
  return `postgres://?${pairs.map((pair) => pair.map(encodeURIComponent).join('=')).join('&')}`;
}

/** The parameters with which this process connects. */
export function parametersHere(
  { parameters, secretsFile }: Server,
  secrets?: ConnectionParameters,
): ConnectionParameters {
  const { PGPASSWORD, PGPASSFILE } = process.env;
  return {
    password: PGPASSWORD || undefined,
    passfile: PGPASSFILE || undefined,
    ...parameters,
    ...secretsIn(secretsFile),
    ...secrets,
  };
}

function secretsIn(file: string | undefined): ConnectionParameters {
  try {
    const { password, sslpassword } = JSON.parse(readFileSync(file ?? '', 'utf8'));
    return { ...(password && { password }), ...(sslpassword && { sslpassword }) };
  } catch {
    return {};
  }
}

export function requireOneSubject({ shown, table, query }: Address, takesQuery: boolean): void {
  if ((table === undefined) === (query === undefined) || (!takesQuery && table === undefined))
    throw new TroupeError(
      'usage',
      `${shown}: the URL needs ?table=NAME${takesQuery ? ' or ?query=SQL, and not both' : ''}`,
    );
}
