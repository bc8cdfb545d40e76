// Each URL is given to psql and to Troupe, which must reach the same server in the same way, or both fail.

import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ava from 'ava';
import { connectToPostgres } from '../../dist/framework/formats/postgres/connection/connect.js';
import { parametersOf } from '../../dist/framework/formats/postgres/connection/parameters.js';
import { folderWith } from '../support/files.js';
import { selfSigned } from '../support/http.js';
import { freePort, HAS_POSTGRES, launchPostgres, PSQL } from '../support/postgres.js';

const connectTo = async (url, warn, env) => connectToPostgres(parametersOf(url, env, warn), warn, env);

const test = HAS_POSTGRES ? ava.serial : ava.skip;
const ACCESS = `
local     all all                    trust
hostssl   all holder    127.0.0.1/32 cert
hostnossl all tls_only  127.0.0.1/32 reject
hostssl   all plain_only 127.0.0.1/32 reject
host      all secret    127.0.0.1/32 scram-sha-256
host      all all       127.0.0.1/32 trust
`;
const PASSWORD = 'p+s:w?d#';
const QUERY = `SELECT concat_ws(' ', CASE WHEN ssl THEN 'tls' WHEN inet_server_port() IS NULL THEN 'socket' ELSE 'plain' END,
  current_user, nullif(current_setting('search_path'), '"$user", public')) AS way FROM pg_stat_ssl WHERE pid = pg_backend_pid()`;

const servers = {};
const certificates = {};

ava.before(async () => {
  if (!HAS_POSTGRES) return;
  for (const name of ['localhost', 'stranger', 'holder']) certificates[name] = selfSigned(name);
  servers.plain = launchPostgres({ port: await freePort(), settings: { default_transaction_read_only: 'on' } });
  servers.tls = launchPostgres({
    port: await freePort(),
    files: {
      'server.crt': readFileSync(certificates.localhost.cert),
      'server.key': readFileSync(certificates.localhost.key),
      'clients.crt': readFileSync(certificates.holder.cert),
      'pg_hba.conf': ACCESS,
    },
    settings: { ssl: 'on', ssl_ca_file: 'clients.crt' },
  });
  const roles = ['holder', 'tls_only', 'plain_only', 'secret'].map(
    (name) => `CREATE USER ${name} PASSWORD '${PASSWORD}';`,
  );
  execFileSync(PSQL, ['-X', at(servers.tls), '-c', roles.join('')], { env: {} });
});
ava.after.always(() => {
  for (const { stop } of Object.values(servers)) stop();
});

const at = ({ port }, query = '', user = 'tester', host = '127.0.0.1') =>
  `postgresql://${user}@${host}:${port}/postgres?${query}`;

/** How Troupe is connected, or "fails". */
async function wayOf(url, env, warn = () => {}) {
  const client = await connectTo(url, warn, env).catch(() => undefined);
  if (client === undefined) return 'fails';
  return (await client.query(QUERY).finally(() => client.end())).rows[0].way;
}

async function check(t, url, expected, variables = {}) {
  const env = { HOME: folderWith(), ...variables };
  const psql = spawnSync(PSQL, ['-XAtw', url, '-c', QUERY], { env, encoding: 'utf8' }).stdout.trim() || 'fails';
  t.deepEqual({ psql, troupe: await wayOf(url, env) }, { psql: expected, troupe: expected }, url);
}

test('each sslmode connects as psql does, with TLS on and off', async (t) => {
  const [tls, plain, fails] = ['tls tester', 'plain tester', 'fails'];
  for (const [mode, withTls, without] of [
    ['', tls, plain],
    ['sslmode=disable', plain, plain],
    ['sslmode=allow', plain, plain],
    ['sslmode=prefer', tls, plain],
    ['sslmode=require', tls, fails],
    ['ssl=true', tls, fails],
    ['sslmode=verify-ca', fails, fails],
    ['sslmode=verify-full', fails, fails],
    ['sslmode=required', fails, fails],
  ]) {
    await check(t, at(servers.tls, mode), withTls);
    await check(t, at(servers.plain, mode), without);
  }
  await check(t, at(servers.tls, 'sslmode=allow', 'tls_only'), 'tls tls_only');
  await check(t, at(servers.tls, '', 'plain_only'), 'plain plain_only');
  await check(t, at(servers.plain), fails, { PGSSLMODE: 'require' });
  await check(t, at(servers.plain, 'sslmode=prefer'), plain, { PGSSLMODE: 'require' });
});

test('slow: certificates are checked and shown as psql does', async (t) => {
  const { localhost: right, stranger: wrong, holder } = certificates;
  const [tls, fails] = ['tls tester', 'fails'];
  for (const [mode, root, host, expected] of [
    ['prefer', wrong, 'localhost', 'plain tester'],
    ['require', wrong, 'localhost', fails],
    ['require', right, '127.0.0.1', tls],
    ['verify-ca', wrong, 'localhost', fails],
    ['verify-ca', right, '127.0.0.1', tls],
    ['verify-full', right, '127.0.0.1', fails],
    ['verify-full', right, 'localhost', tls],
    ['verify-full', { cert: `${right.cert}.missing` }, 'localhost', fails],
  ])
    await check(t, at(servers.tls, `sslmode=${mode}&sslrootcert=${root.cert}`, 'tester', host), expected);
  const byAddress = at(servers.tls, 'sslmode=verify-full&host=localhost&hostaddr=127.0.0.1');
  await check(t, byAddress, tls, { PGSSLROOTCERT: right.cert });
  await check(t, byAddress, tls, { HOME: folderWith({ '.postgresql/root.crt': readFileSync(right.cert) }) });
  await check(
    t,
    at(servers.tls, `sslmode=require&sslcert=${holder.cert}&sslkey=${holder.key}`, 'holder'),
    'tls holder',
  );
  await check(t, at(servers.tls, 'sslmode=require', 'holder'), fails);
});

test('slow: sockets, lists of hosts and services lead where they do for psql', async (t) => {
  const { tls, plain } = servers;
  await check(t, at(tls, 'sslmode=verify-full', 'tester', encodeURIComponent(tls.folder)), 'socket tester');
  await check(t, 'postgresql:///postgres', 'socket tester', {
    PGHOST: tls.folder,
    PGPORT: `${tls.port}`,
    PGUSER: 'tester',
  });
  const both = `postgresql://tester@127.0.0.1:${plain.port},127.0.0.1:${tls.port}/postgres`;
  await check(t, both, 'plain tester');
  await check(t, `${both}?target_session_attrs=read-write`, 'tls tester');
  await check(t, `${both}?target_session_attrs=prefer-standby`, 'plain tester');
  await check(t, `postgresql://tester@/postgres?host=${folderWith()},127.0.0.1&port=${tls.port}`, 'tls tester');
  await check(t, at(plain, 'dbname=missing'), 'fails');
  await check(t, at(plain, 'options=-c%20search_path%3Dfilms'), 'plain tester films');
  const HOME = folderWith({
    '.pg_service.conf': `[films]\n# Ours.\nhost=127.0.0.1\nport=${tls.port}\nuser=tester\n[other]\nuser=nobody\n`,
  });
  await check(t, 'postgresql:///postgres?service=films', 'tls tester', { HOME, PGPORT: `${plain.port}` });
  await check(t, at(tls, 'service=missing'), 'fails', { HOME });
});

test('slow: passwords and channel binding work as for psql', async (t) => {
  const { tls } = servers;
  const passfile = join(folderWith({ pass: `*:*:*:tester:wrong\n127.0.0.1:*:postgres:secret:p+s\\:w?d#\n` }), 'pass');
  chmodSync(passfile, 0o600);
  await check(t, at(tls, '', `secret:${PASSWORD}`), 'tls secret');
  await check(t, at(tls, `password=${PASSWORD}`, 'secret'), 'tls secret');
  await check(t, at(tls, `passfile=${passfile}`, 'secret'), 'tls secret');
  await check(t, at(tls, '', 'secret'), 'fails');
  await check(t, at(tls, 'channel_binding=require', 'secret'), 'tls secret', { PGPASSWORD: PASSWORD });
  await check(t, at(tls, 'channel_binding=require&sslmode=disable', 'secret'), 'fails', { PGPASSWORD: PASSWORD });
  await check(t, at(tls, 'channel_binding=require'), 'fails');
  const { message } = await t.throwsAsync(connectTo(at(tls, '', 'secret:hidden/word'), t.fail, {}));
  t.regex(message, /write \/ as %2F/);
  t.notRegex(message, /hidden/);
});

test('URLs that only pg accepts go on working, and an unknown parameter is warned of', async (t) => {
  const warnings = [];
  const url = at(servers.tls, 'sslmode=no-verify&schema=x&statement_timeout=9000&options=-c+search_path%3Dfilms');
  t.is(await wayOf(url, { HOME: folderWith() }, (line) => warnings.push(line)), 'tls tester films');
  t.deepEqual(warnings, ['PostgreSQL: the parameter "schema" is ignored']);
});
