import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ava from 'ava';
import { table } from 'troupe';
import { read } from 'troupe/run';
import { startCluster } from '../support/cluster.js';
import { eachRunner, numbers } from '../support/every-runner.js';
import { folderWith } from '../support/files.js';
import { eventsIn, filesIn } from '../support/partitions.js';
import { HAS_POSTGRES, sharedPostgres, typedTableSql } from '../support/postgres.js';
import { json, troupe } from '../support/troupe.js';
import { jobRunner } from '../support/typed-table.js';

const db = sharedPostgres(ava, {
  files: {
    'pg_hba.conf': 'host all secret 127.0.0.1/32 scram-sha-256\nhost all all 127.0.0.1/32 trust\nlocal all all trust\n',
  },
});
const { test, sql, url } = db;
const run = jobRunner(ava);
const onEachRunner = HAS_POSTGRES ? eachRunner(ava) : ava.skip;

const ROWS = ".jsonLines().map((row, emit) => emit(row.n, row)).output('parquet', { key: 'n' })";
const write = (name, rows, options, code = ROWS) =>
  run(code, eventsIn(rows), { output: url(`table=${encodeURIComponent(name)}`), ...options });
const textOf = async (table) => (await sql(`SELECT t::text AS row FROM ${table} t ORDER BY 1`)).map(({ row }) => row);
const typesOf = async (table) =>
  (
    await sql(
      'SELECT attname, format_type(atttypid, atttypmod) AS type FROM pg_attribute WHERE attrelid = $1::regclass AND attnum > 0 ORDER BY attnum',
      [table],
    )
  ).map(({ attname, type }) => `${attname} ${type}`);

if (HAS_POSTGRES) ava.serial.afterEach(async (t) => t.deepEqual(await db.leftovers(), []));

test('a copy of a table has its types and values, also by way of Parquet', async (t) => {
  await sql(typedTableSql('typed', 42));
  await run(".table().output('csv')", url('table=typed'), { output: url('table=copy') });
  t.deepEqual([await typesOf('copy'), await textOf('copy')], [await typesOf('typed'), await textOf('typed')]);
  const { path } = await run(".table().output('parquet')", url('table=typed'));
  await run(".table().output('parquet')", path, { output: url('table=copy'), overwrite: true });
  t.deepEqual(await textOf('copy'), await textOf('typed'));
});

test('a new table gets inferred or declared types', async (t) => {
  const row = {
    n: 1,
    price: 1.5,
    ok: true,
    tags: ['a"', null],
    place: { x: 1 },
    grid: [[1], []],
    none: null,
    at: '2024-03-01T12:30:00.123456789Z',
  };
  const { warnings } = await write('inferred', [row], {}, ROWS.replace("'n'", "'n', types: { at: 'timestamp' }"));
  t.deepEqual(await typesOf('inferred'), [
    'n bigint',
    'price double precision',
    'ok boolean',
    'tags text[]',
    'place jsonb',
    'grid jsonb',
    'none text',
    'at timestamp with time zone',
  ]);
  t.deepEqual(
    await sql("SELECT to_jsonb(t) - 'at' AS row, at = '2024-03-01T12:30:00.123456Z' AS cut FROM inferred t"),
    [{ row: JSON.parse(JSON.stringify({ ...row, at: undefined })), cut: true }],
  );
  t.regex(warnings.join(), /dropped the nanoseconds of 1 cell/);
  await write('empty', [], {}, '.lines().map((line, emit) => emit(line, 1))');
  t.deepEqual([await typesOf('empty'), await textOf('empty')], [['key text', 'value text'], []]);
});

test('--overwrite keeps indexes, grants and views, and other columns get their defaults', async (t) => {
  await sql(`CREATE TABLE kept (id serial, v text, n integer PRIMARY KEY); CREATE VIEW kept_view AS SELECT * FROM kept;
    CREATE ROLE reader; GRANT SELECT ON kept TO reader; INSERT INTO kept (n, v) VALUES (1, 'old')`);
  await t.throwsAsync(write('kept', [{ n: 2 }]), { message: /exists already; pass overwrite: true/ });
  await write('kept', [{ n: 2, v: 'new' }], { overwrite: true });
  await write('KEPT', [{ n: 3, v: 'more' }], { append: true });
  t.deepEqual(await textOf('kept_view'), ['(2,new,2)', '(3,more,3)']);
  t.deepEqual(
    await sql("SELECT has_table_privilege('reader', 'kept', 'SELECT') AS may, to_regclass('kept_pkey')::text AS index"),
    [{ may: true, index: 'kept_pkey' }],
  );
  await run(
    ".table({ n: 'integer' }).map((row, emit) => emit(row.n, { v: 'own' })).output('csv', { key: 'n' })",
    url('table=kept'),
    { output: url('table=kept'), overwrite: true },
  );
  t.deepEqual(await textOf('kept'), ['(4,own,2)', '(5,own,3)']);
});

test('--upsert replaces the rows that match, and --overwrite those of the partitions written', async (t) => {
  const upsert = ['n'];
  await write(
    'merged',
    [
      { n: 1, v: 'a', w: 1 },
      { n: 2, v: 'a', w: 1 },
    ],
    { upsert },
  );
  await write(
    'merged',
    [
      { n: 2, v: 'b' },
      { n: 3, v: null },
    ],
    { upsert },
  );
  t.deepEqual(await textOf('merged'), ['(1,a,1)', '(2,b,1)', '(3,,)']);
  await t.throwsAsync(write('merged', [{ n: 4 }, { n: 4 }], { upsert }), {
    message: /2 rows have \(4\)\nThe table is left as it was/,
  });
  await t.throwsAsync(write('merged', [{ n: 5, v: null }], { upsert: ['v'] }), { message: /a row has a null there/ });
  await write(
    'merged',
    [
      { n: 8, v: 'a' },
      { n: 9, v: null },
    ],
    { overwrite: true, partitionBy: ['v'] },
  );
  t.deepEqual(await textOf('merged'), ['(2,b,1)', '(8,a,)', '(9,,)']);
});

test('a failed job leaves the table as it was', async (t) => {
  await sql(
    'CREATE TABLE strict (n integer CHECK (n < 100), price numeric(4,1), day date, v varchar(2)); INSERT INTO strict (n) VALUES (1); CREATE VIEW seen AS SELECT 1 n',
  );
  for (const [row, message] of [
    [{ n: 100 }, /violates check constraint.*\nThe table is left as it was/],
    [{ n: 1.5 }, /invalid input syntax for type integer: "1.5", in the column n/],
    [{ n: 1, price: 1.25 }, /"price" is 'decimal\(4,1\)' in the output postgres.*toFixed\(1\)/],
    [{ n: 1, day: '2024-03-01T12:00:00Z' }, /"day" is 'date'/],
    [{ n: 1, v: 'long' }, /value too long/],
    [{ n: 1, v: '\0' }, /"v" has a NUL character/],
    [{ n: 1, other: 1 }, /has no column "other", so it is left as it is; alter the table/],
  ]) {
    await t.throwsAsync(write('strict', [{ n: 2 }, row], { overwrite: true }), { message });
    await t.throwsAsync(write('strict', [row], { append: true }), { message });
  }
  await t.throwsAsync(write('seen', [], { overwrite: true }), { message: /"public"."seen" is not a table/ });
  await t.throwsAsync(write('absent.t', []), { message: /schema "absent" does not exist/ });
  await t.throwsAsync(write('x'.repeat(64), []), { message: /takes 1 to 63 bytes/ });
  await t.throwsAsync(write('fresh', [{ n: 1, ['c'.repeat(64)]: 1 }]), { message: /takes 1 to 63 bytes/ });
  t.deepEqual(await textOf('strict'), ['(1,,,)']);
});

test('names stay names', async (t) => {
  await sql('CREATE SCHEMA "odd.""schema"');
  const [table, column] = [`x'); DROP TABLE y; --"$1\\`, `a"b', $2 c`];
  const name = `"odd.""schema".${table}`;
  for (const options of [{}, { append: true }, { upsert: ['n'] }, { overwrite: true, partitionBy: [column] }])
    await write(name, [{ n: 1, [column]: `'${table}` }], options);
  const { path } = await run(
    `.input(where(table(), { ${JSON.stringify(column)}: [${JSON.stringify(`'${table}`)}] })).output('jsonl')`,
    url(`table=${encodeURIComponent(name)}`),
  );
  t.deepEqual(JSON.parse(readFileSync(join(path, 'part-00000.jsonl'), 'utf8')), { n: 1, [column]: `'${table}` });
});

test('extra outputs and skipped records are tables beside the main one', async (t) => {
  const code = `.jsonLines().map((row, emit, task) => {
      if (row === 'bad') throw new Error('bad');
      row.n ? emit(row.n, row) : task.write('rejects', task.line, row);
    }).output('csv', { key: 'n' }).extraOutput('rejects', 'jsonl')`;
  await write('main', [{ n: 1 }, { x: 1 }, 'bad', { x: 'a' }], { skipBadRecords: 1 }, code);
  t.deepEqual(await sql('SELECT key::int, value FROM main_rejects ORDER BY 1'), [
    { key: 2, value: { x: 1 } },
    { key: 4, value: { x: 'a' } },
  ]);
  t.like(await sql('SELECT * FROM main_skipped'), [{ cause: 'bad', details: { line: 3, record: '"bad"' } }]);
  const again = { input: eventsIn([{ n: 1 }, { x: 2 }, 'bad']), upsert: ['n'], skipBadRecords: 1 };
  for (let run = 0; run < 2; run++) await write('main', [], again, code);
  t.deepEqual([(await textOf('main_rejects')).length, (await textOf('main_skipped')).length], [3, 2]);
  await write('main', [{ n: 2 }], { overwrite: true }, code);
  t.deepEqual([await textOf('main'), await textOf('main_rejects'), await textOf('main_skipped')], [['(2)'], [], []]);
  await sql('CREATE TABLE other_rejects (mine text)');
  await t.throwsAsync(write('other', [], { overwrite: true }, code), {
    message: /other_rejects", but that table is not Troupe's/,
  });
});

test("an extra table keeps a night's rows until that night is run again", async (t) => {
  const code = `.table({ id: 'integer', day: 'string?' }).map((row, emit, task) => (row.day ? emit(row.id, row) : task.write('rejects', row.id, null)))
    .output('csv', { key: 'id', partitionBy: ['day'] }).extraOutput('rejects', 'csv')`;
  await sql('CREATE TABLE tonight (id integer, day text)');
  const rejectsAfter = async (values) => {
    await sql(`TRUNCATE tonight; INSERT INTO tonight VALUES ${values}`);
    await run(code, url('table=tonight'), { output: url('table=nights'), overwrite: true });
    return (await sql('SELECT key::int FROM nights_rejects ORDER BY 1')).map(({ key }) => key);
  };
  t.deepEqual(await rejectsAfter("(1, 'a'), (2, null)"), [2]);
  t.deepEqual(await rejectsAfter("(3, 'b'), (4, null)"), [2, 4]);
  t.deepEqual(await rejectsAfter("(1, 'a'), (5, null)"), [4, 5]);
  t.deepEqual(await rejectsAfter("(3, 'b')"), [5]);
});

test('a change that would reach other rows, or miss its own, is refused', async (t) => {
  await sql(`CREATE TABLE owners (n integer PRIMARY KEY); CREATE TABLE pets (n integer REFERENCES owners ON DELETE CASCADE);
    CREATE TABLE staff (n integer PRIMARY KEY, boss integer REFERENCES staff ON DELETE SET NULL, day text);
    CREATE TABLE parent (n integer); CREATE TABLE child () INHERITS (parent);
    CREATE TABLE secured (n integer); ALTER TABLE secured ENABLE ROW LEVEL SECURITY;
    CREATE ROLE clerk LOGIN; GRANT ALL ON secured TO clerk; GRANT CREATE ON SCHEMA public TO clerk`);
  const overwrite = true;
  for (const [name, options, message] of [
    ['owners', { overwrite }, /would change pets, through a foreign key/],
    ['staff', { overwrite, partitionBy: ['day'] }, /would change staff/],
    ['parent', { overwrite }, /would delete those of child/],
    ['', { upsert: ['n'], output: url('table=secured', 'clerk') }, /row-level security/],
  ])
    await t.throwsAsync(write(name, [{ n: 1 }], options), { message });
  await sql('REVOKE CREATE ON SCHEMA public FROM clerk');
  await write('owners', [{ n: 1 }], { upsert: ['n'] });
  await write('staff', [{ n: 1 }], { overwrite });
  t.deepEqual([await textOf('owners'), await textOf('staff')], [['(1)'], ['(1,,)']]);
});

test('a copy keeps JSON and arrays as they are, and a job that rounds JSON says so', async (t) => {
  await sql(`CREATE TABLE exact (a jsonb, b json, c integer[]);
    INSERT INTO exact VALUES ('[12345678901234567890, 0.12345678901234567890123]', '{"k":  1}', '[0:1]={1,2}'), ('null', '"x"', NULL)`);
  for (const overwrite of [false, true]) {
    await run(".table().output('parquet')", url('table=exact'), { output: url('table=exact_copy'), overwrite });
    t.deepEqual(
      [await textOf('exact_copy'), await typesOf('exact_copy')],
      [await textOf('exact'), await typesOf('exact')],
    );
  }
  t.regex((await run(".table().output('jsonl')", url('table=exact'))).warnings.join(), /rounded fractions/);
});

test("a view has the session's time zone, and an instant comes in UTC", async (t) => {
  await sql(`CREATE VIEW zoned AS SELECT z::date AS day, z, ARRAY[z] AS list
    FROM (VALUES (timestamptz '2024-03-01 23:00:00.000001+00'), ('1800-01-01 00:00+00'), ('0044-03-15 23:00+00 BC')) v(z)`);
  const rowsIn = (zone) => read(url(`table=zoned&options=-c%20TimeZone%3D${zone}`), table()).toArray();
  const [utc, east, west] = await Promise.all(['UTC', 'Asia/Kolkata', 'America/St_Johns'].map(rowsIn));
  t.deepEqual(
    [utc, east, west].map(([{ day }]) => day),
    ['2024-03-01', '2024-03-02', '2024-03-01'],
  );
  const instants = (rows) => rows.map(({ z, list }) => [z, list]);
  t.deepEqual([instants(east), instants(west)], [instants(utc), instants(utc)]);
});

test('a user who may only change a table stages its rows elsewhere', async (t) => {
  await sql(
    'CREATE TABLE guarded (n integer); CREATE ROLE loader LOGIN; GRANT INSERT, SELECT ON guarded TO loader; CREATE SCHEMA scratch AUTHORIZATION loader',
  );
  const append = (more) => write('', [{ n: 1 }], { append: true, output: url(`table=guarded${more}`, 'loader') });
  await t.throwsAsync(append(''), { message: /may not make staging tables in the schema "public"; name another/ });
  await append('&staging_schema=scratch');
  t.deepEqual(await textOf('guarded'), ['(1)']);
});

const LARGE = `.jsonLines().map((n, emit) => {
    emit(n, { text: 'x'.repeat(1000) });
    if (n === 9000) globalThis.midway();
  }).output('csv', { key: 'n', columns: { n: 'integer', text: 'string' } })`;

test('the rows that a failed attempt has sent are not in the table', async (t) => {
  const input = join(folderWith({ in: numbers(10_000) }), 'in');
  // The reader yields to the connection between chunks, so the lines must fill many.
  const padded = join(folderWith({ in: readFileSync(input, 'utf8').replaceAll('\n', `${' '.repeat(4000)}\n`) }), 'in');
  for (const options of [{}, { append: true }]) {
    let calls = 0;
    globalThis.midway = () => {
      if (calls++ === 0) throw new Error('once');
    };
    await run(LARGE, padded, { output: url('table=retried'), maxAttempts: 2, splitSize: '64M', ...options });
  }
  t.deepEqual(await sql('SELECT count(*)::int AS rows, count(DISTINCT n)::int AS numbers FROM retried'), [
    { rows: 20_000, numbers: 10_000 },
  ]);
  t.true((await sql("SELECT pg_relation_size('retried') > 21000 * 1170 AS bloated"))[0].bloated);
});

test('slow: tasks keep to the bound on connections', async (t) => {
  await sql(`CREATE TABLE watched (n integer); CREATE FUNCTION watch(n integer) RETURNS boolean LANGUAGE plpgsql AS $$ BEGIN
      IF n % 500 = 0 THEN PERFORM pg_sleep(0.05), pg_stat_clear_snapshot(); END IF;
      RETURN n % 500 > 0 OR (SELECT count(*) FROM pg_stat_activity WHERE state = 'active' AND query LIKE 'COPY%') <= 1; END $$;
    INSERT INTO watched SELECT generate_series(1, 10000); CREATE ROLE bounded LOGIN; GRANT SELECT ON watched TO bounded;
    ALTER TABLE watched ENABLE ROW LEVEL SECURITY; CREATE POLICY alone ON watched USING (watch(n))`);
  const cwd = folderWith({ 'job.mjs': "import { job } from 'troupe'; export default job('j').table().output('csv');" });
  const rowsWith = async (connections) => {
    const input = url(`table=watched&connections=${connections}`, 'bounded');
    const { counters } = await json(
      ['run', 'job.mjs', '--input', input, '--output', 'out', '--overwrite', '--slots', '4', '--split-size', '32K'],
      { cwd },
    );
    return counters['troupe.outputRecords'];
  };
  t.is(await rowsWith(1), 10_000);
  t.true((await rowsWith(4)) < 10_000);
});

test('slow: no password reaches a message, a log, the journal or the status page', async (t) => {
  const password = 'made-up/p@ss word';
  await sql(`CREATE ROLE secret LOGIN SUPERUSER PASSWORD '${password}'; CREATE TABLE hidden AS SELECT 1 n`);
  const cluster = await startCluster(t);
  const cwd = folderWith({ 'job.mjs': "import { job } from 'troupe'; export default job('j').table().output('csv');" });
  const user = `secret:${encodeURIComponent(password)}`;
  const submit = (input, output, ...flags) =>
    troupe(['submit', 'job.mjs', '--master', cluster.master.address, '--input', input, '--output', output, ...flags], {
      cwd,
    });
  const ends = [
    await submit(
      url('table=hidden', user),
      url(`table=shown&password=${encodeURIComponent(password)}`, 'secret'),
      '--json',
    ),
    await submit(url('table=hidden', user), url('table=shown', user), '--explain'),
    await submit(url('query=select 1 / (n - 1) from hidden', user), url('table=failed', user)),
    await submit(url('table=hidden', `${user}x`), 'out'),
    await submit(url('table=hidden', user), 'out', '--detach'),
    await troupe(['jobs', '--master', cluster.master.address, '--json']),
  ];
  t.deepEqual(
    ends.map(({ code }) => code),
    [0, 0, 1, 1, 2, 0],
  );
  t.deepEqual(await textOf('shown'), ['(1)']);
  const stored = filesIn(cluster.master.state).map((file) => readFileSync(join(cluster.master.state, file), 'latin1'));
  t.true(stored.some((text) => text.includes('table=shown')));
  for (const text of [...ends.flatMap(({ stdout, stderr }) => [stdout, stderr]), ...stored])
    t.false(text.includes('made-up'));
});

onEachRunner('a table is read, and another is made and changed', async (t, flags, runner) => {
  await sql(`CREATE TABLE from_${runner} AS SELECT n, n % 10 AS digit FROM generate_series(1, 5000) n`);
  const cwd = folderWith({
    'job.mjs': `import { job } from 'troupe';
      export default job('j').table({ digit: 'integer' }).map((row, emit) => emit(row.digit, {})).aggregate({ rows: 'count' });`,
  });
  const call = [
    'run',
    'job.mjs',
    '--input',
    url(`table=from_${runner}`),
    '--output',
    url(`table=to_${runner}`),
    '--split-size',
    '64K',
    ...flags,
  ];
  t.is((await json(call, { cwd })).output, url(`table=to_${runner}`));
  await json([...call, '--append'], { cwd });
  t.deepEqual(await sql(`SELECT count(*)::int AS rows, sum(rows)::int AS total FROM to_${runner}`), [
    { rows: 20, total: 10_000 },
  ]);
  t.deepEqual(readdirSync(cwd), ['job.mjs']);
});
