import pg from 'pg';
import { freePort, HAS_POSTGRES, launchServer, PSQL } from '../../dist/bench/peers/postgres.js';

export { freePort, HAS_POSTGRES, PSQL };

/** A server that need not survive a power cut. */
export function launchPostgres(options = {}) {
  return launchServer({ ...options, settings: { fsync: 'off', ...options.settings } });
}

/** Starts a server for one test, and returns the URL of its socket. */
export function startPostgres(t) {
  const { folder, stop } = launchPostgres();
  t.teardown(stop);
  return `postgresql://tester@/postgres?host=${folder}`;
}

/**
 * Starts a server for a file's tests, and skips them if there is none. `sql` returns the rows of its last statement, and
 * `url` takes the text after the `?`.
 */
export function sharedPostgres(ava, options = {}) {
  const db = {
    test: HAS_POSTGRES ? ava.serial : ava.skip,
    url: (query, user = 'tester') => `postgres://${user}@127.0.0.1:${db.server.port}/postgres?${query}`,
    sql: async (text, values) => [await db.client.query(text, values)].flat().at(-1).rows,
    async connect() {
      const client = new pg.Client(db.url('')).on('error', () => {});
      await client.connect();
      return client;
    },
    leftovers: async () =>
      (await db.sql("SELECT relname FROM pg_class WHERE relname LIKE '\\_troupe%'")).map(({ relname }) => relname),
  };
  if (!HAS_POSTGRES) return db;
  ava.before(async () => {
    db.server = launchPostgres({ ...options, port: await freePort() });
    db.client = await db.connect();
  });
  ava.after.always(async () => {
    await db.client.end();
    db.server.stop();
  });
  return db;
}

/** For each column of a table, its type and some values in SQL. A null is added to each. */
export const POSTGRES_TYPES = {
  text: ['text', "''", "'é😀'", "E'tab\\t line\\n\\r \\\\N \\\\'", "E'\\\\N'", "E'\\\\.'", `'"q"'`],
  short: ['varchar(5)', "' a '"],
  padded: ['char(3)', "'a'"],
  flag: ['boolean', 'true', 'false'],
  small: ['smallint', '-32768', '7'],
  long: ['bigint', "'-9223372036854775808'", '5', '9007199254740993'],
  float: ['real', '0.1', "'NaN'", "'-Infinity'"],
  double: ['float8', '0.30000000000000004', '1e300', "'NaN'", "'Infinity'", "'-0'", '1.125'],
  price: ['numeric(15,2)', '-0.05', '9999999999999.99', '0'],
  wide: ['numeric(38,10)', '-9999999999999999999999999999.9999999999'],
  any: ['numeric', '1.50', '1e50', "'NaN'"],
  day: ['date', "'2024-02-29'", "'0001-01-01'", "'0044-03-15 BC'", "'0001-12-31 BC'", "'12024-01-01'", "'infinity'"],
  local: ['timestamp', "'2024-03-01 12:30:00.0004'", "'1969-12-31 23:59:59.999999'", "'0044-03-15 12:00 BC'"],
  zoned: ['timestamptz', "'2024-03-01 12:30:00+05'", "'-infinity'"],
  time: ['time', "'00:00:00'", "'23:59:59.999999'"],
  span: ['interval', "'14 months -3 days 1.5 seconds'"],
  id: ['uuid', "'ffffffff-0000-4000-8000-00000000000a'"],
  blob: ['bytea', "''", "'\\xff005c'"],
  json: ['jsonb', `'{"a": [1, null, "x\\ny"]}'`, `'"text"'`, "'5'"],
  address: ['inet', "'192.0.2.1'"],
  tags: ['text[]', "'{}'", `ARRAY['a,b', NULL, 'NULL', '', E'"\\\\{']`],
  times: ['timestamptz[]', "ARRAY['2024-03-01 12:30:00.0004+00'::timestamptz, NULL]"],
  grid: ['integer[][]', "'{{1,2},{3,NULL}}'"],
  blobs: ['bytea[]', "ARRAY['\\x00'::bytea]"],
  notes: ['jsonb[]', `ARRAY['{"a": "b"}'::jsonb, '"c"']`],
};

export function typedTableSql(table, count) {
  const all = Object.entries(POSTGRES_TYPES);
  const cells = all.map(([, [type, ...values]]) => {
    const choices = values.map((value, n) => `WHEN ${n} THEN (${value})::${type}`);
    return `CASE n % ${values.length + 1} ${choices.join(' ')} END`;
  });
  return `CREATE TABLE ${table} (n integer, ${all.map(([name, [type]]) => `"${name}" ${type}`)});
    INSERT INTO ${table} SELECT n, ${cells} FROM generate_series(0, ${count - 1}) n`;
}
