// Outputs and a pipeline's checkpoints, as version 1 wrote them.
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { jsonLines, lines, table } from 'troupe';
import { openSession, read } from 'troupe/run';
import { folderWith, partsOf, recordsOf } from '../support/files.js';
import { NIGHTLY_FILES } from '../support/nightly.js';
import { unpack } from './unpack.js';

let session;
test.before(async () => {
  session = await openSession({ runner: 'inline' });
});
test.after.always(() => session.close());

const outputs = unpack('output-1');
const rowsOf = (name, format) => read(join(outputs, name), format).toArray();

const ROWS = ['plain', 'a, "b"', 'é𝄞', null].map((text, id) => ({
  id,
  text,
  amount: id / 2,
  flag: id % 2 === 0,
  day: `2024-02-2${6 + id}`,
  at: `2024-03-01T12:30:00.00${id}Z`,
  tags: ['x', 'y'].slice(id),
  any: { n: id },
}));
const TABLE = table({
  id: 'integer',
  text: 'string?',
  amount: 'number',
  flag: 'boolean',
  day: 'date',
  at: 'date',
  tags: 'json',
  any: 'json',
});
const textOf = (cell) => (cell === null ? '' : typeof cell === 'string' ? cell : JSON.stringify(cell));

for (const [format, reader, expected] of [
  ['pairs', undefined, ROWS.map(({ id, ...value }) => ({ key: id, value }))],
  ['jsonl', jsonLines(), ROWS],
  ['csv', TABLE, ROWS],
  ['tsv', TABLE, ROWS],
  ['parquet', TABLE, ROWS],
  ['text', lines(), ROWS.map((row) => Object.values(row).map(textOf).join('\t'))],
]) {
  test(`an output of version 1 is read (${format})`, async (t) => {
    for (const compression of ['none', 'gzip', 'zstd', ...(format === 'parquet' ? ['snappy'] : [])])
      t.deepEqual(await rowsOf(`${format}-${compression}`, reader), expected, compression);
  });
}

test('its bytes, array keys and nested values are read', async (t) => {
  const plain = ({ bytes, $bytes, point }) => ({ bytes: [...bytes], $bytes, point });
  const values = [0, 1, 2, 3].map((n) => ({ bytes: [255, n], $bytes: 'own', point: { x: n, y: [0.5, null] } }));
  t.deepEqual(
    (await rowsOf('nested-pairs')).map(({ key, value }) => [key, plain(value)]),
    values.map((value, n) => [['a', n], value]),
  );
  const rows = await rowsOf(
    'nested-parquet',
    table({ key2: 'integer', bytes: 'json', $bytes: 'string', point: 'json' }),
  );
  t.deepEqual(
    rows.map((row) => [row.key2, plain(row)]),
    [...values.entries()],
  );
});

test('its empty outputs, skipped records and named outputs are read', async (t) => {
  t.deepEqual(await rowsOf('empty-*', table({ key: 'string', total: 'number' })), []);
  t.deepEqual(await rowsOf('skipped'), [{ key: 'all', value: { total: 3 } }]);
  t.like(await rowsOf('skipped/_skipped.jsonl', jsonLines()), [{ job: 'totals', line: 2, record: '{' }]);
  t.deepEqual(await rowsOf('pipeline/sums', table({ rest: 'integer', sum: 'integer' })), [
    { rest: 0, sum: 2 },
    { rest: 1, sum: 4 },
  ]);
  t.deepEqual(await rowsOf('pipeline/doubled'), [
    { key: 0, value: 4 },
    { key: 1, value: 8 },
  ]);
});

test.serial("it is known as Troupe's own, and so is deleted when it is overwritten", async (t) => {
  const folder = unpack('output-1');
  const names = readdirSync(folder);
  const cwd = folderWith({
    in: '',
    'job.mjs': "import { job } from 'troupe'; export default job('none').lines().map(() => {});",
  });
  for (const name of ['pairs-none', 'csv-gzip', 'parquet-zstd', 'skipped', 'pipeline', 'files'])
    await session.run(join(cwd, 'job.mjs'), { input: join(cwd, 'in'), output: join(folder, name), overwrite: true });
  t.deepEqual(readdirSync(folder), names);
});

test.serial(
  'a partitioned output that was left in the middle of an append is finished, and changed again',
  async (t) => {
    const cwd = unpack('partitions-1', folderWith(NIGHTLY_FILES));
    const output = join(cwd, 'lake');
    const rowsIn = async (path, format) => (await read(path, format).toArray()).sort((a, b) => a.n - b.n);
    await t.throwsAsync(rowsIn(output, table()), { message: /was killed/ });
    await session.run(join(cwd, 'nightly.mjs'), { input: join(cwd, 'again.jsonl'), output, overwrite: true });
    t.deepEqual(await rowsIn(output, table()), [
      { n: 1, day: 'a/b' },
      { n: 4, day: 'a/b' },
      { n: 5, day: 'new' },
      { n: 1000, day: 'é%' },
    ]);
    t.deepEqual(
      (await rowsIn(join(output, '_rejects'), jsonLines())).map(({ n }) => n),
      [3, 6, 1001],
    );
  },
);

/** The stored pipeline runs an aggregate, four rounds of a loop, and a sort. It stopped after the third round. */
function runPipeline(cwd, jobs) {
  writeFileSync(join(cwd, 'stop'), String(jobs));
  return session.run(join(cwd, 'job.mjs'), { input: join(cwd, 'in'), output: join(cwd, 'out') });
}

function checkPipelineOutput(t, cwd) {
  t.deepEqual(partsOf(cwd, 'out/totals').join('').match(/^\w.*/gm).sort(), ['even,2,6', 'odd,3,9']);
  t.deepEqual(recordsOf(cwd, 'out/report'), [
    ['even', 96],
    ['odd', 144],
  ]);
  t.false(existsSync(join(cwd, '.out.partial')));
}

/** A pipeline's checkpoints, by their job and what it counted. */
function checkpointsIn(cwd) {
  const folders = readdirSync(join(cwd, '.out.partial')).map((name) => join(cwd, '.out.partial', name));
  return new Map(
    folders.map((folder) => {
      const { job, counters } = JSON.parse(readFileSync(join(folder, '_SUCCESS')));
      return [`${job} ${counters.seen}`, folder];
    }),
  );
}

test.serial('a pipeline resumes from checkpoints of version 1', async (t) => {
  const stored = checkpointsIn(unpack('checkpoints-1'));
  const cwd = unpack('checkpoints-1');
  rmSync(join(cwd, '.out.partial'), { recursive: true });
  const putStored = (name) => {
    const folder = checkpointsIn(cwd).get(name);
    rmSync(folder, { recursive: true });
    cpSync(stored.get(name), folder, { recursive: true });
  };
  // A checkpoint's name is a hash of the bundle and of its input's inodes, or of the id of the round before. So each
  // job runs here once to show its name, and the stored checkpoint then takes its place.
  const rounds = ['double 15', 'double 30', 'double 60'];
  await t.throwsAsync(runPipeline(cwd, 1), { message: /stopped/ });
  putStored('totals undefined');
  for (const [at, round] of rounds.entries()) {
    await t.throwsAsync(runPipeline(cwd, at + 2), { message: /stopped/ });
    cpSync(join(stored.get(round), '_SUCCESS'), join(checkpointsIn(cwd).get(round), '_SUCCESS'));
  }
  rounds.forEach(putStored);

  const { jobs } = await runPipeline(cwd, -1);
  t.deepEqual(
    jobs.map(({ resumed = false }) => resumed),
    [true, true, true, true, false, false],
  );
  checkPipelineOutput(t, cwd);
});

test.serial('checkpoints that were made for other code or input are passed over, and then removed', async (t) => {
  const cwd = unpack('checkpoints-1');
  t.false((await runPipeline(cwd, -1)).jobs.some(({ resumed }) => resumed));
  checkPipelineOutput(t, cwd);
});
