import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { prepareProgram } from '../../dist/framework/driver/run-program.js';
import { MasterClient } from '../../dist/node-daemon/client/master-client.js';
import { submitJob } from '../../dist/node-daemon/client/transfers.js';
import { gatedJob, startCluster } from '../support/cluster.js';
import { folderWith, partsOf, ROOT } from '../support/files.js';
import { afterMounting, needingNamespaces } from '../support/namespaces.js';
import { NIGHTLY_FILES, nightlyAt, WANTED_AFTER_NIGHTS } from '../support/nightly.js';
import { USES_RESULTS, USES_RESULTS_INPUT, USES_RESULTS_PRINTS } from '../support/pipelines.js';
import { ENV, json, troupe, until } from '../support/troupe.js';

/** Root without its right to ignore permissions, beside a client that keeps it. */
const UNPRIVILEGED = ['setpriv', '--bounding-set', '-dac_override', '--inh-caps', '-dac_override'];
const canDropRights =
  process.getuid() === 0 && spawnSync(UNPRIVILEGED[0], [...UNPRIVILEGED.slice(1), 'true']).status === 0;

(canDropRights ? test : test.skip)(
  'slow: a master that may not write the output holds it, until it expires',
  async (t) => {
    const cluster = await startCluster(t, { workers: 1, masterUnder: UNPRIVILEGED });
    const cwd = folderWith({ in: 'a a\n' });
    chmodSync(cwd, 0o555);
    const submit = (...args) => json(cluster.call('submit', 'word-count', '--input', 'in', ...args), { cwd });
    await submit('--output', 'out');
    t.deepEqual(partsOf(cwd, 'out'), ['"a"\t2\n']);

    const { id } = await submit('--output', 'left', '--detach');
    await troupe(cluster.call('logs', id, '--follow'));
    const results = join(cluster.master.state, 'results');
    t.deepEqual(readdirSync(results), [id]);
    await cluster.master.stop();
    await cluster.restartMaster(['--hold-days', 0.000001]);
    await until(() => readdirSync(results).length === 0);
    t.regex(
      (await troupe(cluster.call('result', id, '--output', 'left'), { cwd })).stderr,
      /no longer has the output.*expired/,
    );
  },
);

needingNamespaces(test)('slow: partitions and extra outputs come from a master that shares no disk', async (t) => {
  const cwd = folderWith(NIGHTLY_FILES);
  const hidden = afterMounting(`mount -t tmpfs none ${cwd}`);
  const cluster = await startCluster(t, { workers: 1, masterUnder: hidden, workerUnder: hidden });
  t.deepEqual(await nightlyAt('out', cluster.call(), { cwd }), WANTED_AFTER_NIGHTS);
  const submit = cluster.call('submit', 'nightly.mjs', '--input', 'again.jsonl', '--output', 'out', '--append');
  const { id } = await json([...submit, '--detach'], { cwd });
  await json(cluster.call('result', id, '--output', 'out', '--append'), { cwd });
  t.is((await troupe(['cat', 'out', '--json'], { cwd })).stdout.match(/"n":1000/g).length, 2);
});

needingNamespaces(test)(
  "slow: a pipeline's results stay with a master that shares no disk, also for a resume",
  async (t) => {
    const cwd = folderWith({ in: USES_RESULTS_INPUT, 'uses.ts': USES_RESULTS, fail: '' });
    const cluster = await startCluster(t, { workers: 1, masterUnder: afterMounting(`mount -t tmpfs none ${cwd}`) });
    const args = cluster.call('submit', 'uses.ts', '--input', 'in', '--output', 'out', '--param', 'fail=fail');
    t.regex((await troupe(args, { cwd })).stderr, /told to fail/);
    const [results, uploads] = ['results', 'uploads'].map((name) => join(cluster.master.state, name));
    const checkpoints = readdirSync(join(cwd, '.out.partial'), { recursive: true });
    // Only the result that was read as lines has come here.
    t.is(checkpoints.filter((name) => name.includes('part-')).length, 1);

    rmSync(join(cwd, 'fail'));
    const { stderr } = await troupe(args, { cwd });
    t.regex(stderr, /"count" is taken from an earlier run/);
    t.true(stderr.includes(USES_RESULTS_PRINTS), stderr);
    t.deepEqual(partsOf(cwd, 'out/halved'), ['1\t1\n2\t1\n3\t1\n']);
    t.deepEqual(readdirSync(results), []);
    t.is(readdirSync(uploads).length, 2);
  },
);

test('slow: a resumed job leaves a newer output alone, and `result` spares the inputs of its job', async (t) => {
  const [cluster, job] = [await startCluster(t, { workers: 1 }), gatedJob()];
  const count = ['word-count', '--input', join(folderWith({ in: 'a\n' }), 'in'), '--output'];
  const earlier = await cluster.ask('submit', ...count, join(folderWith(), 'out'), '--detach');
  const refused = await troupe(cluster.call('result', earlier.id, '--output', join(count[2], '..'), '--overwrite'));
  t.regex(refused.stderr, /would remove the input/);
  t.true(existsSync(count[2]));

  const { id } = await cluster.ask('submit', ...job.args('reduce'), '--overwrite', '--detach');
  await cluster.master.stop('SIGKILL');
  await json(['run', ...count, join(job.cwd, 'out'), '--runner', 'inline']);
  writeFileSync(job.gate, '');
  await cluster.restartMaster();
  const { stdout } = await troupe(cluster.call('logs', id, '--follow'));
  t.regex(stdout, /job failed: .*out: this was written after the job \w+ was submitted/);
  t.deepEqual(partsOf(job.cwd, 'out'), ['"a"\t1\n']);
});

test('files that the master sweeps away during a long upload are sent again', async (t) => {
  const cluster = await startCluster(t, { workers: 0 });
  const cwd = folderWith({ 'in/a': 'a\n', 'in/b': 'b\n' });
  const request = {
    inputs: { '': [join(cwd, 'in')] },
    sides: {},
    params: {},
    output: join(cwd, 'out'),
    overwrite: false,
  };
  const { program, plan } = await prepareProgram(
    join(ROOT, 'examples/word-count.ts'),
    request,
    { tuning: {}, scratch: cwd },
    t.fail,
  );
  for (const { file } of plan.inputs) file.identity = 'on another machine';
  const [uploads, bundles] = ['uploads', 'bundles'].map((name) => join(cluster.master.state, name));
  let swept = false;
  const master = new (class extends MasterClient {
    async callWithRetry(...args) {
      const result = await super.callWithRetry(...args);
      if (!swept && readdirSync(uploads).length === 1) {
        for (const folder of [uploads, bundles]) rmSync(join(folder, readdirSync(folder)[0]));
        swept = true;
      }
      return result;
    }
  })(cluster.master.address, { token: readFileSync(join(ENV.TROUPE_HOME, 'token'), 'utf8').trim() });
  t.teardown(() => master.close());
  await submitJob(master, plan, program.bundle, { say: t.fail });
  t.deepEqual([swept, readdirSync(uploads).length, readdirSync(bundles).length], [true, 2, 1]);
});
