// Parses a PostgreSQL URL. Like libpq, it takes missing parameters from a service file, then from the environment. The
// `pg` package's parser is not used, as it differs from libpq in TLS modes, host lists and escapes. Error messages
// never quote the URL's user or host, because a badly escaped password can end up in either.
import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { TroupeError } from '../../../base/errors.js';

/** The supported parameters, each with its environment variable if it has one. */
const VARIABLES = {
  host: 'PGHOST',
  hostaddr: 'PGHOSTADDR',
  port: 'PGPORT',
  dbname: 'PGDATABASE',
  user: 'PGUSER',
  password: 'PGPASSWORD',
  passfile: 'PGPASSFILE',
  service: 'PGSERVICE',
  options: 'PGOPTIONS',
  application_name: 'PGAPPNAME',
  fallback_application_name: null,
  connect_timeout: 'PGCONNECT_TIMEOUT',
  target_session_attrs: 'PGTARGETSESSIONATTRS',
  channel_binding: 'PGCHANNELBINDING',
  gssencmode: 'PGGSSENCMODE',
  sslmode: 'PGSSLMODE',
  sslnegotiation: 'PGSSLNEGOTIATION',
  sslrootcert: 'PGSSLROOTCERT',
  sslcrl: 'PGSSLCRL',
  sslcert: 'PGSSLCERT',
  sslkey: 'PGSSLKEY',
  sslpassword: null,
  ssl_min_protocol_version: 'PGSSLMINPROTOCOLVERSION',
  ssl_max_protocol_version: 'PGSSLMAXPROTOCOLVERSION',
  // These are options of the `pg` package, not of libpq.
  statement_timeout: null,
  lock_timeout: null,
  query_timeout: null,
  idle_in_transaction_session_timeout: null,
};

type Keyword = keyof typeof VARIABLES;
export type ConnectionParameters = { readonly [Name in Keyword]?: string };
type Pairs = [keyword: string, value: string][];

const TLS_VERSIONS = ['TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3'];
const CHOICES: { readonly [Name in Keyword]?: readonly string[] } = {
  // `no-verify` comes from the `pg` package, not from libpq.
  sslmode: ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full', 'no-verify'],
  sslnegotiation: ['postgres', 'direct'],
  ssl_min_protocol_version: TLS_VERSIONS,
  ssl_max_protocol_version: TLS_VERSIONS,
  channel_binding: ['disable', 'prefer', 'require'],
  gssencmode: ['disable', 'prefer'],
  target_session_attrs: ['any', 'read-write', 'read-only', 'primary', 'standby', 'prefer-standby'],
};

/** Older ways to write an `sslmode`. */
const SSL_MODES = new Map([
  ['ssl=true', 'require'],
  ['ssl=1', 'require'],
  ['ssl=0', 'disable'],
  ['ssl=no-verify', 'no-verify'],
  ['requiressl=1', 'require'],
  ['requiressl=0', 'prefer'],
]);

const URL_PARTS =
  /^postgres(?:ql)?:\/\/(?:([^:@/?]*(?:@[^:@/?]*)*)(?::([^@/]*(?:@[^@/?]*)*))?@)?([^/?]*)(?:\/([^?]*))?(?:\?(.*))?$/is;
const HOST_AND_PORT = /^(?:\[([^\]]+)\]|([^:]*))(?::(.*))?$/s;

export function badParameter(problem: string): TroupeError {
  return new TroupeError('usage', `PostgreSQL: ${problem}`);
}

export function decoded(text = ''): string {
  try {
    return decodeURIComponent(text);
  } catch {
    // Like the `pg` package, treat a stray % as a literal character.
    return text;
  }
}

function pairOf(setting: string): Pairs[number] {
  const [keyword, ...value] = setting.split('=');
  return [keyword, value.join('=')];
}

export function pairsInUrl(url: string): Pairs {
  const [whole, user, password, hosts, dbname, query = ''] = URL_PARTS.exec(url) ?? [];
  if (whole === undefined)
    throw new TroupeError('usage', 'PostgreSQL needs a URL such as postgresql://user@host/database');
  const servers = hosts.split(',').map((server) => HOST_AND_PORT.exec(server) ?? []);
  const host = servers.map(([, bracketed, name]) => bracketed ?? name).join();
  const port = servers.map(([, , , number]) => number).join();
  const before = Object.entries({ user, password, host, port, dbname }).filter(([, value]) => value);
  const after = query.split('&').filter(Boolean).map(pairOf);
  return [...before, ...after].map(([keyword, value]) => {
    const sslmode = SSL_MODES.get(`${keyword}=${value}`);
    // libpq does not decode + as a space, but URL libraries encode "-c name=value" as "-c+name=value". Accept that.
    const text = keyword === 'options' ? value.replace(/(^|\+)-c\+/g, ' -c ') : value;
    return sslmode ? ['sslmode', sslmode] : [decoded(keyword), decoded(text)];
  });
}

function pairsOfService(service: string, env: NodeJS.ProcessEnv): Pairs {
  const files = [
    env.PGSERVICEFILE || join(env.HOME || homedir(), '.pg_service.conf'),
    join(env.PGSYSCONFDIR || '/etc/postgresql-common', 'pg_service.conf'),
  ];
  for (const file of files.filter(existsSync)) {
    const lines = readFileSync(file, 'utf8')
      .split('\n')
      .map((line) => line.trim());
    const start = lines.indexOf(`[${service}]`);
    if (start === -1) continue;
    const end = lines.findIndex((line, n) => n > start && line.startsWith('['));
    return lines
      .slice(start + 1, end === -1 ? undefined : end)
      .filter((line) => /^[^#]/.test(line))
      .map(pairOf);
  }
  throw badParameter(`the service "${service}" is not defined in ${files.join(' or ')}`);
}

export function isParameter(keyword: string): boolean {
  return Object.hasOwn(VARIABLES, keyword) || keyword === 'ssl' || keyword === 'requiressl';
}

export function parametersOf(url: string, env: NodeJS.ProcessEnv, warn: (line: string) => void): ConnectionParameters {
  const given = pairsInUrl(url);
  const service = new Map(given).get('service') ?? env.PGSERVICE;
  const inherited = Object.entries(VARIABLES).map(([keyword, variable]) => [keyword, variable && env[variable]]);
  // The last value of a keyword wins. An empty value resets it to the default.
  const all = new Map([...(inherited as Pairs), ...(service ? pairsOfService(service, env) : []), ...given]);
  for (const [keyword, value] of all) {
    const choices = CHOICES[keyword as Keyword];
    if (!value) all.delete(keyword);
    else if (!Object.hasOwn(VARIABLES, keyword)) warn(`PostgreSQL: the parameter "${keyword}" is ignored`);
    else if (choices && !choices.includes(value))
      throw badParameter(`${keyword} is "${value}", and must be one of ${choices.join(', ')}`);
    else if (keyword.endsWith('_timeout') && !/^\s*-?\d+\s*$/.test(value))
      throw badParameter(`${keyword} is "${value}", and must be a whole number`);
  }
  return Object.fromEntries(all);
}
