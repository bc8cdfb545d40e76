// A job with partitions and rejects, for a test of each kind of storage.
import { jsonl } from './partitions.js';
import { json, troupe } from './troupe.js';

const EVENTS = Array.from({ length: 300 }, (_, n) => ({ n, day: n % 100 ? ['a/b =c', 'é%', '..'][n % 3] : null }));
const AGAIN = [{ n: 1000, day: 'é%' }, { n: 1001 }];

export const NIGHTLY_FILES = {
  'nightly.mjs': `import { job } from 'troupe';
    export default job('nightly').jsonLines()
      .map((row, emit, task) => (row.day ? emit(row.n, row) : task.write('rejects', task.line, { n: row.n })))
      .output('parquet', { key: 'n', partitionBy: ['day'] }).extraOutput('rejects', 'jsonl', { key: 'line' });`,
  'events.jsonl': jsonl(EVENTS),
  'again.jsonl': jsonl(AGAIN),
};

export const WANTED_AFTER_NIGHTS = {
  rows: [...EVENTS.filter(({ day }) => day && day !== 'é%'), AGAIN[0]],
  rejects: [...[0, 100, 200].map((n) => ({ line: n + 1, n })), { line: 2, n: 1001 }],
};

/** Writes three days and then one of them again, in a folder of `NIGHTLY_FILES`. Returns what the output then holds. */
export async function nightlyAt(output, flags, options) {
  for (const input of ['events.jsonl', 'again.jsonl'])
    await json(['run', 'nightly.mjs', '--input', input, '--output', output, '--overwrite', ...flags], options);
  const rowsAt = async (path) => {
    const { stdout, stderr } = await troupe(['cat', path, '--json'], options);
    if (stdout === '') throw new Error(stderr);
    const rows = stdout.trim().split('\n').map(JSON.parse);
    return rows.sort((a, b) => a.n - b.n);
  };
  return { rows: await rowsAt(output), rejects: await rowsAt(`${output}/_rejects`) };
}
