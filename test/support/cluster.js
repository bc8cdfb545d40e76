import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { folderWith } from './files.js';
import { json, start, until } from './troupe.js';

/** Real daemons on loopback. `t.teardown` stops whatever is left of them. */
export async function startCluster(
  t,
  { workers = 2, masterFlags = [], masterUnder, workerUnder, commonFlags = [], env } = {},
) {
  const daemons = [];
  t.teardown(async () => {
    for (const daemon of daemons) daemon.stop('SIGCONT');
    await Promise.all(daemons.map((daemon) => daemon.stop()));
  });
  const launch = async (role, state, flags, ownEnv = env) => {
    const daemon = start([role, '--state', state, ...commonFlags, ...flags], {
      env: ownEnv,
      under: role === 'master' ? masterUnder : workerUnder,
    });
    daemons.push(daemon);
    return Object.assign(daemon, { state, address: (await daemon.said(/ready at (\S+)/))[1] });
  };
  const cluster = {
    master: await launch('master', folderWith(), ['--listen', '127.0.0.1:0', ...masterFlags]),
    async restartMaster(flags = masterFlags) {
      const { state, address } = cluster.master;
      cluster.master = await launch('master', state, ['--listen', address, ...flags]);
    },
    addWorker: (flags = [], state = folderWith(), ownEnv = env) =>
      launch('worker', state, ['--master', cluster.master.address, '--slots', 1, ...flags], ownEnv),
    call: (...args) => [...args, '--master', cluster.master.address, ...commonFlags],
    ask: (...args) => json(cluster.call(...args), { env }),
  };
  cluster.workers = await Promise.all(Array.from({ length: workers }, () => cluster.addWorker()));
  return cluster;
}

/** What a worker holds on disk for jobs. */
export function leftoversOf({ state }) {
  return ['spills', 'jobs']
    .map((name) => join(state, 'troupe-work', name))
    .flatMap((folder) => (existsSync(folder) ? readdirSync(folder) : []));
}

/**
 * A job that can be held at a known point. With `--param hold=map` its last line waits, and with `reduce` every
 * reducer does, and with `half` those of the later partitions, until `release`. `--param random=1` draws each key by
 * chance. Each attempt leaves a mark `<step>-<worker's pid>-<task's pid>-<n>`.
 */
export function gatedJob() {
  const cwd = folderWith({
    in: Array.from({ length: 600 }, (_, n) => `${n}\n`).join(''),
    'marks/.keep': '',
    'job.mjs': `
      import { existsSync, writeFileSync } from 'node:fs';
      import { job } from 'troupe';
      let attempts = 0;
      const mark = (name) => writeFileSync(import.meta.dirname + '/marks/' + [name, process.ppid, process.pid, ++attempts].join('-'), '');
      function wait(task, step) {
        if (task.params.hold !== step) return;
        mark('held');
        while (!existsSync(import.meta.dirname + '/gate')) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
      }
      export default job('gated').jsonLines()
        .map((n, emit, task) => {
          if (n === 599) wait(task, 'map');
          task.count('lines');
          emit(task.params.random ? Math.floor(Math.random() * 7) : n % 7, n);
        }, { setup: () => mark('map') })
        .reduce((key, values, emit, task) => {
          if (key % 4 >= 2) wait(task, 'half');
          emit(key, [...values]);
        }, { reducers: 4, partition: (key) => key % 4, setup: (_emit, task) => wait(task, 'reduce') });`,
  });
  const marks = (name) =>
    readdirSync(join(cwd, 'marks'))
      .map((file) => file.split('-'))
      .filter(([step]) => step === name)
      .map(([, worker, task]) => ({ worker: Number(worker), task: Number(task) }));
  return {
    cwd,
    marks,
    /** Six map tasks, which all spill. */
    args: (hold) => [
      join(cwd, 'job.mjs'),
      '--input',
      join(cwd, 'in'),
      '--output',
      join(cwd, 'out'),
      '--split-size',
      400,
      '--sort-buffer',
      '1K',
      '--param',
      `hold=${hold}`,
    ],
    held: (count = 1) => until(() => marks('held').length >= count && marks('held')),
    gate: join(cwd, 'gate'),
    expected: Array.from({ length: 7 }, (_, key) => [
      key,
      Array.from({ length: 600 }, (_, n) => n).filter((n) => n % 7 === key),
    ]),
  };
}
