// --overwrite on a partitioned output, and --append.
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { jsonLines, table } from 'troupe';
import { copyTo, query } from '../support/duckdb.js';
import { folderWith, ROOT, recordsOf } from '../support/files.js';
import { eventsIn, filesIn, jsonl, rowsOf } from '../support/partitions.js';
import { ENV, MAIN } from '../support/troupe.js';
import { jobRunner } from '../support/typed-table.js';

const run = jobRunner(test);

const ROWS = '.jsonLines().map((row, emit) => emit(row.n, row))';
const daily = (format = 'parquet', more = '') =>
  `${ROWS}.output('${format}', { key: 'n', partitionBy: ['day'], ${more} })`;
const REJECTING = `.jsonLines().map((row, emit, task) => (row.day ? emit(row.n, row) : task.write('rejects', row.n, null)))
  .output('csv', { key: 'n', partitionBy: ['day'] }).extraOutput('rejects', 'pairs')`;
const onDays = (...days) => days.map((day, n) => ({ n, day, v: 1 }));

/** Returns a function that runs a job into one output. */
function newOutput() {
  const output = join(folderWith(), 'out');
  return { output, write: (code, rows, options) => run(code, eventsIn(rows), { output, ...options }) };
}

test.serial('--overwrite replaces only the partitions written, and --overwrite-all the whole', async (t) => {
  const { output, write } = newOutput();
  await write(daily(), onDays('a', 'b', 'c'));
  await t.throwsAsync(write(daily(), onDays('d')), { message: /exists already/ });
  const { warnings } = await write(
    daily(),
    [
      { n: 7, day: 'b', v: 2 },
      { n: 8, day: 'd', v: 2 },
    ],
    { overwrite: true },
  );
  t.deepEqual(warnings, [`${output}: replaced 1 partition, added 1, and kept 2.`]);
  t.deepEqual(
    (await rowsOf(output, table())).map(({ n, day }) => n + day),
    ['0a', '2c', '7b', '8d'],
  );
  await write(daily(), [], { overwrite: true });
  t.is(filesIn(output).length, 5);
  t.deepEqual((await write(daily(), onDays('z'), { overwriteAll: true })).warnings, []);
  t.deepEqual([filesIn(output), readdirSync(join(output, '..'))], [['_SUCCESS', 'day=z/part-00000.parquet'], ['out']]);
});

test.serial('--overwrite does not replace partitions with an output that has none', async (t) => {
  const input = eventsIn([{ n: 1, day: 'a' }]);
  const code = ".jsonLines().map((row, emit) => emit(row.n, row)).output('csv', { key: 'n' })";
  const { path: output } = await run(code, input, { partitionBy: ['day'] });
  await t.throwsAsync(run(code, input, { output, overwrite: true }), {
    message: /has partitions, and this run writes none/,
  });
  await run(code, input, { output, overwriteAll: true });
  t.deepEqual(filesIn(output), ['_SUCCESS', 'part-00000.csv']);
});

test.serial('--append adds to any output, each time it is run', async (t) => {
  for (const format of ['pairs', 'jsonl', 'csv', 'parquet']) {
    const output = join(folderWith(), 'out');
    const [empty, one] = [[], onDays('a')].map(eventsIn);
    for (const input of [empty, empty, one, empty, one]) await run(ROWS, input, { output, format, append: true });
    t.is(filesIn(output).length, 3);
    const rows = format === 'pairs' ? recordsOf(output) : await query(`from '${output}/*.${format}'`);
    t.is(rows.length, 2);
    t.deepEqual(readdirSync(join(output, '..')), ['out']);
  }
});

test.serial('inferred columns follow those that are there', async (t) => {
  for (const format of ['parquet', 'csv']) {
    const { output, write } = newOutput();
    await write(daily(format), [{ n: 1, day: 'a', price: 1.5, count: 2, note: 'x' }]);
    await write(daily(format), [{ n: 2, count: null, day: 'b', price: 2 }], { overwrite: true });
    t.deepEqual(await query(`select * exclude (day) from '${output}/*/*.${format}' order by n`), [
      { n: 1, price: 1.5, count: 2, note: 'x' },
      { n: 2, price: 2, count: null, note: null },
    ]);
  }
});

test.serial('what conflicts with the output is refused, and changes nothing', async (t) => {
  const { output, write } = newOutput();
  await write(daily(), onDays('a', 'b'));
  const contentOf = () => filesIn(join(output, '..')).map((file) => [file, readFileSync(join(output, '..', file))]);
  const before = contentOf();
  for (const [code, row, message] of [
    [
      daily(),
      { added: 1 },
      /the output has no column "added", so it is left as it is; to start afresh, pass --overwrite-all/,
    ],
    [daily(), { v: '1' }, /the column "v" is 'integer' in the output .*out, but the record has "1"/],
    [daily(), { v: 1.5 }, /the column "v" is 'integer' in the output/],
    [daily(), { day: 5 }, /the column "day" is 'string' in the output/],
    [daily('parquet', "types: { v: 'string' }"), {}, /has the column "v" as 64-bit integer, and not as string/],
    [daily('parquet', "columns: { day: 'string' }"), {}, /has the column "v", which the job does not write/],
    [daily('csv'), {}, /holds parquet by day, and not csv by day/],
    [daily().replace("['day']", "['v']"), {}, /holds parquet by day, and not parquet by v/],
  ])
    for (const flag of ['overwrite', 'append'])
      await t.throwsAsync(write(code, [{ n: 5, day: 'a', ...row }], { [flag]: true }), { message });
  await t.throwsAsync(write(`${ROWS}.output('parquet')`, onDays('a'), { append: true }), {
    message: /and not parquet with no partitions/,
  });
  await t.throwsAsync(write(daily(), [], { append: true, overwrite: true }), { message: /cannot go with/ });
  t.deepEqual(contentOf(), before);
});

test.serial('runs on different days all succeed at once, and one with other columns is refused', async (t) => {
  const { output, write } = newOutput();
  const days = [...'abcdef'];
  await Promise.all(days.map((day) => write(daily(), onDays(day), { overwrite: true })));
  t.deepEqual(
    (await rowsOf(output, table())).map(({ day }) => day),
    days,
  );
  const raced = newOutput();
  const ends = await Promise.allSettled(
    [1, 'x'].map((v) => raced.write(daily(), [{ n: 1, day: `${v}`, v }], { append: true })),
  );
  t.deepEqual(ends.map(({ status }) => status).sort(), ['fulfilled', 'rejected']);
  t.is((await rowsOf(raced.output, table())).length, 1);
});

test.serial("another tool's partitions are kept, or set aside, but never deleted", async (t) => {
  const { output, write } = newOutput();
  await copyTo(output, "from (values (1::bigint, 'a', 5::bigint), (2, 'b', 5)) t(n, day, v)", 'partition_by (day)');
  const { warnings } = await write(daily(), onDays('a'), { overwrite: true });
  t.deepEqual(await query(`select day, v from '${output}/*/*.parquet' order by day`), [
    { day: 'a', v: 1 },
    { day: 'b', v: 5 },
  ]);
  t.deepEqual(filesIn(/They are now in (.*)\.$/.exec(warnings.at(-1))[1]), ['day=a/data_0.parquet']);
  const notes = folderWith({ 'notes.md': 'mine' });
  await t.throwsAsync(run(ROWS, eventsIn(onDays('a')), { output: notes, append: true }), {
    message: /holds notes.md, which is no part/,
  });
});

test.serial("a run's extra records stay until its partitions are replaced", async (t) => {
  const { output } = newOutput();
  const rejectsAfter = async (input) => {
    await run(REJECTING, input, { output, overwrite: true });
    return recordsOf(output, '_rejects').map(([n]) => n);
  };
  const input = (reject, ...days) => eventsIn([...onDays(...days), ...(reject ? [{ n: reject }] : [])]);
  t.deepEqual(await rejectsAfter(input(10, 'a', 'b')), [10]);
  t.deepEqual(await rejectsAfter(input(20, 'c')), [10, 20]);
  t.deepEqual(await rejectsAfter(input(21, 'c')), [10, 21]);
  t.deepEqual(await rejectsAfter(input(0, 'a')), [10, 21]);
  const allBad = input(30);
  t.deepEqual(
    [await rejectsAfter(allBad), await rejectsAfter(allBad)],
    [
      [10, 21, 30],
      [10, 21, 30],
    ],
  );
  t.deepEqual(await rejectsAfter(input(0, 'b', 'c')), [30]);
});

test.serial('the skipped records of earlier runs stay', async (t) => {
  const { output } = newOutput();
  const [first, second] = ['a', 'b'].map((day) => join(folderWith({ in: `${jsonl(onDays(day))}bad ${day}\n` }), 'in'));
  for (const input of [first, second, second])
    await run(daily(), input, { output, overwrite: true, skipBadRecords: 1 });
  t.deepEqual(
    (await rowsOf(join(output, '_skipped.jsonl'), jsonLines())).map(({ record }) => record),
    ['bad a', 'bad b'],
  );
});

test.serial('a list of steps that leads out of the output is not followed', async (t) => {
  const { output, write } = newOutput();
  await write(daily(), onDays('a'));
  writeFileSync(join(output, '../mine'), '');
  const steps = { format: 1, staged: '.out.staged-x', added: [], removed: ['../mine'], setAside: [], summaries: [] };
  writeFileSync(join(output, '_merging'), JSON.stringify(steps));
  await t.throwsAsync(write(daily(), onDays('a'), { overwrite: true }), { message: /_merging: this is damaged/ });
  t.true(existsSync(join(output, '../mine')));
});

for (const [flag, wanted] of [
  ['--overwrite', '0a 0b 1c'],
  ['--append', '0a 0b 1b 1c'],
]) {
  test.serial(
    `slow: after a kill at any step of ${flag}, the output is old, new or refused, and the command finishes it`,
    async (t) => {
      const first = folderWith({ 'job.mjs': `import { job } from 'troupe'; export default job('j')${REJECTING};` });
      await run(REJECTING, eventsIn([...onDays('a', 'b'), { n: 9 }]), { output: join(first, 'out') });
      const input = eventsIn([...onDays('b', 'c'), { n: 8 }]);
      const seen = new Set();
      for (let step = 1; ; step++) {
        const cwd = folderWith();
        cpSync(first, cwd, { recursive: true });
        const command = (KILL_AT) =>
          spawnSync(
            'node',
            [
              '--import',
              join(ROOT, 'test/support/kill-at-step.js'),
              MAIN,
              'run',
              'job.mjs',
              '--runner',
              'inline',
              '--input',
              input,
              '--output',
              'out',
              flag,
            ],
            { cwd, env: { ...ENV, KILL_AT } },
          );
        const shown = (path) =>
          rowsOf(join(cwd, path), table()).then(
            (rows) =>
              rows
                .map(({ n, day }) => n + day)
                .sort()
                .join(' '),
            (error) => (/was killed while it did/.test(error.message) ? 'refused' : error.message),
          );
        if (command(step).status === 0) break;
        const state = await shown('out');
        seen.add(state);
        t.is(await shown('out/*/*.csv').then((text) => text === 'refused'), state === 'refused');
        t.is(await shown('out/day=b').then((text) => text === 'refused'), state === 'refused');
        t.is(command(0).status, 0);
        t.is(await shown('out'), wanted, `step ${step}`);
        t.deepEqual(
          recordsOf(cwd, 'out/_rejects').map(([n]) => n),
          [9, 8],
        );
        t.deepEqual(readdirSync(cwd).sort(), ['job.mjs', 'out']);
      }
      t.deepEqual([...seen], ['0a 1b', 'refused', wanted]);
    },
  );
}
