// The types that a job declares, from text and Parquet and back.
import { join } from 'node:path';
import test from 'ava';
import fc from 'fast-check';
import { job, table } from 'troupe';
import { read } from 'troupe/run';
import { daysOf, isoDay } from '../../dist/framework/data/types/calendar.js';
import { decimalText, isStandardDecimal, unscaledOf } from '../../dist/framework/data/types/decimals.js';
import { seeded } from '../support/arbitraries.js';
import { folderWith } from '../support/files.js';
import { contentOf, jobRunner } from '../support/typed-table.js';

const run = jobRunner(test);
const oneLine = folderWith({ in: 'x\n' });
const write = (type, value, format = 'parquet') =>
  run(
    `.lines().map((_, emit) => emit('k', { v: ${value} })).output('${format}', { types: { v: ${JSON.stringify(type)} } })`,
    oneLine,
  );

const CASES = [
  ['timestamp', 'new Date(1)', 'TIMESTAMP WITH TIME ZONE', '1970-01-01T00:00:00.001000Z'],
  ['timestamp', "'2024-03-01'", 'TIMESTAMP WITH TIME ZONE', '2024-03-01T00:00:00.000000Z'],
  ['float', '0.25', 'FLOAT', 0.25],
  ['int64', "'-9223372036854775808'", 'BIGINT', '-9223372036854775808'],
  ['int64', '12', 'BIGINT', '12'],
  ['decimal(15,2)', '-1.1', 'DECIMAL(15,2)', '-1.10'],
  ['decimal(30,20)', "'1e-20'", 'DECIMAL(30,20)', '0.00000000000000000001'],
  ['bytes', 'Buffer.of(255, 0)', 'BLOB', Uint8Array.of(255, 0)],
  ['number[]', 'Int32Array.of(1, 2)', 'DOUBLE[]', [1, 2]],
  ['timestamp?[]', '[new Date(0), null]', 'TIMESTAMP WITH TIME ZONE[]', ['1970-01-01T00:00:00.000000Z', null]],
  ['float[]?', 'null', 'FLOAT[]', null],
  [
    { lat: 'number', raw: 'bytes?' },
    '{ raw: Buffer.of(1), lat: 1 }',
    'STRUCT(lat DOUBLE, raw BLOB)',
    { lat: 1, raw: Uint8Array.of(1) },
  ],
  [[{ n: 'int64?' }], '[{ n: 1 }, null, {}]', 'STRUCT(n BIGINT)[]', [{ n: '1' }, null, { n: null }]],
];

test.serial('each type is stored as the manual says, and is read back from Parquet and CSV', async (t) => {
  for (const [type, value, stored, expected] of CASES) {
    for (const format of ['parquet', 'csv']) {
      const { path } = await write(type, value, format);
      if (format === 'parquet') t.is((await contentOf(`${path}/*.parquet`)).types.v, stored);
      t.deepEqual(await read(path, table({ v: type })).toArray(), [{ v: expected }], `${value} in ${format}`);
    }
  }
});

test.serial('a value that does not fit fails the job, naming the column and the record', async (t) => {
  for (const [type, value, complaint] of [
    ['int64', "'9223372036854775808'", '"9223372036854775808"'],
    ['int64', '2 ** 60', '1152921504606847000'],
    ['int64', '1.5', '1.5'],
    ['decimal(4,2)', '100', '100'],
    ['decimal(4,2)', "'1.005'", '"1.005"'],
    ['decimal(4,2)', "''", '""'],
    ['float', '1e39', '1e\\+39'],
    ['number', '0 / 0', 'NaN'],
    ['timestamp', "new Date('x')", 'an invalid Date'],
    ['bytes', "'text'", '"text"'],
    ['float[]', '[1, null]', 'at \\[1\\] no value'],
    [{ a: { b: 'integer' } }, "{ a: { b: 'x' } }", 'at .a.b "x"'],
    [{ a: 'integer' }, '{ a: 1, b: 2 }', 'the other member "b"'],
    ['string', 'undefined', 'no value'],
  ]) {
    const message = new RegExp(`the column "v" is declared .*, but the record has ${complaint}.*in:1`, 's');
    await t.throwsAsync(write(type, value), { message });
  }
});

test('text cells are read exactly, in any dialect, or refused', async (t) => {
  const cellsAs = (type, text) =>
    read(join(folderWith({ 'in.csv': `n;v\n1;${text}\n` }), 'in.csv'), table({ v: type })).toArray();
  for (const [type, text, v] of [
    ['decimal(20,2)', '12.345.678.901.234.567,8', '12345678901234567.80'],
    ['int64?', 'NA', null],
    ['int64', '+007', '7'],
    ['timestamp', '2024-03-01 12:30:00.123456789+01:00', '2024-03-01T11:30:00.123456Z'],
    ['date[]', '["1 Mar 2024"]', ['2024-03-01']],
  ])
    t.deepEqual(await cellsAs(type, text), [{ v }]);
  for (const [type, text] of [
    ['decimal(3,1)', '1,25'],
    ['int64', '1e19'],
    ['number[]', '{}'],
    [{ a: 'number' }, '{}'],
  ])
    await t.throwsAsync(async () => (await cellsAs(type, text))[0].v, { message: /in.csv:2: column "v/ });
});

test('a type that does not exist is refused when the job is built', (t) => {
  for (const type of ['decimal(39,2)', 'decimal(2,3)', 'text', 'float[', {}, ['number', 'string'], { a: 'x' }])
    t.throws(() => table({ v: type }), { message: /column "v" has the type/ });
  t.throws(() => job('j').lines().output('csv', { like: 'orders' }), { message: /like is "orders"; use input/ });
});

test('a decimal that is written as it was given needed no change', (t) => {
  const texts = fc.sample(fc.stringMatching(/^[-+]?[0-2]{0,4}[.e]?[0-1 ]{0,3}$/), seeded(3000));
  const standard = texts.filter((text) => isStandardDecimal(text, 5, 2));
  t.true(standard.length > 10);
  for (const text of standard) {
    t.is(decimalText(unscaledOf(text, 2), 2), text);
    t.true(Math.abs(unscaledOf(text, 2)) < 1e5);
  }
});

test('decimals and days agree with plain arithmetic', (t) => {
  t.notThrows(() =>
    fc.assert(
      fc.property(fc.bigInt(-(10n ** 20n), 10n ** 20n), fc.nat(6), (unscaled, scale) => {
        const text = decimalText(unscaled, scale);
        const isExact = Math.abs(Number(unscaled)) < 1e15;
        return (
          BigInt(unscaledOf(text, scale + 1)) === 10n * unscaled &&
          (!isExact || unscaledOf(Number(text), scale) === Number(unscaled))
        );
      }),
      seeded(500),
    ),
  );
  t.notThrows(() =>
    fc.assert(
      fc.property(fc.integer({ min: -9e7, max: 9e7 }), (days) => {
        const date = new Date(days * 86_400_000);
        return (
          daysOf(date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate()) === days &&
          date.toJSON().startsWith(isoDay(days))
        );
      }),
      seeded(500),
    ),
  );
});
