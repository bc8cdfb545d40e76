import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ava from 'ava';
import fc from 'fast-check';
import { table, where } from 'troupe';
import { read } from 'troupe/run';
import { seeded } from '../support/arbitraries.js';
import { query } from '../support/duckdb.js';
import { folderWith, recordsOf } from '../support/files.js';
import { rowsOf } from '../support/partitions.js';
import { freePort, sharedPostgres, typedTableSql } from '../support/postgres.js';
import { jobRunner } from '../support/typed-table.js';

// Settings that would change how values are spelled, and a log of the statements.
const db = sharedPostgres(ava, {
  settings: {
    DateStyle: 'German',
    TimeZone: 'Asia/Kolkata',
    bytea_output: 'escape',
    extra_float_digits: 0,
    log_statement: 'all',
  },
});
const { test, sql, url } = db;
const run = jobRunner(ava);

const NUMBERS = ".table({ n: 'integer' }).map((row, emit) => emit(row.n, 1))";
const keysOf = ({ path }) =>
  recordsOf(path)
    .map(([key]) => key)
    .sort((a, b) => a - b);
const range = (count) => Array.from({ length: count }, (_, n) => n);
const numbersTable = (name, count) =>
  sql(`CREATE TABLE ${name} AS SELECT n, md5(n::text) AS text FROM generate_series(0, ${count - 1}) n`);
const copiesSoFar = () => readFileSync(join(db.server.folder, 'log'), 'utf8').match(/COPY \(.*/g) ?? [];

test('each type comes as one of ours, with nothing lost', async (t) => {
  await sql(typedTableSql('typed', 42));
  const rows = await rowsOf(url('table=typed'), table());
  const valuesOf = (column) =>
    [...new Set(rows.map((row) => JSON.stringify(row[column])))].map((text) => JSON.parse(text));
  for (const [column, values] of Object.entries({
    text: ['', 'é😀', 'tab\t line\n\r \\N \\', '\\N', '\\.', '"q"'],
    flag: [true, false],
    long: ['-9223372036854775808', 5, '9007199254740993'],
    price: ['-0.05', '9999999999999.99', '0.00'],
    any: ['1.50', `1${'0'.repeat(50)}`, 'NaN'],
    day: ['2024-02-29', '0001-01-01', '-000043-03-15', '0000-12-31', '+012024-01-01', 'infinity'],
    zoned: ['2024-03-01T07:30:00.000000Z', '-infinity'],
    json: [{ a: [1, null, 'x\ny'] }, 'text', 5],
    tags: [[], ['a,b', null, 'NULL', '', '"\\{']],
    times: [['2024-03-01T12:30:00.000400Z', null]],
    grid: [
      [
        [1, 2],
        [3, null],
      ],
    ],
  }))
    t.deepEqual(valuesOf(column), [...values, null], column);
  t.deepEqual(
    rows.slice(0, 6).map(({ double }) => double),
    [0.30000000000000004, 1e300, Number.NaN, Number.POSITIVE_INFINITY, -0, 1.125],
  );
  t.deepEqual(rows[1].blob, Uint8Array.of(0xff, 0, 0x5c));
  const { path } = await run(".table().output('parquet')", url('table=typed'));
  t.deepEqual(
    await query(
      `select long::text long, typeof(price) price, typeof(zoned) zoned, typeof(grid) grid from '${path}/*.parquet' where n = 2`,
    ),
    [{ long: '9007199254740993', price: 'DECIMAL(15,2)', zoned: 'TIMESTAMP WITH TIME ZONE', grid: 'INTEGER[][]' }],
  );
});

test('declared types convert as for any table, and enums, domains and composites are read', async (t) => {
  await sql(`CREATE TYPE mood AS ENUM ('sad', 'ok'); CREATE DOMAIN cents AS integer; CREATE TYPE place AS (lat float8, name text);
    CREATE TABLE custom (mood mood, cost cents, "Home Town" place, price numeric(15,2), long bigint, at timestamptz, json json);
    INSERT INTO custom VALUES ('ok', 5, (1.5, 'x'), 2, 9007199254740993, '2024-03-01Z', '{"a":  1}')`);
  const columns = {
    mood: 'string',
    cost: 'integer',
    home_town: { lat: 'number', name: 'string' },
    price: 'integer',
    long: 'int64',
    at: 'date',
    json: 'string',
    absent: 'string?',
  };
  t.deepEqual(await rowsOf(url('table=Custom'), table(columns, { optional: ['absent'] })), [
    {
      mood: 'ok',
      cost: 5,
      home_town: { lat: 1.5, name: 'x' },
      price: 2,
      long: '9007199254740993',
      at: '2024-03-01T00:00:00.000Z',
      json: '{"a":  1}',
      absent: null,
    },
  ]);
  await t.throwsAsync(run(".table({ long: 'integer' }).output('csv')", url('table=custom')), {
    message: /column "long" holds .*\n {2}on the row \(long: 9007199254740993\) of postgres:.*table=custom/,
  });
});

test('only the declared columns are fetched, and where is pushed down', async (t) => {
  await numbersTable('wide', 100);
  const { counters } = await run(
    ".input(where(table({ n: 'integer' }), { n: { gte: 90 } })).output('csv')",
    url('table=wide'),
  );
  t.is(counters['troupe.inputRecords'], 10);
  t.is(
    copiesSoFar().at(-1),
    'COPY (SELECT source."n" FROM "public"."wide" AS source WHERE source."n" >= 90) TO STDOUT',
  );
});

test('a where that is pushed down keeps the rows that it keeps in the reader', async (t) => {
  await sql(`CREATE TABLE mixed AS SELECT n, (ARRAY['', 'a', 'B', 'é', '😀', '\uffff', NULL, E'o''\\\\'])[n % 8 + 1] COLLATE "POSIX" AS text,
      CASE WHEN n % 9 > 0 THEN n / 10.0 END::numeric(6,1) AS price, (n / 10.0)::real AS float, n / 10.0 + 1e-20 AS fine, n % 3 = 0 AS flag,
      date '2024-01-01' + n AS day, timestamptz '2024-01-01Z' + n * interval '12 hours' AS at FROM generate_series(0, 47) n`);
  const tenths = fc.integer({ min: 0, max: 47 }).map((n) => n / 10);
  const instant = fc.constantFrom(
    '2024-01-03',
    '2024-01-03T12:00:00Z',
    '2024-01-03T00:00:00.000000001Z',
    '2024-01-03T13:00+01:00',
    'infinity',
  );
  const cases = [
    ['text', 'string?', fc.constantFrom('', 'a', 'B', 'é', '😀', '\uffff', "o'\\", 'a\0', '\ud83d')],
    ...['price', 'float', 'fine'].map((column) => [column, 'number?', tenths]),
    ['price', 'decimal(6,1)?', fc.oneof(tenths, fc.constantFrom('1.00', '1e0'))],
    ['n', 'integer', fc.oneof(tenths, fc.constantFrom(Number.POSITIVE_INFINITY, 1e21, 1e-7))],
    ['flag', 'boolean', fc.boolean()],
    ...['day', 'at'].flatMap((column) => ['date', 'timestamp'].map((type) => [column, type, instant])),
  ].map(([column, type, value]) =>
    fc.tuple(
      fc.constant([column, type]),
      fc.oneof(
        fc.array(type.endsWith('?') ? fc.option(value) : value, { maxLength: 3 }),
        fc.dictionary(fc.constantFrom('gt', 'gte', 'lt', 'lte'), value, { minKeys: 1, maxKeys: 2 }),
      ),
    ),
  );
  const { passingWhere } = await import('../../dist/framework/formats/conditions.js');
  const property = fc.asyncProperty(fc.oneof(...cases), async ([[column, type], allowed]) => {
    const all = table({ n: 'integer', [column]: type });
    const some = where(all, { [column]: allowed });
    t.deepEqual(
      await rowsOf(url('table=mixed'), some),
      passingWhere(await rowsOf(url('table=mixed'), all), some, new Map()),
    );
  });
  await fc.assert(property, seeded(120));
});

test('all tasks read one snapshot, whatever is written meanwhile', async (t) => {
  await numbersTable('busy', 20_000);
  await sql(`CREATE TABLE parted (n integer) PARTITION BY HASH (n);
    CREATE TABLE parted0 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 0);
    CREATE TABLE parted1 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 1);
    INSERT INTO parted SELECT n FROM busy`);
  for (const name of ['busy', 'parted']) {
    globalThis.betweenTasks = () =>
      sql(
        `UPDATE ${name} SET n = n WHERE random() < 0.1; DELETE FROM ${name} WHERE random() < 0.01; INSERT INTO ${name} VALUES (-1)`,
      );
    const result = await run(NUMBERS.replace(/\)$/, ', { setup: () => betweenTasks() })'), url(`table=${name}`), {
      splitSize: '100K',
    });
    t.true(result.jobs[0].steps[0].tasks > 5);
    t.deepEqual(keysOf(result), range(20_000));
  }
});

test('a run whose snapshot is lost starts again', async (t) => {
  await numbersTable('lost', 5000);
  let tasks = 0;
  globalThis.betweenTasks = () =>
    ++tasks === 2 &&
    sql(
      "DELETE FROM lost WHERE n >= 100; SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE application_name = 'troupe'",
    );
  const result = await run(NUMBERS.replace(/\)$/, ', { setup: () => betweenTasks() })'), url('table=lost'), {
    splitSize: '100K',
  });
  t.deepEqual(keysOf(result), range(100));
  t.regex(result.warnings.join(), /its snapshot is lost. It starts again/);
});

test('a view or a query is one stream, in its own order', async (t) => {
  await numbersTable('base', 3000);
  await sql('CREATE VIEW even AS SELECT * FROM base WHERE n % 2 = 0');
  const view = await run(NUMBERS, url('table=even'), { splitSize: '10K' });
  t.deepEqual([view.jobs[0].steps[0].tasks, keysOf(view).length], [1, 1500]);
  const text = "select n + 1 as n from base where n & 1 = 1 and text like '%ab%' and n < 100 order by 1 desc; ";
  const wanted = (await sql(text)).map(({ n }) => [n, 1]);
  for (const given of [
    `query=${text}&sslmode=disable`,
    `query=${encodeURIComponent(text)}`,
    `${new URLSearchParams({ query: text })}`,
  ])
    t.deepEqual(recordsOf((await run(NUMBERS, url(given))).path), wanted);
  t.is((await run(NUMBERS, url('table=base'), { limit: 3, output: undefined })).records.length, 3);
  await t.throwsAsync(run(NUMBERS, url('query=select 1 n) x; drop table base cascade; select (1')), {
    message: /multiple commands|syntax error/,
  });
});

test('a table is a side of a join under either plan, or a side input', async (t) => {
  await numbersTable('looked_up', 2000);
  const events = join(folderWith({ 'in.csv': 'n\n5\n1999\n2000\n' }), 'in.csv');
  const joined =
    ".join({ events: table({ n: 'integer' }), known: table({ n: 'integer' }) }, { on: { events: 'n', known: 'n' }, keep: 'events' }).map(({ events, known }, emit) => emit(events.n, Boolean(known)))";
  for (const [source, strategy] of [
    ['table=looked_up', 'broadcast'],
    ['query=select * from looked_up', 'shuffle'],
  ]) {
    const { path, jobs } = await run(joined, { events, known: url(source) });
    t.deepEqual(
      [jobs[0].join.strategy, recordsOf(path)],
      [
        strategy,
        [
          [5, true],
          [1999, true],
          [2000, false],
        ],
      ],
    );
  }
  const side =
    ".side('known', setOf(table({ n: 'integer' }), (row) => row.n)).table({ n: 'integer' }).map((row, emit, task) => task.side.known.has(row.n) && emit(row.n, 1))";
  t.deepEqual(keysOf(await run(side, events, { side: { known: url('table=looked_up') } })), [5, 1999]);
});

test('bad rows are skipped, unless they come in another order each time', async (t) => {
  await numbersTable('flawed', 2000);
  const failing =
    ".table({ n: 'integer' }).map((row, emit) => { emit(row.n, 1); if (row.n % 1000 === 7) throw new Error('no'); })";
  const result = await run(failing, url('table=flawed'), { skipBadRecords: 2, splitSize: '50K' });
  t.deepEqual(
    keysOf(result),
    range(2000).filter((n) => n % 1000 !== 7),
  );
  t.regex(readFileSync(result.skippedFiles[0], 'utf8'), /the row \(n: 1007\) of postgres/);
  const shuffled = url("query=select case when n = 7 then 'x' else n::text end n from flawed order by random()");
  await t.throwsAsync(run(NUMBERS, shuffled, { skipBadRecords: 50 }), {
    message: /came in another order.*add an ORDER BY/,
  });
});

test('what cannot be read fails with its cause', async (t) => {
  await numbersTable('there', 1);
  for (const [code, input, message] of [
    [NUMBERS, url('table=missing'), /table=missing: the database has no such table/],
    [NUMBERS, url('query=select nothing'), /column "nothing" does not exist/],
    [NUMBERS, url(''), /needs \?table=NAME or \?query=SQL/],
    [NUMBERS, url('table=a.b.c'), /is not TABLE or SCHEMA.TABLE/],
    [NUMBERS, url('table=there', 'nobody'), /cannot connect: .*role "nobody" does not exist/],
    [NUMBERS, url('table=there&sslmode=require'), /does not support SSL/],
    [NUMBERS, `postgres://tester@127.0.0.1:${await freePort()}/postgres?table=there`, /cannot connect: .*ECONNREFUSED/],
    [
      NUMBERS.replace("n: 'integer'", "m: 'integer'"),
      url('table=there'),
      /the table has no column "m": it has "n, text"/,
    ],
    [".lines().output('text')", url('table=there'), /PostgreSQL is read with table\(\)/],
    [NUMBERS, url('query=select 1 / (1000 - n) n from generate_series(1, 2000) n'), /division by zero/],
  ])
    await t.throwsAsync(run(code, input), { message });
  await t.throwsAsync(read(url('table=there', 'tester:se/cret'), table()).toArray(), {
    message: /^(?!.*cret).*write \/ as %2F/,
  });
});
