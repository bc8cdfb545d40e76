import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import fc from 'fast-check';
import { table } from 'troupe';
import { read, run } from 'troupe/run';
import { seeded } from '../support/arbitraries.js';
import { query } from '../support/duckdb.js';
import { everyRunner, numbers } from '../support/every-runner.js';
import { folderWith, partsOf } from '../support/files.js';

const onEveryRunner = everyRunner(test);
const namesIn = (...path) => readdirSync(join(...path)).filter((name) => name !== '_SUCCESS');

/** Runs a job on a line for each value. `steps` follow the job's input. */
async function write(values, steps, options) {
  const cwd = folderWith({
    in: values.map((value) => `${JSON.stringify(value)}\n`).join(''),
    'job.mjs': `import { job } from 'troupe'; export default job('writes').jsonLines()${steps};`,
  });
  return run(join(cwd, 'job.mjs'), { input: join(cwd, 'in'), output: join(cwd, 'out'), runner: 'inline', ...options });
}

test('text in ASCII is quoted as any other text is', async (t) => {
  const texts = fc.sample(fc.string({ unit: fc.constantFrom(...'aa ,;"|#\'=-\\N\t\v\0'), maxLength: 5 }), seeded(2000));
  const csvWith = async (letter) => {
    const cells = texts.map((text) => text.replaceAll('a', letter));
    return partsOf((await write(cells, ".map((text, emit) => emit(1, { text })).output('csv')")).path).join('');
  };
  t.is(await csvWith('z'), (await csvWith('é')).replaceAll('é', 'z'));
});

const TEXTS = ['plain', 'a,b', 'say "hi"', 'two\nlines', 'tab\t', ' padded ', 'é𝄞', '#', 'back\\slash', 'semi;colon'];
const ROWS = Array.from({ length: 400 }, (_, n) => ({
  id: n,
  text: TEXTS[n % TEXTS.length],
  // Whole numbers and nulls come first, so that early parts alone would be typed wrongly.
  amount: n < 300 ? n : n + 0.25,
  late: n < 350 ? null : n % 2 === 0,
}));
const BY_ID = '.map(({ id, ...value }, emit) => emit(id, value))';

for (const [format, compress, extension] of [
  ['jsonl', 'gzip', 'jsonl.gz'],
  ['csv', undefined, 'csv'],
  ['tsv', 'zstd', 'tsv.zst'],
  ['parquet', undefined, 'parquet'],
  ['parquet', 'zstd', 'parquet'],
  ['parquet', 'gzip', 'parquet'],
]) {
  test.serial(`DuckDB and Troupe read back ${format} (${compress ?? 'default'})`, async (t) => {
    const options = { format, compress, splitSize: 4000, reducers: 3 };
    const { path } = await write(ROWS, `${BY_ID}.output('pairs', { key: 'id' })`, options);
    t.deepEqual(namesIn(path).slice(0, 2), [`part-00000.${extension}`, `part-00001.${extension}`]);
    t.deepEqual(await query(`from '${path}/*.${extension}'`), ROWS);
    if (format !== 'jsonl')
      t.deepEqual(
        await read(path, table({ id: 'integer', text: 'string', amount: 'number', late: 'boolean?' })).toArray(),
        ROWS,
      );
    await t.throwsAsync(read(path).toArray(), { message: /holds rows, and not pairs/ });
  });
}

test.serial('Parquet keeps nested values, and declared dates', async (t) => {
  const value = { tags: ['a', null], point: { x: 1, y: [0.5] }, day: '2024-02-29', any: 1 };
  const nested = await write([value], ".map((value, emit) => emit(['a', 2], value))", { format: 'parquet' });
  t.deepEqual(await query(`from '${nested.path}/*.parquet'`), [{ key1: 'a', key2: 2, ...value }]);
  const { path } = await write(
    [value],
    ".map(({ day }, emit) => emit(day, 1)).output('parquet', { key: 'day', value: 'n', columns: { day: 'date', n: 'number' } })",
  );
  t.deepEqual(await query(`select day, typeof(day) a, typeof(n) b from '${path}/*.parquet'`), [
    { day: '2024-02-29', a: 'DATE', b: 'DOUBLE' },
  ]);
});

test.serial('text that a spreadsheet would run is escaped, with a warning', async (t) => {
  const cells = ['=1+1', '@x', ' +cmd', '-2', 'a=b'];
  const steps = ".map((text, emit) => emit(text, -1)).output('csv')";
  const { path, warnings } = await write(cells, steps);
  t.deepEqual(partsOf(path), [`"key","value"\n"'=1+1",-1\n"'@x",-1\n"' +cmd",-1\n-2,-1\na=b,-1\n`]);
  t.regex(warnings.join(), /apostrophe before 3 cells/);
  t.regex(partsOf((await write(cells, steps, { formulas: 'keep' })).path)[0], /^=1\+1,-1$/m);
});

test.serial('a conflict between records is an error, in one task or across two', async (t) => {
  for (const splitSize of [1000, 4])
    await t.throwsAsync(write([1, 2, 3, 'x'], '.map((value, emit) => emit(0, value))', { format: 'csv', splitSize }), {
      message: /the column "value" is a number for the key 0, but text/,
    });
  await t.throwsAsync(write([1.5], ".map((n, emit) => emit(0, n)).output('csv', { columns: { value: 'integer' } })"), {
    message: /"value" is declared 'integer', but the record has 1.5/,
  });
});

test.serial('an output with no records still opens, and text is written as it is', async (t) => {
  const empty = await write([1], '.map(() => {})', { format: 'parquet' });
  t.deepEqual(await query(`from '${empty.path}/*.parquet'`), []);
  const text = await write(['a "b"'], '.map((line, emit) => emit(line, null))', { format: 'text' });
  t.is(readFileSync(join(text.path, 'part-00000.txt'), 'utf8'), 'a "b"\n');
  const pairs = await write([1], '.map((n, emit) => emit(n, n))', { compress: 'zstd' });
  t.deepEqual([namesIn(pairs.path), await read(pairs.path).toArray()], [['part-00000.zst'], [{ key: 1, value: 1 }]]);
});

onEveryRunner(
  "a pipeline's jobs pass pairs, and its named outputs get their formats",
  `const sums = job('sums').jsonLines().map((n, emit) => emit(n % 3, n)).combine((a, b) => a + b).output('csv', { key: 'rest' });
   const doubled = job('doubled').records().map(({ key, value }, emit) => emit(key, { twice: 2 * value }));
   export default pipeline('both', (flow) =>
     flow.run(doubled, { input: flow.run(sums, { input: flow.input(), output: 'sums' }), output: 'doubled' }));`,
  { in: numbers(6) },
  async (t, { run: runJob, out }) => {
    await runJob('--input in');
    t.deepEqual(partsOf(out, 'sums'), ['"rest","value"\n0,3\n1,5\n2,7\n']);
    t.deepEqual(namesIn(out, 'doubled'), ['part-00000']);
    await runJob('--input in --overwrite --format parquet --reducers 9');
    t.deepEqual(await query(`select sum(twice)::int total from '${out}/doubled/*.parquet'`), [{ total: 30 }]);
    t.deepEqual(readdirSync(join(out, '..')).sort(), ['in', 'job.ts', 'out']);
  },
);
