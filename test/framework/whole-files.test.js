import { readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { files } from 'troupe';
import { read } from 'troupe/run';
import { everyRunner } from '../support/every-runner.js';
import { folderWith, recordsOf } from '../support/files.js';
import { jobRunner } from '../support/typed-table.js';
import { HEX_JOB, HEX_RECORDS, WHOLE_FILES } from '../support/whole-files.js';

const run = jobRunner(test);
const TEXTS = '.map(async (file, emit) => emit(file.size, await file.text()))';

everyRunner(test)(
  'files() gives every file, with its exact bytes',
  HEX_JOB,
  WHOLE_FILES,
  async (t, { run: runJob, out }) => {
    for (const flags of ['', ' --split-size 1 --overwrite']) {
      await runJob(`--input docs${flags}`);
      t.deepEqual(recordsOf(out), HEX_RECORDS);
    }
  },
);

test.serial('text is UTF-8 or UTF-16, and any other file can be skipped', async (t) => {
  const input = folderWith({ a: '\ufeffé\r\n', b: Buffer.of(0xe9), c: Buffer.from('\ufeffé', 'utf16le') });
  await t.throwsAsync(run(`.files()${TEXTS}`, input), { message: /\/b: the file is not text in UTF-8/ });
  const { path } = await run(`.files()${TEXTS}`, input, { skipBadRecords: 1 });
  t.deepEqual(recordsOf(path), [
    [7, 'é\r\n'],
    [4, 'é'],
  ]);
  t.like(JSON.parse(readFileSync(join(path, '_skipped.jsonl'), 'utf8')), { file: join(input, 'b') });
  t.is((await run(`.files()${TEXTS}`, input, { limit: 1, output: undefined })).records.length, 1);
});

test.serial('a file that is too large is left out by its size, unread', async (t) => {
  const input = folderWith({ huge: '', small: 'a' });
  truncateSync(join(input, 'huge'), 3 * 2 ** 30);
  await t.throwsAsync(run(`.files()${TEXTS}`, input), { message: /huge: at 3.* too large to read whole/ });
  const { path } = await run(`.input(where(files(), ({ size }) => size < 100))${TEXTS}`, input);
  t.deepEqual(recordsOf(path), [[1, 'a']]);
  t.deepEqual(
    (await read(input, files()).toArray()).map(({ size }) => size),
    [3 * 2 ** 30, 1],
  );
});

test.serial('files are joined to a table by their paths, under either plan', async (t) => {
  const cwd = folderWith({ 'docs/a': 'A', 'docs/b': '', 'names.csv': 'id,name\na,Ann\nb,Bob\n' });
  for (const strategy of ['broadcast', 'shuffle']) {
    const code = `.files().map(async (file, emit) => emit(file.path.at(-1), await file.text()))
      .join({ names: table({ id: 'string', name: 'string' }) }, { on: { pairs: 'key', names: 'id' }, strategy: '${strategy}' })
      .map(({ pairs, names }, emit) => emit(names.name, pairs.value)).sort()`;
    const { path } = await run(code, join(cwd, 'docs'), { inputs: { names: join(cwd, 'names.csv') } });
    t.deepEqual(recordsOf(path), [
      ['Ann', 'A'],
      ['Bob', ''],
    ]);
  }
});
