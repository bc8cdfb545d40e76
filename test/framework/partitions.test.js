import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { jsonLines, table, where } from 'troupe';
import { query } from '../support/duckdb.js';
import { everyRunner } from '../support/every-runner.js';
import { folderWith } from '../support/files.js';
import { AWKWARD_VALUES, eventsIn, filesIn, jsonl, rowsOf } from '../support/partitions.js';
import { json } from '../support/troupe.js';
import { jobRunner } from '../support/typed-table.js';

const run = jobRunner(test);
const onEveryRunner = everyRunner(test);

const ROWS = '.jsonLines().map((row, emit) => emit(row.n, row))';
const by = (format, columns, more = '') =>
  `${ROWS}.output('${format}', { key: 'n', partitionBy: ${JSON.stringify(columns)}, ${more} })`;
const AWKWARD = AWKWARD_VALUES.map((k, n) => ({ n, k, v: `v${n}` }));

for (const [format, compress, extension] of [
  ['parquet', 'snappy', 'parquet'],
  ['csv', 'none', 'csv'],
  ['tsv', 'gzip', 'tsv.gz'],
  ['jsonl', 'zstd', 'jsonl.zst'],
]) {
  test.serial(`any value of a partition is read back as it was (${extension})`, async (t) => {
    const { path, warnings } = await run(by(format, ['k']), eventsIn(AWKWARD), { compress });
    t.deepEqual(await query(`select n, k, v from '${path}/*/*.${extension}' order by n`), AWKWARD);
    const own = format === 'jsonl' ? jsonLines() : table({ n: 'integer', k: 'string?', v: 'string' });
    t.deepEqual(await rowsOf(path, own), AWKWARD);
    t.deepEqual(readdirSync(join(path, '..')).sort(), ['job.mjs', 'out']);
    t.is(filesIn(path).length, AWKWARD.length + 1);
    t.regex(warnings.join(), /partition for the empty string; Spark refuses/);
  });
}

test.serial('where finds a partition by any value', async (t) => {
  const { path } = await run(by('parquet', ['k']), eventsIn(AWKWARD));
  for (const { n, k } of AWKWARD.filter((row) => row.k !== '')) {
    const found = await rowsOf(path, where(table({ n: 'integer', k: 'string?' }), { k: [k] }));
    t.deepEqual(found, [{ n, k }]);
  }
});

test.serial('partition columns keep their types, and are not in the files', async (t) => {
  const rows = [
    { n: 1, year: 2024, share: 1.125, open: true, at: '2024-03-01T12:30:00Z', id: '9007199254740993', 'my col': 'a' },
    { n: 2, year: -1, share: 2, open: false, at: '2024-03-01T13:30:00.000+01:00', id: '5', 'my col': 'b' },
  ];
  const columns = Object.keys(rows[0]).slice(1);
  const { path } = await run(by('parquet', columns, "types: { at: 'timestamp', id: 'int64' }"), eventsIn(rows));
  t.is(
    filesIn(path).at(-1),
    'year=2024/share=1.125/open=true/at=2024-03-01T12%3A30%3A00.000000Z/id=9007199254740993/my col=a/part-00000.parquet',
  );
  t.deepEqual(await query(`from read_parquet('${path}/**/*.parquet', hive_partitioning = false) order by n`), [
    { n: 1 },
    { n: 2 },
  ]);
  t.deepEqual(
    await rowsOf(path, table()),
    rows.map((row) => ({ ...row, at: '2024-03-01T12:30:00.000000Z', id: row.n === 2 ? 5 : row.id })),
  );
  const copy = await run(".table().output('parquet', { partitionBy: ['year'] })", path);
  t.deepEqual([await rowsOf(copy.path, table()), copy.warnings], [await rowsOf(path, table()), []]);
  const loose = await run(by('jsonl', columns), eventsIn(rows));
  t.deepEqual(await rowsOf(loose.path, jsonLines()), rows);
});

test.serial('the flag partitions a job that does not, and a part of text has the other cells', async (t) => {
  const { path } = await run(ROWS, eventsIn([{ n: 1, day: 'mon', v: 'x' }]), {
    format: 'text',
    partitionBy: ['day', 'key'],
  });
  t.deepEqual(await rowsOf(path, { kind: 'lines' }), ['1\tx']);
  t.deepEqual(filesIn(path), ['_SUCCESS', 'day=mon/key=1/part-00000.txt']);
});

test.serial('a sort holds within each partition', async (t) => {
  const rows = Array.from({ length: 30_000 }, (_, n) => ({ n: (n * 7919) % 30_000, k: n % 2, v: 'x'.repeat(100) }));
  const code = `${ROWS}.sort().output('csv', { key: 'n', partitionBy: ['k'] })`;
  const { path } = await run(code, eventsIn(rows), { reducers: 3 });
  const numbers = (await query(`select n from '${path}/k=1/*.csv'`)).map(({ n }) => n);
  t.deepEqual(
    numbers,
    rows
      .filter(({ k }) => k)
      .map(({ n }) => n)
      .sort((a, b) => a - b),
  );
});

test.serial('a small partition is one file, and a large one is shared among the writers', async (t) => {
  const rows = Array.from({ length: 30_000 }, (_, n) => ({ n, k: n % 10 ? 'large' : n % 300, v: 'x'.repeat(100) }));
  const { path } = await run(by('jsonl', ['k']), eventsIn(rows), { reducers: 3, splitSize: '1M' });
  t.is(filesIn(path).filter((file) => file.startsWith('k=large')).length, 3);
  t.is(filesIn(path).length, 30 + 3 + 1);
  t.deepEqual(await query(`select count(distinct n) n, count(*) total from '${path}/*/*.jsonl'`), [
    { n: 30_000, total: 30_000 },
  ]);
});

test.serial('an output with no records has one empty part, with its declared columns', async (t) => {
  const { path } = await run(by('parquet', ['k'], "types: { k: 'string', v: 'number' }"), eventsIn([]));
  t.deepEqual(filesIn(path), ['_SUCCESS', 'part-00000.parquet']);
  t.deepEqual(await rowsOf(path, table({ k: 'string', v: 'number' })), []);
});

test.serial('what cannot be partitioned is refused, and nothing is written', async (t) => {
  const input = eventsIn([{ n: 1, k: 'a', list: [1], long: 'é'.repeat(200) }]);
  for (const [code, message, options] of [
    [by('parquet', ['dya']), /no column "dya" to partition by; it has "n, k, list, long"/],
    [by('jsonl', ['dya']), /no record has a column "dya"/],
    [by('csv', ['dya'], "columns: { n: 'integer', k: 'string' }"), /no column "dya" to partition by/],
    [by('csv', ['list']), /"list" holds \[ 1 \], but only text, a number or a boolean/],
    [by('csv', ['long']), /"long" holds .* over 255 bytes/],
    [by('csv', ['k', 'K']), /"k" and "K"/],
    [by('pairs', ['k']), /pairs have no columns/],
    [ROWS, /pairs have no columns/, { partitionBy: ['k'] }],
    [
      ".jsonLines().map((row, emit) => emit(1, 2)).output('csv', { partitionBy: ['key', 'value'] })",
      /by all its columns/,
    ],
  ]) {
    const output = join(folderWith(), 'out');
    await t.throwsAsync(run(code, input, { output, ...options }), { message });
    t.deepEqual(readdirSync(join(output, '..')), []);
  }
});

test.serial('too many partitions are refused, whether one task sees them or several do', async (t) => {
  const input = eventsIn(Array.from({ length: 50_001 }, (_, n) => ({ n, k: n % 3, id: n })));
  for (const splitSize of ['64M', '256K']) {
    const output = join(folderWith(), 'out');
    const message = /over 50000 partitions, as the column "id" has at least 50001 values/;
    await t.throwsAsync(run(by('csv', ['k', 'id']), input, { output, splitSize }), { message });
    t.false(existsSync(output));
  }
});

test.serial('slow: 10,000 partitions from unsorted input need few open files, and get one file each', async (t) => {
  const cwd = folderWith({
    in: jsonl(Array.from({ length: 50_000 }, (_, n) => ({ n, k: (n * 7919) % 10_000 }))),
    'job.mjs': `import { job } from 'troupe'; export default job('j')${by('csv', ['k'])};`,
  });
  const under = ['sh', '-c', 'ulimit -n 128 && exec "$@"', 'sh'];
  await json(['run', 'job.mjs', '--input', 'in', '--output', 'out', '--memory', '256M', '--split-size', '128K'], {
    cwd,
    under,
  });
  t.is(filesIn(join(cwd, 'out')).length, 10_000 + 1);
  const rows = await rowsOf(join(cwd, 'out'), table({ n: 'integer', k: 'integer' }));
  t.is(rows.filter(({ n, k }, at) => n === at && k === (n * 7919) % 10_000).length, 50_000);
});

test.serial('a trial shows whole rows', async (t) => {
  const { records } = await run(by('csv', ['k']), eventsIn(AWKWARD.slice(2, 3)), { limit: 5, output: undefined });
  t.deepEqual(records, [{ n: '2', k: 'a/b =c', v: 'v2' }]);
});

onEveryRunner(
  'partitions and extra outputs are written, and one day is run again',
  `export default job('j').jsonLines()
     .map((row, emit, task) => (row.day ? emit(row.n, row) : task.write('rejects', task.line, row)))
     .distinct().output('parquet', { key: 'n', partitionBy: ['day'] }).extraOutput('rejects', 'csv');`,
  {
    'all.jsonl': jsonl(Array.from({ length: 1000 }, (_, n) => ({ n, day: n % 100 ? `a/${n % 5}` : null, v: 1 }))),
    'one.jsonl': jsonl([{ n: 1, day: 'a/1', v: 2 }]),
  },
  async (t, { run: runJob, out, cwd }) => {
    await runJob('--input all.jsonl --split-size 8K --reducers 2');
    await runJob('--input one.jsonl --overwrite');
    await runJob('--input one.jsonl --append');
    t.deepEqual(await query(`select day, sum(v) v from '${out}/*/*.parquet' group by day order by day`), [
      { day: 'a/0', v: 190 },
      { day: 'a/1', v: 4 },
      ...[2, 3, 4].map((day) => ({ day: `a/${day}`, v: 200 })),
    ]);
    const rejects = await query(`select key, n from '${out}/_rejects/*.csv'`);
    t.deepEqual(
      rejects,
      Array.from({ length: 10 }, (_, n) => ({ key: 100 * n + 1, n: 100 * n })),
    );
    t.deepEqual(
      readdirSync(cwd).filter((name) => name.startsWith('.')),
      [],
    );
  },
);
