// The parts of services that need no job.
import test from 'ava';
import fc from 'fast-check';
import { job, service } from 'troupe';
import { runOn } from 'troupe/run';
import { redactor } from '../../dist/framework/base/secrets.js';
import { keyOf } from '../../dist/framework/functions/services/values.js';
import { verdictOn } from '../../dist/framework/functions/services/verdicts.js';
import { Limiter } from '../../dist/framework/scheduler/services/limiter.js';
import { Pace } from '../../dist/framework/scheduler/services/pace.js';
import { seeded } from '../support/arbitraries.js';

test('no minute holds more than the limit, and small amounts fill nine tenths of it', (t) => {
  const steps = fc.array(fc.record({ share: fc.double({ min: 0, max: 1, noNaN: true }), lateMs: fc.nat(3000) }), {
    maxLength: 60,
  });
  for (const [limit, takes] of fc.sample(fc.tuple(fc.integer({ min: 1, max: 500 }), steps), seeded(200))) {
    const pace = new Pace();
    let now = 0;
    const taken = takes.map(({ share, lateMs }) => {
      const amount = Math.ceil(share ** 4 * limit);
      now = Math.max(now, pace.freeAt(amount, limit)) + (lateMs % 2) * lateMs;
      pace.take(amount, limit, now);
      return { at: now, amount };
    });
    for (const { at: from } of taken)
      t.true(taken.reduce((sum, { at, amount }) => sum + (at >= from && at <= from + 60_000 ? amount : 0), 0) <= limit);
  }
  const pace = new Pace();
  let count = 0;
  for (let now = 0; now < 300_000; count++) {
    pace.take(1, 6000, now);
    now = Math.max(now, pace.freeAt(1, 6000)) + 2;
  }
  t.true(count > 0.9 * 5 * 6000);
});

test('a 429 halves the requests at once, successes raise them again, and retries go first', (t) => {
  const limiter = new Limiter();
  const granted = [];
  const add = (name, isRetry = false) =>
    limiter.add({ owner: t, limits: { concurrency: 4 }, weight: 0, isRetry, grant: () => granted.push(name) > 0 });
  for (let n = 0; n < 40; n++) add(n);
  add('retry', true);
  limiter.release({ hasSucceeded: false, isThrottled: true });
  limiter.release({ hasSucceeded: false });
  t.is(granted.length, 4);
  limiter.release({ hasSucceeded: false });
  t.deepEqual(granted, [0, 1, 2, 3, 'retry']);
  for (let n = 0; n < 20; n++) limiter.release({ hasSucceeded: true });
  t.is(granted.length - 23, 4);
});

test('a status and Retry-After are found where the usual clients put them', (t) => {
  const failure = (members) => Object.assign(new Error('no'), members);
  const headers = { 'Retry-After': '2' };
  for (const error of [
    new Response('', { status: 429, headers }),
    failure({ status: 429, headers: new Headers(headers) }),
    failure({ response: { status: 429, headers } }),
    failure({ statusCode: 429, responseHeaders: { 'retry-after-ms': '2000' } }),
    failure({ $metadata: { httpStatusCode: 429 }, $response: { headers } }),
    failure({ cause: failure({ status: '429', retryAfter: 2 }) }),
  ])
    t.like(verdictOn(error), { kind: 'throttled', status: 429, retryAfterMs: 2000 });
  t.like(verdictOn(failure({ status: 503, headers: { 'retry-after': new Date(0).toUTCString() } })), {
    retryAfterMs: 0,
  });
  t.like(verdictOn(failure({ cause: failure({ code: 'ECONNREFUSED' }) })), { kind: 'down', retryAfterMs: undefined });
  t.deepEqual(
    [400, 401, 408, 500].map((status) => verdictOn({ status }).kind),
    ['invalid', 'refused', 'unknown', 'unknown'],
  );
});

test('arguments have one key if they are equal, and only then', (t) => {
  t.is(keyOf('s', { a: 1, b: [{ c: 2, d: 3 }] }), keyOf('s', { b: [{ d: 3, c: 2 }], a: 1 }));
  const different = [
    1,
    '1',
    [1],
    '[1]',
    null,
    'null',
    '\ud800',
    '\ufffd',
    Uint8Array.of(1),
    { $bytes: 'AQ==' },
    {},
    [],
  ];
  t.is(new Set(different.flatMap((value) => [keyOf('s', value), keyOf('t', value)])).size, 2 * different.length);
});

test('a secret is taken out whole, escaped, by the line or cut short', (t) => {
  const KEY = 'made/up"value\nsecond-line';
  const redact = redactor({ KEY });
  for (const text of [KEY, JSON.stringify(KEY).slice(1, -1), encodeURIComponent(KEY), 'second-line'])
    t.is(redact(`a ${text} b`), 'a [KEY] b');
  t.is(redact('a made/up"v… b'), 'a [KEY]… b');
});

test('runOn takes a stand-in, and gives each caller its own saved value', async (t) => {
  const embed = service('embed', (texts) => texts.map(({ length }) => Float32Array.of(length)), {
    batch: 2,
    perMinute: 1e9,
  });
  const embedding = job('j')
    .lines()
    .map(async (text, emit) => emit(text, (await embed(text)).splice(0)), { concurrency: 4 });
  const asked = [];
  const standIn = (mark) => ({ services: { embed: (texts) => texts.map((text) => [mark, asked.push(text) && text]) } });
  const valuesWith = async (options) =>
    (await runOn(embedding, ['a', 'bb', 'a'], options)).records.map(({ value }) => value.join());
  t.deepEqual(await Promise.all([standIn(1), standIn(2), {}].map(valuesWith)), [
    ['1,a', '1,bb', '1,a'],
    ['2,a', '2,bb', '2,a'],
    ['1', '2', '1'],
  ]);
  t.is(asked.length, 4);
  await t.throwsAsync(valuesWith({ services: { embed: (texts) => texts.map(() => {}) } }), {
    message: /cannot be saved/,
  });
  await t.throwsAsync(valuesWith({ services: { embde: () => [] } }), { message: /no service "embde"/ });
});

test('a service with impossible options is refused', (t) => {
  t.throws(() => service('s', () => [], { batch: 0 }), { message: /has batch: 0; give a whole number from 1/ });
  t.throws(() => service('s', () => [], { weightPerMinute: 5 }), { message: /needs both weight/ });
});
