import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { run } from 'troupe/run';
import { ASK_EACH, answered, jobCalling, range, sorted, startService } from '../support/counting-service.js';
import { eachRunner, numbers } from '../support/every-runner.js';
import { folderWith, recordsOf } from '../support/files.js';
import { json, start, troupe, until } from '../support/troupe.js';

const onEachRunner = eachRunner(test);

function runIn(cwd, code, options) {
  writeFileSync(join(cwd, 'job.mjs'), code);
  return run(join(cwd, 'job.mjs'), { input: join(cwd, 'in'), output: join(cwd, 'out'), runner: 'inline', ...options });
}

const ARGS = ['run', 'job.mjs', '--input', 'in', '--output', 'out'];
const hiddenIn = (cwd) => readdirSync(cwd).filter((name) => name.startsWith('.'));

onEachRunner('calls share requests within the limit, and equal arguments are asked for once', async (t, flags) => {
  const service = await startService(t);
  const steps = '.jsonLines().map(async (n, emit) => emit(n, await ask(n % 200)), { concurrency: 100 })';
  const cwd = folderWith({ in: numbers(1000), 'job.mjs': jobCalling(service, { batch: 20, concurrency: 2 }, steps) });
  const { jobs } = await json([...ARGS, '--split-size', 1000, ...flags], { cwd });
  t.deepEqual(
    recordsOf(cwd, 'out'),
    range(1000).map((n) => [n, `<${n % 200}>`]),
  );
  t.deepEqual(sorted(service.asked()), range(200));
  t.true(service.mostActive <= 2 && service.requests.every(({ args }) => args.length <= 20));
  t.true(service.requests.length < 50);
  t.like(jobs[0].services, { requests: service.requests.length, answers: 200, retries: 0 });
  t.deepEqual(hiddenIn(cwd), []);
});

onEachRunner('after a failure, changed code asks only for the rest', async (t, flags) => {
  const service = await startService(t);
  const failing = ASK_EACH.replace('emit(n,', 'emit(n === 150 ? null.key : n,');
  const cwd = folderWith({ in: numbers(300), 'job.mjs': jobCalling(service, { batch: 10 }, failing) });
  t.regex((await troupe([...ARGS, ...flags], { cwd })).stderr, /The answers so far are kept in .*\.out\.answers-/);
  writeFileSync(join(cwd, 'job.mjs'), jobCalling(service, { batch: 7 }));
  t.regex(
    (await troupe([...ARGS, ...flags], { cwd })).stdout,
    /^j: \d+ requests?, \d+ saved answers used, 0 retries$/m,
  );
  t.deepEqual([recordsOf(cwd, 'out'), sorted(service.asked()), hiddenIn(cwd)], [answered(300), range(300), []]);
});

onEachRunner('--max-calls stops at its budget, which counts over the tries', async (t, flags) => {
  const service = await startService(t);
  const cwd = folderWith({ in: numbers(100), 'job.mjs': jobCalling(service, { batch: 10, concurrency: 3 }) });
  for (const most of [4, 4, 7]) {
    const { code, stderr } = await troupe([...ARGS, '--max-calls', most, '--skip-bad-records', 100, ...flags], { cwd });
    t.regex(stderr, new RegExp(`has made the ${most} requests that --max-calls allows`));
    t.deepEqual([code, service.requests.length], [1, most]);
  }
  await json([...ARGS, '--max-calls', 100, ...flags], { cwd });
  t.deepEqual([recordsOf(cwd, 'out'), sorted(service.asked())], [answered(100), range(100)]);
});

test.serial('a cache serves trials and later runs, until the name changes', async (t) => {
  const service = await startService(t);
  const [cwd, cache] = [folderWith({ in: numbers(50) }), join(folderWith(), 'cache')];
  const code = jobCalling(service, { batch: 10 });
  await runIn(cwd, code, { cache, limit: 20, output: undefined });
  t.deepEqual(sorted(service.asked()), range(20));
  await runIn(cwd, code, { cache });
  await runIn(cwd, code, { cache, overwrite: true, maxCalls: 0 });
  t.deepEqual([recordsOf(cwd, 'out'), sorted(service.asked())], [answered(50), range(50)]);
  await runIn(cwd, code.replace("service('ask'", "service('ask-2'"), { cache, overwrite: true });
  t.is(service.asked().length, 100);
  await t.throwsAsync(runIn(cwd, code, { cache: join(cwd, 'out/c'), overwrite: true }), {
    message: /cannot be in the output/,
  });
});

test.serial("a pipeline's answers last until all its jobs have succeeded", async (t) => {
  const service = await startService(t);
  const cwd = folderWith({ in: numbers(30) });
  const code = (last) =>
    `${jobCalling(service, { batch: 10 }).replace('export default', 'const first =')}
     export default pipeline('p', async (flow) => { await flow.run(first, { input: flow.input(), output: 'a' }); ${last} });`;
  await t.throwsAsync(runIn(cwd, code("throw new Error('later')")), { message: /later/ });
  await t.throwsAsync(runIn(cwd, code('await ask(1)')), { message: /called from a job's mapper, reducer or hook/ });
  await runIn(cwd, code(''));
  t.deepEqual([recordsOf(cwd, 'out/a'), sorted(service.asked()), hiddenIn(cwd)], [answered(30), range(30), []]);
});

test.serial('a 400 is not retried, and its batch is split until only the bad record is skipped', async (t) => {
  const service = await startService(
    t,
    ({ args }) => (args.includes(13) && { status: 400, body: 'unlucky' }) || undefined,
  );
  const cwd = folderWith({ in: numbers(32) });
  const code = jobCalling(service, { batch: 16 });
  await t.throwsAsync(runIn(cwd, code), {
    message: /"ask" failed: HTTP 400: "unlucky"\n {2}at .*job\.mjs:4.*\n.*\n {2}on .*in:14/,
  });
  t.deepEqual(
    service.requests.filter(({ args }) => args.includes(13)).map(({ args }) => args.length),
    [16, 8, 4, 2, 1],
  );
  await runIn(cwd, code, { skipBadRecords: 1 });
  t.deepEqual(recordsOf(cwd, 'out'), answered(32).toSpliced(13, 1));
  t.like(JSON.parse(readFileSync(join(cwd, 'out/_skipped.jsonl'), 'utf8')), { line: 14 });
});

test.serial("what is no argument's fault fails the job, even if the mapper catches it", async (t) => {
  const steps = '.jsonLines().map(async (n, emit) => emit(n, await ask(n).catch(() => null)), { concurrency: 9 })';
  for (const [reply, requests, message] of [
    [{ status: 401, body: 'bad key' }, 1, /failed: HTTP 401: "bad key"/],
    [{ status: 503, headers: { 'retry-after': '0' } }, 3, /failed 3 times: HTTP 503/],
    [{ status: 429, headers: { 'retry-after-ms': '1' } }, 3, /failed 3 times: HTTP 429/],
    [{ body: ['one'] }, 1, /must return a list of 4, with an answer for each argument, but it returned a list of 1/],
  ]) {
    const service = await startService(t, () => reply);
    const code = jobCalling(service, { batch: 4, retries: 2 }, steps);
    await t.throwsAsync(runIn(folderWith({ in: numbers(4) }), code, { skipBadRecords: 9 }), { message });
    t.is(service.requests.length, requests);
  }
});

test.serial('a request that fails or takes too long is repeated', async (t) => {
  const failures = [{ status: 500 }, new Promise(() => {})];
  const service = await startService(t, ({ args }) =>
    args[0] < 2 ? failures.splice(args[0], 1, undefined)[0] : undefined,
  );
  const cwd = folderWith({ in: numbers(3) });
  const { jobs } = await runIn(cwd, jobCalling(service, { timeoutMs: 1000 }));
  t.deepEqual(recordsOf(cwd, 'out'), answered(3));
  t.true(jobs[0].services.retries >= 2);
});

test.serial('slow: waiting for a permit is no task timeout', async (t) => {
  const service = await startService(t, ({ number }) =>
    number === 1 ? { status: 429, headers: { 'retry-after': '4' } } : undefined,
  );
  const cwd = folderWith({ in: numbers(2) });
  await runIn(cwd, jobCalling(service, { concurrency: 1 }), { runner: 'local', taskTimeout: 2, maxAttempts: 1 });
  t.deepEqual(recordsOf(cwd, 'out'), answered(2));
});

test.serial('a batch keeps within the weight of a minute', async (t) => {
  const first = new AbortController();
  const service = await startService(t, () => first.abort());
  const options = '{ batch: 10, weight: (n) => n, weightPerMinute: 1e9 }';
  const cwd = folderWith({ in: '1\n2\n1000000000\n' });
  await t.throwsAsync(runIn(cwd, jobCalling(service, options), { signal: first.signal }), { code: 'cancelled' });
  t.deepEqual(service.asked(), [1, 2]);
  const heavy = folderWith({ in: '1000000001\n' });
  await t.throwsAsync(runIn(heavy, jobCalling(service, options)), { message: /its weight is 1000000001/ });
});

test.serial('a service that answers nothing fails the job, though each call is caught', async (t) => {
  const service = await startService(t, () => ({ status: 404, body: 'no such model' }));
  const steps = '.jsonLines().map(async (n, emit) => emit(n, await ask(n).catch(() => null)), { concurrency: 9 })';
  await t.throwsAsync(runIn(folderWith({ in: numbers(99) }), jobCalling(service, {}, steps)), {
    message: /failed for 10 arguments, and answered none/,
  });
});

test.serial('a retry gets the argument as it was, and a service is not made in a mapper', async (t) => {
  const cwd = folderWith({ in: '[1]\n' });
  const code = (call) => `import { job, service } from 'troupe';
    let tries = 0;
    const grow = service('grow', ([list]) => { list.push(0); if (++tries < 2) throw { status: 500, retryAfter: '0' }; return [list]; });
    export default job('j').jsonLines().map(async (list, emit) => emit(1, await ${call}(list)));`;
  await t.throwsAsync(runIn(cwd, code("service('own', (lists) => lists)")), {
    message: /must be defined at the top level/,
  });
  await runIn(cwd, code('grow'));
  t.deepEqual(recordsOf(cwd, 'out'), [[1, [1, 0]]]);
});

test.serial("a pipeline's next job waits for the rate of the one before", async (t) => {
  const service = await startService(t);
  const cwd = folderWith({ in: '1\n' });
  const steps = '.params({ n: 0 }).lines().map(async (_, emit, task) => emit(1, await ask(task.params.n)))';
  const code = `${jobCalling(service, { perMinute: 1 }, steps).replace('export default', 'const one =')}
    export default pipeline('p', async (flow) => { for (const n of [1, 2]) await flow.run(one, { input: flow.input(), params: { n } }); });`;
  const cancel = new AbortController();
  const reports = new Map();
  const onProgress = ({ id }) =>
    reports.set(id, (reports.get(id) ?? 0) + 1).size === 2 && reports.get(id) > 8 && cancel.abort();
  await t.throwsAsync(runIn(cwd, code, { onProgress, signal: cancel.signal }), { code: 'cancelled' });
  t.deepEqual(service.asked(), [1]);
});

test.serial('slow: a rejection that is awaited late skips its record, and a stray one loses no answer', async (t) => {
  const service = await startService(t, async ({ args: [n] }) => {
    if (n === -2) return { status: 400, body: 'bad' };
    if (n >= 0) await until(() => service.requests.some(({ args, endedAt }) => args[0] === -2 && endedAt));
  });
  const steps = (use) => `.jsonLines().map(async (n, emit) => {
    const [first, second] = [ask(n), (async () => await ask(-1 - n))()];
    ${use};
  }, { concurrency: 3 })`;
  const cwd = folderWith({ in: numbers(3) });
  const stray = steps("await second.catch(() => void Promise.reject(new Error('stray'))); await first");
  await t.throwsAsync(runIn(cwd, jobCalling(service, {}, stray), { runner: 'local' }), { message: /stray/ });
  await runIn(cwd, jobCalling(service, {}, steps('emit(n, [await first, await second])')), {
    runner: 'local',
    skipBadRecords: 1,
  });
  t.deepEqual(
    recordsOf(cwd, 'out').map(([n]) => n),
    [0, 2],
  );
  t.deepEqual(sorted(service.asked()), [-3, -2, -2, -1, 0, 1, 2]);
});

test.serial('a damaged journal of answers is named once', async (t) => {
  const service = await startService(t);
  const [cwd, cache] = [folderWith({ in: numbers(50) }), folderWith()];
  const again = () => runIn(cwd, jobCalling(service, { batch: 10 }), { cache, overwrite: true });
  await again();
  const log = join(
    cache,
    'answers',
    readdirSync(join(cache, 'answers')).find((name) => name.endsWith('.log')),
  );
  writeFileSync(
    log,
    readFileSync(log).map((byte, at) => (at === 600 ? byte ^ 1 : byte)),
  );
  await t.throwsAsync(again(), { message: /damaged, and the newest are lost/ });
  await again();
  t.deepEqual(recordsOf(cwd, 'out'), answered(50));
});

test.serial('a failed fetch shows its cause', async (t) => {
  const cwd = folderWith({ in: '1\n' });
  const code = `import { job } from 'troupe';
    export default job('j').lines().map(() => { throw new TypeError('fetch failed', { cause: new AggregateError([new Error('refused')], '') }); });`;
  await t.throwsAsync(runIn(cwd, code), { message: /TypeError: fetch failed; caused by: refused\n/ });
});

test.serial('a damaged store is named, and gives no wrong answer', async (t) => {
  const service = await startService(t);
  const [cwd, whole] = [folderWith({ in: numbers(200) }), folderWith()];
  const code = jobCalling(service, { batch: 50 });
  // The second opening moves the answers from the log into a table.
  for (let n = 0; n < 2; n++) await runIn(cwd, code, { cache: whole, overwrite: true });
  const table = readdirSync(join(whole, 'answers')).find((name) => name.endsWith('.ldb'));
  const bytes = readFileSync(join(whole, 'answers', table));
  const flipped = (at) => (folder) => writeFileSync(join(folder, table), bytes.with(at, bytes[at] ^ 1));
  const damages = range(12).map((n) => flipped(30 + n * Math.floor(bytes.length / 13)));
  let named = 0;
  for (const damage of [...damages, ...['CURRENT', table].map((name) => (folder) => rmSync(join(folder, name)))]) {
    const cache = folderWith();
    cpSync(whole, cache, { recursive: true });
    damage(join(cache, 'answers'));
    const error = await runIn(cwd, code, { cache, overwrite: true }).then(
      () => {},
      (own) => own,
    );
    if (error)
      t.true(error.message.includes(`${cache}/answers: the saved answers are damaged`) && ++named > 0, error.message);
    t.deepEqual(recordsOf(cwd, 'out'), answered(200));
  }
  t.true(named > 2);
});

test.serial(
  'slow: a killed command pays again only for its requests in flight, and its cache has one owner',
  async (t) => {
    const service = await startService(t, ({ number }) => (number > 5 ? new Promise(() => {}) : undefined));
    const cwd = folderWith({ in: numbers(100), 'job.mjs': jobCalling(service, { batch: 10, concurrency: 2 }) });
    const killed = start([...ARGS, '--cache', 'cache'], { cwd });
    await until(() => service.requests.length === 7);
    t.regex(
      (await troupe([...ARGS.with(-1, 'other'), '--cache', 'cache'], { cwd })).stderr,
      /another run is using these saved answers/,
    );
    await killed.stop('SIGKILL');
    const inFlight = service.requests.slice(5).flatMap(({ args }) => args);
    service.respond = () => {};
    await json([...ARGS, '--cache', 'cache'], { cwd });
    t.deepEqual(
      [recordsOf(cwd, 'out'), sorted(service.asked())],
      [answered(100), sorted([...range(100), ...inFlight])],
    );
  },
);
