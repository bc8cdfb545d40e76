import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import * as api from 'troupe';
import { folderWith, ROOT } from '../support/files.js';

// The compiler fails on a marked line that has no error, as it does on an unmarked line that has one.
const CASES = `
import { job, lines, mapOf, pipeline, setOf, table, where } from 'troupe';
import { read, run, runOn } from 'troupe/run';
export const ids = setOf(lines(), (id) => id);
export const counts = job('j').lines().map<string, number>((line, emit) => emit(line, 1));
counts.combine((a, b) => a + b).reduce<number, string>((word, values, emit) => emit([...values][0], word));
// @ts-expect-error
counts.reduce<string, string>((word, values: Iterable<string>, emit) => emit(word, [...values][0]));
// @ts-expect-error
counts.reduce<string, number>((word: number, _values, emit) => emit('', word));
// @ts-expect-error
counts.combine((a, b) => \`\${a}\${b}\`);
job('j').input(table({ id: 'integer' })).sort(({ value }) => value.id).output('parquet');
job('j').lines().map((line, emit) => emit(line === '' ? null : true, 1)).map(({ key }, emit) => emit(key.toString(), 1));
job('j').table({ at: 'timestamp?', v: 'float[]', price: 'decimal(15,2)', place: { lat: 'number' } })
  .map<string | null, number>((row, emit) => emit(row.at, row.v[0] + row.place.lat + row.price.length))
  .output('parquet', { like: 'input', types: { value: 'float' } });
// @ts-expect-error
table({ id: 'text' });
// @ts-expect-error
job('j').table({ v: 'float?[]' }).map<string, number>((row, emit) => emit('', row.v[0]));
// @ts-expect-error
job('j').lines().map<object, number>(() => {});
export const counted: Promise<number> = runOn(counts, ['a']).then(({ records }) => records[0].value);
// @ts-expect-error
runOn(counts, [1]);
// @ts-expect-error
run('job.ts', { output: 'out', runner: 'nowhere' });
// @ts-expect-error
read<string, number>('out').forEach(({ value }) => value.length);
const sales = job('j').lines().map<string, { price: number; tip: number | null; item: string }>(() => {});
const totals = sales.aggregate({ n: 'count', sum: ['sum', 'price'], tips: ['mean', 'tip'], last: ['max', 'item'] });
totals.map<string, [number, number, number | null, string]>(({ key, value }, emit) => emit(key, [value.n, value.sum, value.tips, value.last]));
export const best = totals.top(3, ({ value }) => value.tips).distinct().sort({ descending: true }).sort(({ key }) => key);
// @ts-expect-error
totals.map<string, number>(({ key, value }, emit) => emit(key, value.tips));
// @ts-expect-error
sales.aggregate({ sum: ['sum', 'item'] });
// @ts-expect-error
sales.aggregate({ sum: 'sum' });
counts.aggregate({ sum: 'sum' });
const sides = { a: table({ id: 'integer', x: 'string' }), b: table({ id: 'integer?', y: 'string' }) };
job('j').join(sides, { on: { a: 'id', b: (row) => row.id } }).map<string, string>(({ a, b }, emit) => emit(a.x, b.y));
const left = job('j').join(sides, { on: { a: ['id'], b: 'id' }, keep: 'a' });
export const joined = left.map<string, string>(({ a, b }, emit) => emit(a.x, b?.y ?? ''));
// @ts-expect-error
left.map<string, string>(({ a, b }, emit) => emit(a.x, b.y));
// @ts-expect-error
job('j').join(sides, { on: { a: 'id', b: 'id' }, keep: 'both' }).map<string, null>(({ a }, emit) => emit(a.x, null));
// @ts-expect-error
job('j').join(sides, { on: { a: 'y', b: 'id' } });
const rows = table({ id: 'string', born: 'number?' });
// @ts-expect-error
job('j').input(rows).map<string, number>((row, emit) => emit(row.id, row.born));
// @ts-expect-error
job('j').input(rows).map<string, string>((row, emit) => emit(row.id, row.other));
// @ts-expect-error
job('j').inputs({ a: rows, b: lines() }).map<string, null>({ a: () => {} });
job('j').input(where(rows, { id: setOf(lines(), (id) => id) })).map<string, number | null>((row, emit) => emit(row.id, row.born));
// @ts-expect-error
where(rows, { born: ['1970'] });
// @ts-expect-error
where(rows, { id: setOf(lines(), (id) => id.length) });
const sided = job('j').params({ least: 1, on: false }).side('ids', setOf(lines(), (id) => id))
  .side('born', mapOf(rows, (row) => row.id, (row) => row.born)).lines();
sided.map<string, number>((id, emit, { side, params }) => {
  if (side.ids.has(id) && params.on === true) emit(id, side.born.get(id) ?? params.least + 2);
});
// @ts-expect-error
sided.map<string, number>((id, _emit, { side }) => void side.other.has(id));
sided.map<string, number, string[]>((id, _emit, task) => void task.state.push(id), { setup: async () => [] });
// @ts-expect-error
sided.map<string, number, string[]>(() => {}, { setup: () => 1 });
sided.map<string, number>(() => {}, { setup: async (emit) => emit('', 1) });
pipeline('p', (flow) => flow.run(counts, { input: flow.run(counts, { input: flow.input() }) }));
// @ts-expect-error
pipeline('p', (flow) => flow.run(sided, {}));
`;

const MOST_ERROR_LETTERS = 300;
const caseFile = (name) => readFileSync(join(ROOT, 'test/framework/type-cases', name), 'utf8');

/** The compiler's errors by file and line, as in `mistakes.mts:12`. */
function errorsIn(files) {
  const compilerOptions = {
    strict: true,
    noEmit: true,
    declaration: true,
    module: 'nodenext',
    target: 'es2022',
    types: [],
  };
  const cwd = folderWith({ ...files, 'tsconfig.json': JSON.stringify({ compilerOptions }) });
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(ROOT, join(cwd, 'node_modules/troupe'));
  const { stdout } = spawnSync(process.execPath, [join(ROOT, 'node_modules/.bin/tsc')], { cwd, encoding: 'utf8' });
  const errors = new Map();
  for (const error of stdout.split(/\n(?! )/).filter(Boolean)) {
    const [, file, line, message = error] = /^(.+?)\((\d+),\d+\): (.*)/s.exec(error) ?? [];
    errors.set(`${file}:${line}`, (errors.get(`${file}:${line}`) ?? '') + message);
  }
  return errors;
}

test('right programs compile, and each mistake gives a short error on its line', (t) => {
  const mistakes = caseFile('mistakes.mts');
  const errors = errorsIn({ 'cases.mts': CASES, 'released.mts': caseFile('released.mts'), 'mistakes.mts': mistakes });
  for (const [index, line] of mistakes.split('\n').entries()) {
    const [, expected] = /; \/\/ (.*)/.exec(line) ?? [];
    if (expected === undefined) continue;
    const place = `mistakes.mts:${index + 1}`;
    const error = errors.get(place) ?? 'no error';
    t.true(error.includes(expected) && error.length <= MOST_ERROR_LETTERS, `${place}: ${error}`);
    errors.delete(place);
  }
  t.deepEqual([...errors], []);
});

test('the package exports just what it means to support', (t) => {
  t.deepEqual(Object.keys(api), [
    'allOf',
    'files',
    'filesOf',
    'job',
    'jsonLines',
    'lines',
    'mapOf',
    'pipeline',
    'records',
    'service',
    'setOf',
    'table',
    'where',
    'xml',
  ]);
});

test('troupe/run exports just what it means to support', async (t) => {
  t.deepEqual(Object.keys(await import('troupe/run')), ['TroupeError', 'openSession', 'read', 'run', 'runOn']);
});
