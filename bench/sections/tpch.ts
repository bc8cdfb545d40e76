// TPC-H queries from CSV and from Parquet, and its largest table written as Parquet.

import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { MIB } from '../../framework/base/limits.js';
import { compareAnswers } from '../compare.js';
import { compareParquet } from '../compare-parquet.js';
import type { Variant } from '../comparison.js';
import type { Sample } from '../measure.js';
import { sourcePath } from '../paths.js';
import type { TPCH_QUERIES } from '../peers/tpch-sql.js';
import type { Setup } from '../setups.js';
import { cluster, LOCAL, measureTroupe } from '../setups.js';
import type { Suite } from '../suite.js';

interface Query {
  /** Each is a table's name, which is also its tag, or else `tag=table`. */
  readonly inputs: string;
  /** Whether it is also written with only map, combine and reduce. */
  readonly hasPlainJob?: boolean;
}

export const QUERIES: Readonly<Record<keyof typeof TPCH_QUERIES, Query>> = {
  q1: { inputs: '=lineitem', hasPlainJob: true },
  q2: { inputs: 'partsupp part supplier nation region' },
  q3: { inputs: 'customer orders lineitem', hasPlainJob: true },
  q4: { inputs: 'orders lineitem' },
  q5: { inputs: 'lineitem orders supplier nation region customer' },
  q6: { inputs: '=lineitem', hasPlainJob: true },
  q7: { inputs: 'lineitem supplier seller=nation orders customer buyer=nation' },
  q8: { inputs: 'lineitem part orders customer buyer=nation region supplier seller=nation' },
  q9: { inputs: 'part partsupp supplier nation lineitem orders' },
  q10: { inputs: 'lineitem orders customer nation' },
  q11: { inputs: 'partsupp supplier nation' },
  q12: { inputs: 'orders lineitem' },
  q13: { inputs: 'customer orders', hasPlainJob: true },
  q14: { inputs: 'part lineitem' },
  q15: { inputs: '=lineitem supplier' },
  q16: { inputs: 'part partsupp supplier' },
  q17: { inputs: 'lineitem part' },
  q18: { inputs: 'customer orders lineitem' },
  q19: { inputs: 'lineitem part' },
  q20: { inputs: 'lineitem part partsupp supplier nation' },
  q21: { inputs: 'lineitem supplier nation orders' },
  q22: { inputs: 'customer orders' },
};

const CAPPED = cluster(3, 256 * MIB);

function runJob(setup: Setup, file: string, output: string, inputs: readonly string[]): Promise<Sample> {
  const args = [sourcePath(`bench/tpch/${file}.ts`), '--output', output, '--input', ...inputs];
  return setup.use((target) => measureTroupe(target, 'run', ...args));
}

/** A pipeline's answer is in a folder of its output. */
function checkAnswer(output: string, reference: string): Promise<void> {
  return compareAnswers(existsSync(join(output, 'answer')) ? join(output, 'answer') : output, reference);
}

function withOutputBytes(variant: Variant): Variant {
  return {
    ...variant,
    async run(output) {
      const sample = await variant.run(output);
      const sizes = readdirSync(output).map((name) => statSync(join(output, name)).size);
      return { ...sample, outputBytes: sizes.reduce((a, b) => a + b, 0) };
    },
  };
}

/** The folder of the tables. Undefined, and reported as skipped, without their generator. */
export async function tpchData(suite: Suite, format: string): Promise<string | undefined> {
  const generator = suite.peers.program('tpchgen-cli');
  if (generator === undefined) return void suite.skip('TPC-H: tpchgen-cli is not installed; pass --install-peers');
  return suite.inputs.cached(`tpch-all-${format}-${suite.scale}`, (folder) =>
    execFileSync(generator, [format, `--scale-factor=${suite.scale}`, '--quiet', '--output-dir', folder]),
  );
}

export async function tpchSection(suite: Suite): Promise<void> {
  for (const title of ['CSV', 'Parquet']) {
    const format = title.toLowerCase();
    const data = await tpchData(suite, format);
    if (data === undefined) return;
    const note = `Scale factor ${suite.scale}.`;
    for (const [query, { inputs: given, hasPlainJob }] of Object.entries(QUERIES)) {
      const tagged = given.split(' ').map((input) => {
        const [tag, table = tag] = input.split('=');
        return { tag, path: join(data, `${table}.${format}`) };
      });
      const inputs = tagged.map(({ tag, path }) => (tag ? `${tag}=${path}` : path));
      const variantOf = (name: string, setup: Setup, file: string): Variant => ({
        name,
        run: (output) => runJob(setup, file, output, inputs),
        check: checkAnswer,
      });
      await suite.compare({
        id: `tpch-${query}-${format}`,
        title: `TPC-H ${query.toUpperCase()} from ${title}`,
        note: hasPlainJob ? `${note} The plain job has only map, combine and reduce.` : note,
        variants: [
          // DuckDB runs first, as its answer is the reference.
          ...suite.peers.variants(['DuckDB'], [query, ...new Set(tagged.map(({ path }) => path))], undefined),
          ...(hasPlainJob ? [variantOf('plain', LOCAL, query)] : []),
          variantOf('operators', LOCAL, `operators/${query}`),
          { ...variantOf(CAPPED.name, CAPPED, `operators/${query}`), runsOnce: true },
        ],
      });
    }
    const items = join(data, `lineitem.${format}`);
    // A copy of a CSV would have only strings.
    for (const task of format === 'csv' ? ['net-price'] : ['net-price', 'copy']) {
      const ours = {
        name: 'local',
        run: (output: string) => runJob(LOCAL, task, output, [items]),
        check: compareParquet,
      };
      await suite.compare({
        id: `tpch-${task}-${format}`,
        title: `${task === 'copy' ? 'All the columns' : 'Eight inferred columns'} of TPC-H's items, from ${title} to Parquet`,
        note,
        variants: [...suite.peers.variants(['DuckDB'], [task, items], undefined), ours].map(withOutputBytes),
      });
    }
  }
}
