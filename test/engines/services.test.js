import { readdirSync } from 'node:fs';
import ava from 'ava';
import { answered, jobCalling, range, sorted, startService } from '../support/counting-service.js';
import { numbers } from '../support/every-runner.js';
import { folderWith, recordsOf } from '../support/files.js';
import { json, troupe } from '../support/troupe.js';

const test = process.env.TEST_ENGINES ? ava.serial : ava.skip;

for (const runner of ['hadoop', 'spark'])
  test(`tasks share the limits and the budget, and a later try pays only for the rest (${runner})`, async (t) => {
    const service = await startService(t, ({ args, headers }) =>
      args.includes(299) ? { status: 400, body: headers.key } : undefined,
    );
    const cwd = folderWith({ in: numbers(300), 'job.mjs': jobCalling(service, { batch: 10, concurrency: 2 }) });
    const options = { cwd, env: { TEST_KEY: 'made-up-key' } };
    const args = [
      'run',
      'job.mjs',
      '--input',
      'in',
      '--output',
      'out',
      '--split-size',
      200,
      '--secret',
      'TEST_KEY',
      '--runner',
      runner,
    ];
    t.regex((await troupe([...args, '--max-calls', 8], options)).stderr, /its share of --max-calls 8/);
    t.is(service.requests.length, 8);
    t.regex((await troupe(args, options)).stderr, /HTTP 400: "\[TEST_KEY\]"/);
    service.respond = () => {};
    const before = service.requests.filter((request) => !request.args.includes(299)).length;
    const refused = service.requests.filter((request) => request.args.includes(299));
    const { jobs } = await json(args, options);
    const paid = service.requests.filter((request) => !refused.includes(request));
    t.deepEqual([recordsOf(cwd, 'out'), sorted(paid.flatMap((request) => request.args))], [answered(300), range(300)]);
    t.is(jobs[0].services.requests, paid.length - before);
    t.true(service.mostActive <= 2);
    t.deepEqual(readdirSync(cwd).sort(), ['in', 'job.mjs', 'out']);
  });
