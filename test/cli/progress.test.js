import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import test from 'ava';
import { formatTable } from '../../dist/cli/output/table.js';
import { ROOT } from '../support/files.js';

test('a terminal gets a bar for each step', (t) => {
  const script = `
    Object.assign(process.stderr, { isTTY: true, columns: 100 });
    const { ProgressDisplay } = await import(${JSON.stringify(join(ROOT, 'dist/cli/output/progress.js'))});
    const steps = [{ tasks: 4, finished: 2, fraction: 0.5, status: 'half\\x1b[2J' }, { tasks: 3, finished: 0, fraction: 0, status: '' }];
    new ProgressDisplay(false).onStatus({ id: 'a', name: 'count', state: 'running', steps });`;
  const { stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', script], {
    encoding: 'utf8',
    env: { TERM: 'xterm' },
  });
  t.regex(stderr, /count +map +█{12}░{12} +50% +2\/4 .* half\\x1b\[2J\n +reduce +░{24} +0% +0\/3/);
});

test('a table aligns wide letters, and shows control characters as text', (t) => {
  t.is(
    formatTable(
      ['name', '>n'],
      [
        ['映画', '1'],
        ['a\x07', '10'],
      ],
    ),
    'name    n\n映画    1\na\\x07  10',
  );
});
