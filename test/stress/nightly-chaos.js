// Adds night after night to a partitioned folder and to a table of PostgreSQL, while workers, the master, the submitter
// and the database's connections are killed, half of the time as a commit starts. A command is repeated until it reports
// success. Usage: node test/stress/nightly-chaos.js [RUNS] [SEED]
import { deepStrictEqual, ok } from 'node:assert';
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import pg from 'pg';
import { jsonLines, table } from 'troupe';
import { Random } from '../../dist/films/data/sample/random.js';
import { startCluster } from '../support/cluster.js';
import { folderWith } from '../support/files.js';
import { jsonl, rowsOf } from '../support/partitions.js';
import { freePort, launchPostgres } from '../support/postgres.js';
import { start, until } from '../support/troupe.js';

const [runCount = 100, seed = 1] = process.argv.slice(2).map(Number);
const [USERS, EVENTS, DAYS, MAX_TRIES] = [5000, 3000, 60, 6];
const random = new Random(seed);
const cwd = folderWith({
  'job.mjs': `
    import { job, table } from 'troupe';
    export default job('nightly').jsonLines()
      .map((event, emit, task) => (event.user ? emit(event.user, event) : task.write('rejects', task.line, event)))
      .join({ users: table({ id: 'integer', country: 'string' }) }, { on: { pairs: 'key', users: 'id' }, strategy: 'shuffle' })
      .map(({ pairs: { value }, users }, emit) => emit(value.n, { day: value.day, night: value.night, country: users.country }))
      .output('parquet', { key: 'n', partitionBy: ['day'] })
      .extraOutput('rejects', 'jsonl', { key: 'line' });`,
});
const teardowns = [];
const server = launchPostgres({ port: await freePort() });
const url = (name, user = 'nightly') => `postgres://${user}@127.0.0.1:${server.port}/postgres?table=${name}`;
const admin = new pg.Client(url('', 'tester'));
await admin.connect();
const sql = async (text) => [await admin.query(text)].flat().at(-1).rows;
// The trigger keeps a commit open for long enough to be hit.
await sql(`CREATE ROLE nightly LOGIN SUPERUSER;
  CREATE TABLE users AS SELECT id, 'c' || id % 7 AS country FROM generate_series(1, ${USERS}) id;
  CREATE TABLE sales (n integer, day text, night integer, country text);
  CREATE FUNCTION pause() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(0.1); RETURN NULL; END';
  CREATE TRIGGER pause AFTER INSERT ON sales EXECUTE FUNCTION pause()`);
const cluster = await startCluster(
  { teardown: (stop) => teardowns.push(stop) },
  { workers: 2, masterFlags: ['--worker-timeout', 1.5] },
);

const lake = join(cwd, 'lake');
const TARGETS = {
  folder: {
    output: lake,
    rows: [],
    modes: ['append', 'overwrite'],
    isCommitting: () => existsSync(join(lake, '_merging')),
    read: () =>
      existsSync(lake) ? rowsOf(lake, table({ n: 'integer', day: 'string', night: 'integer', country: 'string' })) : [],
    readRejects: () => rowsOf(join(lake, '_rejects'), jsonLines()),
  },
  table: {
    output: url('sales'),
    rows: [],
    modes: ['append', 'overwrite', 'upsert'],
    isCommitting: async () => (await sql("SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep'")).length > 0,
    read: () => sql('SELECT * FROM sales ORDER BY n'),
    readRejects: () => sql("SELECT (value->>'n')::int AS n, value->'night' AS night FROM sales_rejects ORDER BY n"),
  },
};

const FAULTS = {
  async worker() {
    const n = random.between(0, 1);
    await cluster.workers[n].stop('SIGKILL');
    cluster.workers[n] = await cluster.addWorker([], cluster.workers[n].state);
  },
  master: () => cluster.master.stop('SIGKILL').then(() => cluster.restartMaster()),
  submitter: (command) => command.stop('SIGKILL'),
  connections: () => sql("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = 'nightly'"),
  'master and submitter': (command) => Promise.all([FAULTS.master(), FAULTS.submitter(command)]),
};
const tally = {};
const count = (what) => {
  tally[what] = (tally[what] ?? 0) + 1;
};

/** A night's events, of some of the days. An upsert's take the numbers of rows that are there. */
function eventsOf(night, reused) {
  const firstDay = random.between(0, DAYS / 2);
  return Array.from({ length: EVENTS }, (_, at) => ({
    n: reused[at]?.n ?? night * EVENTS + at,
    night,
    day: `d${firstDay + random.between(0, DAYS / 2)}`,
    user: random.chance(0.02) ? null : random.between(1, USERS),
  }));
}

function rowsAfter(old, events, mode) {
  const added = events.filter(({ user }) => user).map(({ user, ...row }) => ({ ...row, country: `c${user % 7}` }));
  const column = { overwrite: 'day', upsert: 'n' }[mode];
  const replaced = new Set(column && added.map((row) => row[column]));
  return [...old.filter((row) => !replaced.has(row[column])), ...added].sort((a, b) => a.n - b.n);
}

/** Strikes at a random moment or as the commit starts, unless the command has ended by then. */
async function strike(command, target, isLocal) {
  let hasEnded = false;
  command.ended.then(() => {
    hasEnded = true;
  });
  const atCommit = random.chance(0.5);
  const delay = atCommit ? random.between(0, 30) : random.between(100, 1000);
  const onCluster = Object.keys(FAULTS);
  const fault = random.pick(isLocal ? ['submitter', 'connections'] : onCluster);
  while (atCommit && !hasEnded && !(await target.isCommitting())) await setImmediate();
  await setTimeout(delay);
  if (hasEnded) return false;
  count(`${fault} killed${(await target.isCommitting()) ? ', during a commit' : ''}`);
  await FAULTS[fault](command);
  return true;
}

/** Between tries, the output must be the old or the new, or refused. */
async function requireWhole(target, wanted, what) {
  const rows = await (async () => target.read())().catch((error) => ok(error.name === 'TroupeError', error));
  const state = [target.rows, wanted].findIndex((allowed) => isDeepStrictEqual(rows, allowed));
  ok(rows === undefined || state >= 0, `${what}: a reader got neither the old rows nor the new`);
  count(
    `after a failed command, ${['the old rows were read', 'the new rows were read'][state] ?? 'the folder was refused'}`,
  );
}

/** Returns whether a fault came before the run's end. */
async function runNight(night) {
  const kind = random.pick(Object.keys(TARGETS));
  const target = TARGETS[kind];
  const mode = random.pick(target.modes);
  const isLocal = random.chance(0.25);
  const what = `night ${night}, --${mode} on the ${kind}${isLocal ? ', local' : ''}`;
  const events = eventsOf(night, mode === 'upsert' ? target.rows.slice(0, EVENTS / 2) : []);
  writeFileSync(join(cwd, `events-${night}`), jsonl(events));
  const wanted = rowsAfter(target.rows, events, mode);
  const args = [
    ...['job.mjs', '--input', `events-${night}`, `users=${url('users')}`, '--output', target.output],
    ...[`--${mode}`, ...(mode === 'upsert' ? ['n'] : []), '--split-size', '48K', '--reducers', 3, '--json'],
  ];
  const strikes = random.between(1, 2);
  let wasStruck = false;
  for (let tries = 0; ; tries++) {
    const command = start(isLocal ? ['run', ...args] : cluster.call('submit', ...args), { cwd });
    if (tries < strikes && (await strike(command, target, isLocal))) wasStruck = true;
    const { stdout, stderr, signal } = await command.ended;
    if (stdout.includes('"counters"')) break;
    if (signal === null) count(`failed: ${stderr.trim().split('\n').at(-1).replace(/\d+/g, 'N')}`);
    ok(tries < MAX_TRIES, `${what} keeps failing:\n${stderr}`);
    await requireWhole(target, wanted, what);
  }
  deepStrictEqual(await target.read(), wanted, `${what}: the rows are wrong`);
  const rejects = (await target.readRejects()).filter((row) => row.night === night).map(({ n }) => n);
  const rejected = events.filter(({ user }) => !user).map(({ n }) => n);
  deepStrictEqual(
    rejects,
    rejected.toSorted((a, b) => a - b),
    `${what}: the rejects are wrong`,
  );
  target.rows = wanted;
  return wasStruck;
}

/** A command that is killed just after its summary leaves the note of its append. */
async function leftovers() {
  const tables = await sql("SELECT relname FROM pg_class WHERE relname LIKE '\\_troupe\\_staged%' AND relkind = 'r'");
  return [
    ...tables.map(({ relname }) => relname),
    ...readdirSync(cwd).filter((name) => /^\.(?!lake\.append-)/.test(name)),
  ];
}

try {
  for (let [night, struck] = [0, 0]; struck < runCount; night++) {
    if (await runNight(night)) struck++;
    if (night % 10 === 9) console.error(`${night + 1} runs`);
  }
  await until(async () => (await cluster.ask('status')).jobs.every(({ state }) => state !== 'running'));
  for (const target of Object.values(TARGETS)) deepStrictEqual(await target.read(), target.rows);
  console.log(
    `${runCount} runs with faults lost and doubled nothing:`,
    Object.fromEntries(Object.entries(tally).sort()),
  );
  deepStrictEqual(await leftovers(), []);
} finally {
  for (const stop of teardowns) await stop();
  await admin.end();
  server.stop();
}
