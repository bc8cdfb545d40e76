// Partitions, extra outputs and tables of PostgreSQL, on S3 and the engines.
import { execFileSync } from 'node:child_process';
import ava from 'ava';
import { stoppingAfter } from '../support/engines.js';
import { folderWith, recordsOf } from '../support/files.js';
import { NIGHTLY_FILES, nightlyAt, WANTED_AFTER_NIGHTS } from '../support/nightly.js';
import { AWKWARD_VALUES, jsonl } from '../support/partitions.js';
import { sharedPostgres } from '../support/postgres.js';
import { startFaultProxy, startS3 } from '../support/s3.js';
import { json, start, troupe } from '../support/troupe.js';
import { HEX_JOB, HEX_RECORDS, WHOLE_FILES } from '../support/whole-files.js';

const test = process.env.TEST_ENGINES ? ava.serial : ava.skip;
const servers = stoppingAfter(ava);
const db = sharedPostgres(ava);
const cwd = folderWith(NIGHTLY_FILES);
let s3;
ava.before(async () => {
  s3 = await startS3(servers);
});

for (const runner of ['inline', 'local', 'cluster', 'hadoop', 'spark']) {
  test(`a day of a partitioned output on S3 is run again (${runner})`, async (t) => {
    const bucket = await s3.bucketWith();
    t.deepEqual(await nightlyAt(`${bucket.url}/out`, ['--runner', runner], { cwd, env: s3.env }), WANTED_AFTER_NIGHTS);
    t.deepEqual(await bucket.keys('.'), []);
  });
}

for (const runner of ['hadoop', 'spark']) {
  test(`a table is read in parallel, and another is made and changed (${runner})`, async (t) => {
    const { sql, url } = db;
    await sql(`CREATE TABLE from_${runner} AS SELECT n, 'd' || n % 3 AS day FROM generate_series(1, 5000) n`);
    const folder = folderWith({
      'job.mjs': `import { job } from 'troupe';
        export default job('j').table({ n: 'integer', day: 'string' })
          .map((row, emit, task) => (row.n % 1000 ? emit(row.day, {}) : task.write('round', row.n, null)))
          .aggregate({ rows: 'count' }).output('csv', { key: 'day' }).extraOutput('round', 'csv');`,
    });
    const paths = ['--input', url(`table=from_${runner}`), '--output', url(`table=to_${runner}`)];
    const call = ['run', 'job.mjs', ...paths, '--split-size', '128K', '--runner', runner];
    await json(call, { cwd: folder });
    await sql(`DELETE FROM from_${runner} WHERE day = 'd0' OR n = 1`);
    await json([...call, '--upsert', 'day'], { cwd: folder });
    t.deepEqual(await sql(`SELECT day, rows::int FROM to_${runner} ORDER BY day`), [
      { day: 'd0', rows: 1665 },
      { day: 'd1', rows: 1664 },
      { day: 'd2', rows: 1665 },
    ]);
    t.deepEqual(await sql(`SELECT sum(key)::int FROM to_${runner}_round`), [{ sum: 15_000 }]);
    t.deepEqual(await db.leftovers(), []);
  });
}

for (const runner of ['local', 'spark']) {
  test(`files() reads S3 (${runner})`, async (t) => {
    const bucket = await s3.bucketWith(WHOLE_FILES);
    const folder = folderWith({ 'job.mjs': `import { job } from 'troupe'; ${HEX_JOB}` });
    await json(['run', 'job.mjs', '--input', `${bucket.url}/docs`, '--output', 'out', '--runner', runner], {
      cwd: folder,
      env: s3.env,
    });
    t.deepEqual(recordsOf(folder, 'out'), HEX_RECORDS);
  });
}

test('an append to S3 that is killed at any request is whole or refused, and the same command adds its rows once', async (t) => {
  const folder = folderWith({ ...NIGHTLY_FILES, in: jsonl([{ n: 1, day: 'a' }, { n: 2, day: 'b' }, { n: 3 }]) });
  const { url, keys } = await s3.bucketWith();
  const args = [
    'run',
    'nightly.mjs',
    '--input',
    'in',
    '--output',
    `${url}/out`,
    '--append',
    '--runner',
    'inline',
    '--json',
  ];
  const options = { cwd: folder, env: s3.env };
  const linesOf = async (path) => {
    const { code, stdout } = await troupe(['cat', `${url}/${path}`, '--json'], options);
    return code === 0 ? stdout.split('\n').length - 1 : 'refused';
  };
  await troupe(args, options);
  for (let fatal = 1, wasKilled = true; wasKilled; fatal++) {
    let changes = 0;
    const proxy = await startFaultProxy(s3.endpoint, async ({ method }) => {
      if (/PUT|DELETE/.test(method) && ++changes === fatal) await run.stop('SIGKILL');
      return changes >= fatal ? 'unheard' : undefined;
    });
    const run = start(args, { cwd: folder, env: { ...s3.env, AWS_ENDPOINT_URL: proxy.url } });
    wasKilled = !(await run.ended).stdout.includes('counters');
    proxy.close();
    t.true([2 * fatal, 2 * fatal + 2, 'refused'].includes(await linesOf('out')), `request ${fatal}`);
    if (wasKilled) t.like(await troupe(args, options), { code: 0 });
    t.deepEqual(
      await Promise.all(['out', 'out/_rejects'].map(linesOf)),
      [2 * fatal + 2, fatal + 1],
      `request ${fatal}`,
    );
  }
  // The last kill came after the summary, and left the note.
  t.regex((await keys('.')).join(), /^\.out\.append-[^,]*$/);
});

const READERS = `
import json, pyarrow, pyarrow.dataset
from pyspark.sql import SparkSession
spark = SparkSession.builder.master('local[1]').config('spark.ui.enabled', 'false').getOrCreate()
arrow = pyarrow.dataset.dataset('arrow', partitioning='hive').to_table().to_pylist()
for rows in arrow, [row.asDict() for row in spark.read.parquet('spark').collect()]:
    print(json.dumps(sorted(rows, key=lambda row: row['n'])))
`;

test("PyArrow and Spark read partitions' values back", async (t) => {
  const rowsBut = (value) => AWKWARD_VALUES.filter((day) => day !== value).map((day, n) => ({ n, day }));
  // For each reader, one value has no spelling.
  const [arrow, spark] = ['__HIVE_DEFAULT_PARTITION__', ''].map(rowsBut);
  const folder = folderWith({
    'arrow.jsonl': jsonl(arrow),
    'spark.jsonl': jsonl(spark),
    'job.mjs': `import { job } from 'troupe';
      export default job('j').jsonLines().map((row, emit) => emit(row.n, row)).output('parquet', { key: 'n', partitionBy: ['day'] });`,
  });
  for (const name of ['arrow', 'spark'])
    await json(['run', 'job.mjs', '--input', `${name}.jsonl`, '--output', name], { cwd: folder });
  const printed = execFileSync('python', ['-c', READERS], { cwd: folder, encoding: 'utf8', stdio: 'pipe' });
  t.deepEqual(printed.trim().split('\n').map(JSON.parse), [arrow, spark]);
});
