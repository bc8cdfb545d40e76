import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { job } from 'troupe';
import { runOn } from 'troupe/run';
import { definitionOf } from '../../dist/framework/api/job.js';
import { mayReadLine } from '../../dist/framework/planner/plan-lines.js';
import { parquetOf } from '../support/duckdb.js';
import { everyRunner } from '../support/every-runner.js';
import { folderWith, recordsOf } from '../support/files.js';
import { jobRunner } from '../support/typed-table.js';

const run = jobRunner(test);
const onEveryRunner = everyRunner(test);

/** Text in which each record says on which line it starts. `recordAt` may give several lines. */
function numbered(recordAt, { head = '', tail = '', count = 400 } = {}) {
  let text = head;
  for (let n = 0; n < count; n++) {
    if (n % 7 === 3) text += '\n';
    text += recordAt(text.split('\n').length, n === count - 1);
  }
  return text + tail;
}

const JSON_LINES = numbered((line) => `{"at":${line}}\r\n`, { head: '\ufeff' });
const CSV = numbered((line) => `${line},"a${'\nb,'.repeat(line % 4)}"\n`, { head: 'at,text\n' });
const ARRAY = numbered((line, isLast) => `{\r\n "at": ${line}\n}${isLast ? '' : ','}${line % 2 ? '\n' : ' '}`, {
  head: '[\n',
  tail: ']',
});
const XML = numbered((line) => `<r>${line}\r\n</r>${line % 3 ? '\n' : ''}`, { head: '<all>\n', tail: '</all>' });
const SAYS = '.map((record, emit, task) => emit(task.line, record.at))';
const TABLE = ".table({ at: 'integer' })";

for (const [name, content, code] of [
  ['in.jsonl', JSON_LINES, `.jsonLines()${SAYS}`],
  ['in.jsonl.gz', gzipSync(JSON_LINES), `.jsonLines()${SAYS}`],
  ['in.csv', CSV, TABLE + SAYS],
  ['in.csv.gz', gzipSync(CSV), TABLE + SAYS],
  ['wide.csv', Buffer.from(`\ufeff${CSV}`, 'utf16le'), TABLE + SAYS],
  ['in.json', ARRAY, `.jsonLines()${SAYS}`],
  ['in.xml', XML, ".input(xml('r')).map((text, emit, { line }) => emit(line, parseInt(text.slice(3))))"],
  [
    'later.jsonl',
    JSON_LINES,
    `.jsonLines().map((record, emit) => emit(0, record)).map(({ value }, emit, task) => emit(task.line, value.at))`,
  ],
  [
    'async.csv',
    CSV,
    `${TABLE}.map(async (row, emit, task) => {
      for (let wait = row.at % 5; wait > 0; wait--) await new Promise(setImmediate);
      emit(task.line, row.at);
    }, { concurrency: 20 })`,
  ],
]) {
  test.serial(`task.line is where the record starts, however ${name} is split`, async (t) => {
    const input = join(folderWith({ [name]: content }), name);
    for (const splitSize of [97, 1500, '1M']) {
      const pairs = recordsOf((await run(code, input, { splitSize })).path);
      t.is(pairs.length, 400);
      t.deepEqual(
        pairs.filter(([line, at]) => line !== at),
        [],
      );
    }
  });
}

test.serial('each file of a pack counts its own lines', async (t) => {
  const text = numbered((line) => `{"at":${line}}\n`, { count: 5 });
  const files = Array.from({ length: 80 }, (_, n) =>
    n % 2 ? [`${n}.jsonl`, text] : [`${n}.jsonl.gz`, gzipSync(text)],
  );
  const pairs = recordsOf((await run(`.jsonLines()${SAYS}`, folderWith(Object.fromEntries(files)))).path);
  t.is(pairs.filter(([line, at]) => line === at).length, 400);
});

test.serial('in Parquet, task.line is the row', async (t) => {
  const rows = await parquetOf('select n + 1 as "at" from range(5000) t(n)', 'row_group_size 2048');
  const pairs = recordsOf((await run(TABLE + SAYS, folderWith({ 'in.parquet': rows }), { splitSize: 100 })).path);
  t.is(pairs.filter(([line, at]) => line === at).length, 5000);
});

test.serial('where there is no line, reading it is an error', async (t) => {
  const input = folderWith({ in: '1\n' });
  for (const [code, message] of [
    [
      '.map((n, emit) => emit(n, n)).reduce((n, all, emit, task) => emit(task.line, 1))',
      /only while a mapper has a record/,
    ],
    ['.map(() => {}, { finish: (emit, task) => emit(task.line, 1) })', /not in a hook/],
    [".map((n, emit, task) => emit(task[['li', 'ne'].join('')], 1))", /write task.line in the mapper itself/],
  ])
    await t.throwsAsync(run(`.jsonLines()${code}`, input), { message });
});

test('only a job that may read the line pays for counting', (t) => {
  const pays = (mapper, bundle = 'row.line') => mayReadLine(definitionOf(job('j').lines().map(mapper)), () => bundle);
  const helper = () => {};
  t.false(pays((row, emit) => emit(row.line, 1)));
  t.false(pays((line, _emit, task) => task.count(line.line)));
  t.false(pays((line, emit, task) => helper(line, emit, task), 'emit(key, line, more)'));
  t.true(pays((line, emit, task) => helper(line, emit, task)));
  t.true(pays((...all) => helper(...all), 'const { count, line } = task'));
  t.true(pays(({ length }, emit, $) => emit($.line, length), ''));
});

test('in runOn, the line is the place of the record', async (t) => {
  const lines = job('j')
    .lines()
    .map((text, emit, task) => emit(text, task.line));
  t.deepEqual(
    (await runOn(lines, ['a', 'b'])).records.map(({ value }) => value),
    [1, 2],
  );
});

onEveryRunner(
  'task.line holds across splits and pieces',
  `const lineOf = (task) => task.line;
   export default job('j')${TABLE}.map((row, emit, task) => emit(lineOf(task), row.at));`,
  { 'in/a.csv': CSV, 'in/b.csv.gz': gzipSync(CSV) },
  async (t, { run: runJob, out }) => {
    await runJob('--input in --split-size 1500');
    t.is(recordsOf(out).filter(([line, at]) => line === at).length, 800);
  },
);
