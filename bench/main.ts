// Times `troupe preprocess` beside DuckDB, as whole processes that take turns, and checks that they agree.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { program } from 'commander';
import { integer } from '../cli/options.js';
import { formatCount, formatTable } from '../cli/output/table.js';
import { withScratchFolder } from '../framework/runners/abandoned.js';
import { positive } from './arguments.js';
import { compareTables } from './compare.js';
import { type DumpOptions, generateDumps } from './generator/dumps.js';

const options = program
  .name('npm run bench --')
  .option('--scale <x>', "the size of the made-up dumps; 1 is the paper's", positive, 0.05)
  .option('--seed <n>', 'the seed of the made-up dumps', integer(0), 1)
  .option('--gzip', 'make the dumps .tsv.gz', false)
  .option('--data <dir>', 'use these dumps instead')
  .option('--repeats <n>', 'runs of each', integer(1), 3)
  .parse()
  .opts<DumpOptions & { data?: string; repeats: number }>();

const script = (path: string): string => fileURLToPath(new URL(path, import.meta.url));
const CONTENDERS = {
  troupe: (data: string, output: string) => [
    script('../cli/main.js'),
    'preprocess',
    '--quiet',
    '--data',
    data,
    '--output',
    output,
  ],
  duckdb: (data: string, output: string) => [script('./peers/duckdb.js'), data, output],
};

function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

await withScratchFolder(async (scratch) => {
  const data = options.data ?? join(scratch, 'data');
  if (options.data === undefined) console.error('Made up these rows:', await generateDumps(data, options));
  const seconds: Record<string, number[]> = { troupe: [], duckdb: [] };
  for (let repeat = 0; repeat < options.repeats; repeat++) {
    for (const [name, argumentsFor] of Object.entries(CONTENDERS)) {
      rmSync(join(scratch, name), { recursive: true, force: true });
      const start = performance.now();
      execFileSync(process.execPath, argumentsFor(data, join(scratch, name)), {
        stdio: ['ignore', 'ignore', 'inherit'],
      });
      seconds[name].push((performance.now() - start) / 1000);
    }
  }
  const counts = await compareTables(join(scratch, 'troupe'), join(scratch, 'duckdb'));
  console.log(`${availableParallelism()} cores of ${cpus()[0].model}, Node ${process.version}`);
  console.log(
    `The tables agree: ${Object.entries(counts)
      .map(([name, rows]) => `${name} ${formatCount(rows)}`)
      .join(', ')}\n`,
  );
  const rows = Object.entries(seconds).map(([name, times]) => [
    name,
    ...[median(times), Math.min(...times), Math.max(...times), median(times) / median(seconds.duckdb)].map((value) =>
      value.toFixed(2),
    ),
  ]);
  console.log(formatTable(['preprocess', '>median s', '>least s', '>most s', '>against DuckDB'], rows));
});
