import { mkdirSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { join, resolve } from 'node:path';
import { Option, program } from 'commander';
import { formatBytes, MIB } from '../framework/base/limits.js';
import { withScratchFolder } from '../framework/storage/owned-folders.js';
import { MIN_MEMORY_BYTES } from '../framework/worker/budget.js';
import { integer, size } from '../run/option-values.js';
import { positive } from './arguments.js';
import { runComparison } from './comparison.js';
import { Inputs } from './inputs.js';
import { Peers } from './peers/peers.js';
import { htmlReport } from './report/html.js';
import type { Results } from './report/results.js';
import { textReport } from './report/text.js';
import { answersSection } from './sections/answers.js';
import { embeddingSection } from './sections/embedding.js';
import { generalSection } from './sections/general.js';
import { latencySection } from './sections/latency.js';
import { nightlySection } from './sections/nightly.js';
import { postgresSection } from './sections/postgres.js';
import {
  buildSection,
  enginesSection,
  gzipSection,
  preprocessSection,
  scalingSection,
  tableFourSection,
} from './sections/preprocess.js';
import { queriesSection } from './sections/queries.js';
import { smallFilesSection } from './sections/small-files.js';
import { tpchSection } from './sections/tpch.js';
import { waitingSection } from './sections/waiting.js';
import { cluster, givenCluster, INLINE, LOCAL } from './setups.js';
import type { Suite } from './suite.js';

interface Flags {
  readonly scale: number;
  readonly seed: number;
  readonly repeats: number;
  readonly data?: string;
  readonly index?: string;
  readonly master?: string;
  readonly caps: string[];
  readonly only?: string[];
  readonly installPeers?: boolean;
  readonly python: string;
  readonly cache?: string;
  readonly inputsOnly?: boolean;
  readonly output: string;
}

const SECTIONS: Record<string, (suite: Suite) => Promise<void>> = {
  tpch: tpchSection,
  nightly: nightlySection,
  answers: answersSection,
  postgres: postgresSection,
  sort: (suite) => generalSection(suite, 'sort'),
  'sort-urls': (suite) => generalSection(suite, 'sort-urls'),
  join: (suite) => generalSection(suite, 'join'),
  'word-count': (suite) => generalSection(suite, 'word-count'),
  'small-files': smallFilesSection,
  waiting: waitingSection,
  build: buildSection,
  preprocess: preprocessSection,
  gzip: gzipSection,
  latency: (suite) => latencySection(suite, flags.master),
  embedding: embeddingSection,
  queries: queriesSection,
  engines: enginesSection,
  scaling: scalingSection,
  'table-4': tableFourSection,
};

const flags: Flags = program
  .name('npm run bench --')
  .description('Runs Troupe and its peers in turns, checks that they agree, and reports their times.')
  .option(
    '--scale <x>',
    "the size of the made-up inputs: 1 is the paper's dumps, 1 GB of text and TPC-H's scale factor 1",
    positive,
    0.02,
  )
  .option('--seed <n>', 'the seed of the made-up inputs', integer(0), 1)
  .option('--repeats <n>', 'runs of each, except the slowest, which run once', integer(1), 3)
  .option('--data <dir>', "IMDb's dumps, in place of made-up ones")
  .option('--index <dir>', 'an index to query, in place of one with stand-in vectors')
  .option('--master <host:port>', 'a running cluster to time as well')
  .option('--caps <size...>', "the workers' memory caps", ['256M'])
  .addOption(new Option('--only <section...>', 'run just these').choices(Object.keys(SECTIONS)))
  .option('--install-peers', 'install PySpark, pandas, ONNX Runtime and tpchgen-cli first')
  .option('--python <dir>', 'the virtual environment of those peers', '.venv/peers')
  .option('--cache <dir>', 'keep the made-up inputs here for the next run')
  .option('--inputs-only', 'fill --cache, and time nothing')
  .option('--output <dir>', 'where results.json and report.html go', 'bench-results')
  .parse()
  .opts<Flags>();

if (flags.inputsOnly && !flags.cache) program.error('--inputs-only needs --cache', { exitCode: 2 });

const skipped: string[] = [];
const peers = new Peers(resolve(flags.python), (what) => skipped.push(what));
if (flags.installPeers) peers.install();
const comparisons: Results['races'] = [];
const estimates: Results['estimates'] = [];

function save(): Results {
  const versions = [...peers.versions].flatMap(([name, version]) => (version ? [`${name} ${version}`] : []));
  const machine = [
    `${availableParallelism()} cores of ${cpus()[0].model}`,
    `${formatBytes(totalmem())} of memory`,
    `Node ${process.version}`,
    ...versions,
  ].join(', ');
  const settings = `Scale ${flags.scale}, seed ${flags.seed}, ${flags.data ? 'real' : 'made-up'} dumps, ${flags.repeats} runs of each unless said otherwise. A time with no range is from one run.`;
  const results: Results = { format: 1, machine, settings, races: comparisons, estimates, skipped };
  mkdirSync(flags.output, { recursive: true });
  writeFileSync(join(flags.output, 'results.json'), `${JSON.stringify(results, null, 1)}\n`);
  writeFileSync(join(flags.output, 'report.html'), htmlReport(results));
  return results;
}

await withScratchFolder(async (scratch) => {
  const given = flags.master ? [givenCluster(flags.master)] : [];
  const clusters = flags.caps
    .map(size(MIN_MEMORY_BYTES))
    .flatMap((cap) => [1, 2, 3].map((workers) => cluster(workers, cap)));
  const suite: Suite = {
    scale: flags.scale,
    data: flags.data,
    index: flags.index,
    inputs: new Inputs(resolve(flags.cache ?? join(scratch, 'inputs')), flags.seed),
    peers,
    scratch,
    everySetup: [INLINE, LOCAL, ...clusters, ...given],
    mainSetups: [LOCAL, cluster(3, 512 * MIB), ...given],
    async compare(comparison) {
      if (flags.inputsOnly) return;
      comparisons.push(await runComparison(comparison, flags.repeats, scratch));
      // Save after each comparison, so that an interrupted run keeps its results.
      save();
    },
    skip: (what) => skipped.push(what),
    estimate: (title, rows) => estimates.push({ title, rows }),
  };
  for (const name of flags.only ?? Object.keys(SECTIONS)) await SECTIONS[name](suite);
});
if (!flags.inputsOnly) console.log(`${textReport(save())}\n\nThe report is ${join(flags.output, 'report.html')}`);
