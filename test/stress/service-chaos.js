// Calls a service that counts, from three workers. First while tasks, workers, the master and the submitter are killed and
// the mapper is changed; then against each limit. Usage: node test/stress/service-chaos.js [KILLS] [SEED]
import { deepStrictEqual, ok } from 'node:assert';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { childrenOf } from '../../dist/bench/process-tree.js';
import { Random } from '../../dist/films/data/sample/random.js';
import { startCluster } from '../support/cluster.js';
import { ASK_EACH, answered, jobCalling, startService } from '../support/counting-service.js';
import { numbers } from '../support/every-runner.js';
import { folderWith, recordsOf } from '../support/files.js';
import { json, start, until } from '../support/troupe.js';

const [killCount = 20, seed = 1] = process.argv.slice(2).map(Number);
/** The time that an answer may take from the service to the store, or a kill to reach a task. */
const TRANSIT_MS = 100;
const random = new Random(seed);
const teardowns = [];
const scope = { teardown: (stop) => teardowns.push(stop) };
const cluster = await startCluster(scope, { workers: 3, masterFlags: ['--worker-timeout', 3] });
const argsFor = (records) => [
  ...['job.mjs', '--input', 'in', '--output', 'out', '--max-attempts', 50],
  ...['--split-size', Math.ceil(numbers(records).length / 12)],
];

async function throughKills(isLocal) {
  const records = 2000 * killCount;
  const service = await startService(scope, () => setTimeout(random.between(100, 200)));
  const options = { batch: 20, concurrency: 6 };
  const cwd = folderWith({
    in: numbers(records),
    'job.mjs': jobCalling(service, options, ASK_EACH.replace('emit(n,', 'emit(-1 - n,')),
  });
  const submit = () =>
    start(isLocal ? ['run', ...argsFor(records)] : cluster.call('submit', ...argsFor(records)), { cwd });
  let command = submit();
  const kills = [];
  const tally = {};
  const FAULTS = {
    task() {
      const tasks = (isLocal ? [command] : cluster.workers).flatMap(({ pid }) => childrenOf(pid));
      process.kill(random.pick(tasks), 'SIGKILL');
    },
    async submitter() {
      await command.stop('SIGKILL');
      command = submit();
    },
    ...(!isLocal && {
      async worker() {
        const n = random.between(0, 2);
        await cluster.workers[n].stop('SIGKILL');
        cluster.workers[n] = await cluster.addWorker([], cluster.workers[n].state);
      },
      master: () => cluster.master.stop('SIGKILL').then(() => cluster.restartMaster()),
    }),
  };
  const moreRequests = async () => {
    const wanted = service.requests.length + random.between(40, 70);
    await until(
      () => service.requests.length >= wanted || ok(!/^troupe: /m.test(command.output.stderr), command.output.stderr),
    );
  };
  for (let n = 0; n < killCount; n++) {
    await moreRequests();
    if (n === killCount >> 1) {
      // A job that is interrupted waits for its requests in flight, so this must repeat none.
      await command.stop('SIGINT');
      writeFileSync(join(cwd, 'job.mjs'), jobCalling(service, options));
      command = submit();
      await moreRequests();
    }
    const fault = random.pick(Object.keys(FAULTS));
    tally[fault] = (tally[fault] ?? 0) + 1;
    kills.push(performance.now());
    await FAULTS[fault]();
  }
  const { code, stderr } = await command.ended;
  ok(code === 0, stderr);
  deepStrictEqual(recordsOf(cwd, 'out'), answered(records));
  const last = new Map(service.requests.flatMap((request) => request.args.map((arg) => [arg, request])));
  const repeated = service.requests.filter((request) => request.args.some((arg) => last.get(arg) !== request));
  for (const { startedAt, endedAt, args } of repeated)
    ok(
      kills.some((at) => startedAt - TRANSIT_MS <= at && at <= endedAt + TRANSIT_MS),
      `${args} were asked for again, but were in flight at no kill`,
    );
  console.log(
    `${isLocal ? 'local' : 'cluster'}: ${records} answers are right, and the ${service.asked().length - records} asked for twice were in flight at a kill, of`,
    tally,
  );
}

async function requestsOf(options, records, latencyMs) {
  const service = await startService(scope, () => setTimeout(latencyMs));
  const cwd = folderWith({ in: numbers(records), 'job.mjs': jobCalling(service, options) });
  await json(cluster.call('submit', ...argsFor(records)), { cwd });
  deepStrictEqual(recordsOf(cwd, 'out'), answered(records));
  const { requests, mostActive } = service;
  ok(mostActive <= options.concurrency, `${mostActive} requests were active at once`);
  return { requests, mostActive, spanMs: requests.at(-1).startedAt - requests[0].startedAt };
}

function report(what, most, limit, share) {
  console.log(`${what}: at most ${most} of ${limit}, and ${(100 * share).toFixed(1)}% of the limit over the job`);
  ok(most <= limit && share >= 0.9);
}

async function againstLimits() {
  const busy = await requestsOf({ batch: 5, concurrency: 8 }, 4000, 200);
  const activeMs = busy.requests.reduce((sum, { startedAt, endedAt }) => sum + endedAt - startedAt, 0);
  report('concurrency', busy.mostActive, 8, activeMs / (busy.spanMs + 200) / 8);
  const { requests, spanMs } = await requestsOf({ batch: 5, concurrency: 8, perMinute: 1200 }, 7500, 100);
  const inMinuteFrom = ({ startedAt: from }) =>
    requests.filter(({ startedAt }) => startedAt >= from && startedAt <= from + 60_000).length;
  report('perMinute', Math.max(...requests.map(inMinuteFrom)), 1200, (60_000 * requests.length) / spanMs / 1200);
}

try {
  await throughKills(false);
  await throughKills(true);
  await againstLimits();
} finally {
  for (const stop of teardowns) await stop();
}
