import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { startCluster } from '../support/cluster.js';
import { answered, jobCalling, range, sorted, startService } from '../support/counting-service.js';
import { numbers } from '../support/every-runner.js';
import { folderWith, recordsOf } from '../support/files.js';
import { json, start, troupe, until } from '../support/troupe.js';

const env = { TEST_KEY: 'made-up-key-123' };
const ARGS = ['submit', 'job.mjs', '--input', 'in', '--output', 'out', '--secret', 'TEST_KEY'];

function textsIn(folder) {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => readFileSync(join(parentPath, name), 'latin1'));
}

test('a secret reaches the tasks, but no log, journal, error or later job', async (t) => {
  const cluster = await startCluster(t, { workers: 1 });
  const service = await startService(t, ({ args, headers }) =>
    args[0] ? { status: 400, body: `no: ${headers.key}` } : undefined,
  );
  const steps = `.jsonLines().map(async (n, emit, task) => {
    const key = process.env.TEST_KEY;
    console.log('printed', key);
    task.status(key);
    task.count(key);
    emit(n, await ask(n));
  })`;
  const cwd = folderWith({
    in: numbers(2),
    'job.mjs': jobCalling(service, {}, steps),
    'later.mjs':
      "import { job } from 'troupe'; export default job('later').lines().map((_, emit) => emit(1, process.env.TEST_KEY ?? null));",
  });
  const failed = await troupe(cluster.call(...ARGS, '--verbose'), { cwd, env });
  t.regex(failed.stderr, /printed \[TEST_KEY\].*HTTP 400: "no: \[TEST_KEY\]"/s);
  const skipped = await troupe(cluster.call(...ARGS, '--skip-bad-records', 1), { cwd, env });
  t.is(service.requests[0].headers.key, env.TEST_KEY);
  await json(cluster.call('submit', 'later.mjs', '--input', 'in', '--output', 'later'), { cwd });
  t.deepEqual(recordsOf(cwd, 'later'), [
    [1, null],
    [1, null],
  ]);
  const daemons = [cluster.master, ...cluster.workers];
  const said = JSON.stringify([failed, skipped, await cluster.ask('status'), daemons.map(({ output }) => output)]);
  t.notRegex([said, ...[cwd, cluster.master.state].flatMap(textsIn)].join(), /made-up-key/);
  t.regex((await troupe(cluster.call(...ARGS), { cwd })).stderr, /the environment variable TEST_KEY is not set/);
  t.notRegex((await troupe(cluster.call(...ARGS.with(-1, 'A=made-up-key')), { cwd })).stderr, /made-up-key/);
});

for (const isDetached of [true, false])
  test(`slow: after the master restarts, a job gets its secret from ${isDetached ? 'the same command' : 'its submitter'}`, async (t) => {
    const cluster = await startCluster(t, { workers: 1 });
    const service = await startService(t, ({ number }) => (number === 3 ? new Promise(() => {}) : undefined));
    const cwd = folderWith({ in: numbers(50), 'job.mjs': jobCalling(service, { batch: 10, concurrency: 1 }) });
    const first = start(cluster.call(...ARGS, ...(isDetached ? ['--detach'] : [])), { cwd, env });
    await until(() => service.requests.length === 3);
    await cluster.master.stop('SIGKILL');
    await cluster.restartMaster();
    const { code, stdout } = await first.ended;
    if (isDetached) {
      t.regex(
        (await troupe(cluster.call('status', stdout.trim()))).stdout,
        /no longer has the secret TEST_KEY\. Submit the same command again/,
      );
      await json(cluster.call(...ARGS), { cwd, env });
    }
    t.deepEqual([code, recordsOf(cwd, 'out'), (await cluster.ask('jobs')).length], [0, answered(50), 1]);
    t.deepEqual(sorted(service.asked()), sorted([...range(50), ...service.requests[2].args]));
    t.true(service.requests.every(({ headers }) => headers.key === env.TEST_KEY));
  });
