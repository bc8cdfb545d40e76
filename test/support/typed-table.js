// A table with a column of each type that Parquet stores, and ways to compare copies of it.
import { join } from 'node:path';
import { openSession } from 'troupe/run';
import { query } from './duckdb.js';
import { folderWith } from './files.js';

/** For each column, its type in DuckDB and some values. A null is added to each. */
export const STORED = {
  text: ['VARCHAR', "''", "'é😀'", "repeat('long ', 100)"],
  flag: ['BOOLEAN', 'true', 'false'],
  tiny: ['TINYINT', -128, 127],
  small: ['USMALLINT', 0, 65_535],
  int: ['INTEGER', -2_147_483_648, 2_147_483_647],
  uint: ['UINTEGER', 0, 4_294_967_295],
  long: ['BIGINT', "'-9223372036854775808'", 5, '9007199254740993'],
  ulong: ['UBIGINT', 1, '18446744073709551615'],
  float: ['FLOAT', 0.1, "'nan'", "'-inf'"],
  double: ['DOUBLE', 1, "'nan'", "'inf'", "'-0.0'"],
  whole: ['DOUBLE', 1, 2],
  price: ['DECIMAL(15,2)', '-0.05', '9999999999999.99', 0],
  short: ['DECIMAL(4,1)', '-999.9', 7],
  wide: ['DECIMAL(38,10)', "'-9999999999999999999999999999.9999999999'", '0.0000000001'],
  day: ['DATE', "'2024-02-29'", "'0001-01-01'", "'infinity'"],
  local: ['TIMESTAMP', "'2024-03-01 12:30:00.000400'", "'1969-12-31 23:59:59.999999'", "'9999-12-31'"],
  zoned: ['TIMESTAMPTZ', "'2024-03-01 12:30:00+05'", "'-infinity'"],
  millis: ['TIMESTAMP_MS', "'2024-03-01 12:30:00.001'"],
  nanos: ['TIMESTAMP_NS', "'2024-03-01 12:30:00.123456789'", "'1960-01-01'"],
  time: ['TIME', "'00:00:00'", "'23:59:59.999999'"],
  span: ['INTERVAL', "'14 months 3 days 1.5 seconds'"],
  id: ['UUID', "'ffffffff-0000-4000-8000-00000000000a'", "'00000000-0000-4000-8000-00000000000a'"],
  blob: ['BLOB', "''", "'text'", "'\\xFF\\x00'"],
  json: ['JSON', `'{"a":[1,null]}'`, `'"text"'`],
  vector: ['FLOAT[]', '[]', "[0.5, NULL, 'nan'::float]"],
  times: ['TIMESTAMPTZ[]', "['2024-03-01 12:30:00.000400+00', NULL]"],
  grid: ['DECIMAL(20,2)[][]', '[[], NULL, [1.5, 123456789012345678.91]]'],
  place: ['STRUCT(lat DOUBLE, tags BLOB[])', "{lat: 1, tags: ['a', '\\xFF']}", '{lat: NULL, tags: NULL}'],
  visits: ['STRUCT(day DATE, n BIGINT)[]', "[{day: '2024-03-01', n: 9007199254740993}, NULL]"],
  counts: ['MAP(INTEGER, VARCHAR[])', 'MAP {}', "MAP {1: ['a'], 2: NULL}"],
};

export function storedRows(count) {
  const cells = Object.entries(STORED).map(([name, [type, ...values]]) => {
    const choices = [...values, 'NULL'].map((value, n) => `when ${n} then (${value})::${type}`);
    return `case n % ${values.length + 1} ${choices.join(' ')} end as "${name}"`;
  });
  return `select n, ${cells} from range(${count}) t(n)`;
}

/** The types and the rows of Parquet files, as DuckDB shows them. */
export async function contentOf(glob) {
  const columns = await query(`select column_name, column_type from (describe from '${glob}')`);
  return {
    types: Object.fromEntries(columns.map((column) => [column.column_name, column.column_type])),
    rows: await query(`select columns(*)::varchar from '${glob}'`),
  };
}

/** Returns a function that runs `job('j')` followed by some code, in this process. */
export function jobRunner(test) {
  let session;
  test.before(async () => {
    session = await openSession({ runner: 'inline', maxAttempts: 1 });
  });
  test.after.always(() => session.close());
  return (code, input, options) => {
    const cwd = folderWith({
      'job.mjs': `import { files, job, lines, setOf, table, where, xml } from 'troupe'; export default job('j')${code};`,
    });
    const inputs = typeof input === 'string' || Array.isArray(input) ? { input } : { inputs: input };
    return session.run(join(cwd, 'job.mjs'), { ...inputs, output: join(cwd, 'out'), ...options });
  };
}
