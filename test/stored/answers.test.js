import { join } from 'node:path';
import test from 'ava';
import { run } from 'troupe/run';
import { keyOf } from '../../dist/framework/functions/services/values.js';
import { AnswerLogs } from '../../dist/framework/runners/engines/answer-logs.js';
import { recordsOf } from '../support/files.js';
import { unpack } from './unpack.js';

test('saved answers of version 1 are used, and no request is made', async (t) => {
  const cwd = unpack('answers-1');
  const [input, output, cache] = ['in', 'out', 'cache'].map((name) => join(cwd, name));
  await run(join(cwd, 'job.mjs'), { input, output, cache, maxCalls: 0, runner: 'inline' });
  t.deepEqual(recordsOf(output), [
    [1, { echo: 'é𝄞 "text"' }],
    [2, { echo: { b: [1.5, null], a: true } }],
    [3, { echo: 7 }],
  ]);
  const logs = await AnswerLogs.open(join(cwd, 'answer-logs'));
  t.deepEqual(await logs.get([keyOf('echo', 7), keyOf('echo', 8)]), ['{"echo":7}', undefined]);
});
