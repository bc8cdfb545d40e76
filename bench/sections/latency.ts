import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { MIB } from '../../framework/limits.js';
import { measureProcess } from '../measure.js';
import { cluster, givenCluster, measureTroupe, type Target } from '../setups.js';
import type { Suite } from '../suite.js';

const REPEATS = 21;

export async function latencySection(suite: Suite, master: string | undefined): Promise<void> {
  const input = join(suite.scratch, 'one-line');
  writeFileSync(input, 'to be or not to be\n');
  const submit = (target: Target, output: string): ReturnType<typeof measureTroupe> =>
    measureTroupe(target, 'submit', 'word-count', '--input', input, '--output', output);
  await (master ? givenCluster(master) : cluster(3, 512 * MIB)).use((target) =>
    suite.race({
      id: 'latency',
      title: 'A trivial job on a running cluster',
      note: 'A word count of one line: bundled, submitted, mapped, reduced and committed.',
      repeats: REPEATS,
      contenders: [
        {
          name: 'troupe submit, as a whole process',
          run: (output) => submit(target, output),
          check(output) {
            if (!readFileSync(join(output, 'part-00000'), 'utf8').startsWith('"be"\t2\n'))
              throw new Error('the count is wrong');
          },
        },
        {
          name: 'Node, starting and doing nothing',
          isPeer: true,
          run: () => measureProcess([process.execPath, '-e', '']),
        },
      ],
    }),
  );
}
