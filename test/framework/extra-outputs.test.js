import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { job, jsonLines, records, table } from 'troupe';
import { run as runFile, runOn } from 'troupe/run';
import { everyRunner, numbers } from '../support/every-runner.js';
import { folderWith, recordsOf } from '../support/files.js';
import { filesIn, rowsOf } from '../support/partitions.js';
import { jobRunner } from '../support/typed-table.js';

const run = jobRunner(test);
const onEveryRunner = everyRunner(test);
const input = join(folderWith({ in: numbers(100) }), 'in');
const range = (count, step = 1) => Array.from({ length: count }, (_, n) => n * step);
const keysOf = (...path) => recordsOf(...path).map(([key]) => key);

test.serial('every function of every stage can write, and the main output is as without it', async (t) => {
  const code = (write) => `
    .join({ a: lines(), b: lines() }, { on: { a: (a) => a, b: (b) => b }, keep: 'a', strategy: 'STRATEGY' })
    .map(({ a }, emit, task) => { ${write}('log', 'map', +a); emit(a % 10, +a); }, {
      finish(emit, task) { task.count('finishes'); ${write}('log', 'finish', 0); },
    })
    .reduce((key, all, emit, task) => { ${write}('log', 'reduce', key); emit(key, [...all].length); })
    .sort({ descending: true })
    .map(async ({ key, value }, emit, task) => { await null; ${write}('last', key, { value }); emit(key, value); }, { concurrency: 4 })`;
  const inputs = { a: input, b: join(folderWith({ in: numbers(50) }), 'in') };
  for (const strategy of ['shuffle', 'broadcast']) {
    const options = { reducers: 3, splitSize: 100 };
    const own = (write) => code(write).replace('STRATEGY', strategy);
    const { path, counters } = await run(
      `${own('task.write')}.extraOutput('log', 'pairs').extraOutput('last', 'parquet')`,
      inputs,
      options,
    );
    t.deepEqual(recordsOf(path), recordsOf((await run(own('void '), inputs, options)).path));
    const log = (kind) =>
      recordsOf(path, '_log')
        .filter(([key]) => key === kind)
        .map(([, value]) => value)
        .sort((a, b) => a - b);
    t.deepEqual([log('map'), log('reduce'), log('finish').length], [range(100), range(10), counters.finishes]);
    t.deepEqual(
      await rowsOf(join(path, '_last'), table()),
      range(10)
        .reverse()
        .map((key) => ({ key, value: 10 })),
    );
    t.is(counters['troupe.extraRecords.last'], 10);
    t.is((await rowsOf(path, records())).length, 10);
  }
});

test.serial('a record that is skipped, or tried twice, leaves nothing extra', async (t) => {
  for (const kind of ['', 'async']) {
    const { path } = await run(
      `.jsonLines().map(${kind} (n, emit, task) => { task.write('seen', n, 1); if (n % 2) throw new Error('odd'); }).extraOutput('seen', 'pairs')`,
      input,
      { skipBadRecords: 50 },
    );
    t.deepEqual(keysOf(path, '_seen'), range(50, 2));
  }
});

test.serial('an extra output that gets nothing is there, and empty', async (t) => {
  const { path } = await run(
    ".jsonLines().map((n, emit) => emit(n, n)).output('csv').extraOutput('none', 'jsonl')",
    input,
  );
  t.deepEqual(filesIn(path), ['_SUCCESS', '_none/_SUCCESS', '_none/part-00000.jsonl', 'part-00000.csv']);
  const again = await run('.jsonLines().map((n, emit) => emit(n, n))', input, { output: path, overwrite: true });
  t.deepEqual([filesIn(path), again.warnings], [['_SUCCESS', 'part-00000'], []]);
});

test.serial('a name that is not declared, or cannot be a folder, is refused', async (t) => {
  const writes = ".lines().map((line, emit, task) => task.write('rejcts', 1, line))";
  for (const [code, message] of [
    [writes, /no extra output "rejcts"; declare it/],
    [`${writes}.extraOutput('rejects', 'jsonl')`, /no extra output "rejcts"/],
    [`${writes}.extraOutput('../up', 'jsonl')`, /"..\/up" cannot name an extra output/],
    [`${writes}.extraOutput('SUCCESS', 'jsonl')`, /that name is taken/],
    [`${writes}.extraOutput('a', 'jsonl').extraOutput('A', 'csv')`, /that name is taken/],
  ])
    await t.throwsAsync(run(code, input), { message });
});

test('runOn gives the extra records', async (t) => {
  const split = job('j')
    .lines()
    .map((line, emit, task) => (line ? emit(line, 1) : task.write('blank', task.line, null)))
    .extraOutput('blank', 'jsonl');
  t.like(await runOn(split, ['a', '']), {
    records: [{ key: 'a' }],
    extraOutputs: { blank: [{ key: 2, value: null }] },
  });
});

const PIPELINE = `import { job, pipeline } from 'troupe';
  const dropping = (name, divisor, source) =>
    source(job(name)).map((record, emit, task) => {
      const n = record.key ?? record;
      n % divisor ? emit(n, { n, half: n < 50 ? 'low' : 'high' }) : task.write('rejects', [], { n });
    }).extraOutput('rejects', 'jsonl');
  const first = dropping('first', 50, (start) => start.jsonLines());
  const second = dropping('second', 33, (start) => start.records());
  const last = dropping('last', 49, (start) => start.records()).output('csv', { key: [], partitionBy: ['half'] });
  export default pipeline('p', async (flow) => {
    const cleaned = flow.run(second, { input: flow.run(first, { input: flow.input() }) });
    await flow.run(last, { input: cleaned, output: 'halves' });
  });`;

test.serial("a pipeline keeps its jobs' extra outputs, and the partitions that it does not write", async (t) => {
  const cwd = folderWith({ 'p.mjs': PIPELINE, low: '0\n1\n49\n' });
  const output = join(cwd, 'out');
  const runOnce = (options) => runFile(join(cwd, 'p.mjs'), { runner: 'inline', output, ...options });
  const numbersIn = async (folder, format = jsonLines()) =>
    (await rowsOf(join(output, folder), format)).map(({ n }) => n);
  await runOnce({ input });
  t.deepEqual(
    [await numbersIn('_rejects'), await numbersIn('halves/_rejects')],
    [
      [0, 33, 50, 66, 99],
      [49, 98],
    ],
  );
  const { warnings } = await runOnce({ input: join(cwd, 'low'), overwrite: true });
  t.deepEqual(warnings, [`${output}/halves: replaced 1 partition, added 0, and kept 1.`]);
  t.is((await numbersIn('halves', table({ n: 'integer' }))).length, 1 + 46);
  await runOnce({ input, overwrite: true });
  t.deepEqual(
    [await numbersIn('_rejects'), await numbersIn('halves/_rejects')],
    [
      [0, 33, 50, 66, 99],
      [49, 98],
    ],
  );
  await runOnce({ input, append: true });
  t.is((await numbersIn('halves', table({ n: 'integer' }))).length, 2 * 93);
  t.deepEqual((await runOnce({ input, overwriteAll: true })).warnings, []);
  t.deepEqual(readdirSync(cwd).sort(), ['low', 'out', 'p.mjs']);
});

test.serial("a pipeline's bad output name is refused before its first job runs", async (t) => {
  for (const [name, message] of [
    ["'days/1'", /the output "days\/1" has a "\/"/],
    [`\`days/\${flow.params.day}\``, /"days\/…" has a "\/"/],
    ["'_bad'", /"_bad" starts with "_", so readers would skip it/],
    ["''", /"" is empty/],
    ['5', /5 is not a string/],
  ]) {
    const cwd = folderWith({
      'p.mjs': `import { job, pipeline } from 'troupe';
        const copy = job('copy').lines().map((line, emit) => emit(line, 1));
        export default pipeline('p', async (flow) => {
          await flow.run(copy, { input: flow.input(), output: 'good' });
          await flow.run(copy, { input: flow.input(), output: ${name} });
        });`,
    });
    const options = { runner: 'inline', input, output: join(cwd, 'out'), onProgress: () => t.fail() };
    await t.throwsAsync(runFile(join(cwd, 'p.mjs'), options), { message });
  }
});

onEveryRunner(
  'a task that is retried writes its extra records once',
  `import { existsSync, writeFileSync } from 'node:fs';
   export default job('j').jsonLines().map((n, emit, task) => {
     task.write('all', n, 1);
     const mark = task.inputFile + '.failed';
     if (n === 50 && !existsSync(mark)) throw new Error(writeFileSync(mark, '') ?? 'once');
   }).extraOutput('all', 'pairs');`,
  { in: numbers(100) },
  async (t, { run: runJob, out, cwd }) => {
    await runJob('--input in');
    t.deepEqual([keysOf(out, '_all'), readFileSync(join(cwd, 'in.failed'), 'utf8')], [range(100), '']);
  },
);
