// The job arguments shared by `run` and `submit`.

import { existsSync, readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { Command } from 'commander';
import type { JobOptions } from 'troupe/run';
import { UNTAGGED } from '../../framework/api/definition.js';
import type { WriteOptions } from '../../framework/api/output.js';
import { TroupeError } from '../../framework/base/errors.js';
import { isPostgresUrl } from '../../framework/base/urls.js';
import { startBundler } from '../../framework/driver/bundle.js';
import { columnList, repeated } from '../../run/option-values.js';
import { existingRulesOf, PARSERS, runnerOf } from '../../run/options.js';
import { jsonOption, type RunnerFlags } from '../options/common.js';
import { addExistingOptions, addWritingOptions, type ExistingFlags, writeOptionsOf } from '../options/writing.js';
import { printNote } from '../output/streams.js';

const BUILT_IN: Readonly<Record<string, string>> = {
  'word-count': '../../../examples/word-count.ts',
  ...Object.fromEntries(
    ['preprocess', 'titles', 'ratings', 'principals', 'names', 'genre-scores', 'graph'].map((name) => [
      name,
      `../../jobs/casting/${name}.js`,
    ]),
  ),
};

export interface JobFlags extends RunnerFlags, WriteOptions, ExistingFlags {
  readonly input?: string[];
  readonly side?: string[];
  readonly param?: string[];
  readonly output?: string;
  readonly limit?: number;
  readonly explain?: boolean;
  readonly cache?: string;
  readonly maxCalls?: number;
  readonly secret?: string[];
}

export function addJobArguments(command: Command): Command {
  command
    .argument('<job>', `a .ts, .mjs or .js file, or one of: ${Object.keys(BUILT_IN).join(', ')}`)
    .option('--input <[tag=]path...>', 'files, folders, globs or URLs; compression is detected')
    .option('--output <dir>', 'the folder to write, or postgres://…?table=NAME')
    .option('--limit <count>', 'try the job on the first records of each input, and print the result', PARSERS.limit)
    .option('--explain', 'print the stages, with the columns read and the filters, and run nothing')
    .option('--side <name=path>', 'a side input; repeat it for more', repeated)
    .option('--param <key=value>', 'a parameter; repeat it for more', repeated)
    .option('--secret <name>', 'an environment variable to hand to the tasks; repeat it for more', repeated)
    .option('--cache <dir>', "keep the answers of the job's services for later runs")
    .option('--max-calls <count>', 'stop after this many requests to services', PARSERS.maxCalls);
  addExistingOptions(command).option(
    '--upsert <columns>',
    'in a table of PostgreSQL, replace the rows that match in these columns, and add the others',
    columnList,
  );
  return addWritingOptions(command).addOption(jsonOption());
}

export function fileOf(job: string): string {
  if (Object.hasOwn(BUILT_IN, job)) return fileURLToPath(new URL(BUILT_IN[job], import.meta.url));
  if (existsSync(job)) return job;
  throw new TroupeError(
    'usage',
    `${job}: no such job file, and no built-in job has that name (${Object.keys(BUILT_IN).join(', ')})`,
  );
}

function pair(flag: string, text: string): [string, string] {
  const equals = text.indexOf('=');
  if (equals < 1) throw new TroupeError('usage', `${flag} takes NAME=VALUE, not "${text}"`);
  return [text.slice(0, equals), text.slice(equals + 1)];
}

function grouped(pairs: readonly [string, string][]): Record<string, string[]> {
  const paths = new Map<string, string[]>();
  for (const [name, path] of pairs) if (!paths.get(name)?.push(path)) paths.set(name, [path]);
  return Object.fromEntries(paths);
}

/**
 * Splits an `--input` value into its tag and path. An existing path is never read as a tag, so `year=2020/` can be a
 * folder and `year=*` a glob of such folders.
 */
function taggedInput(text: string): [string, string] {
  const [first] = text.split('/');
  const tag = /^[\w-]+=/.exec(first)?.[0];
  const isPath =
    tag === undefined ||
    existsSync(first) ||
    (/[*?[{]/.test(first) && readdirSync('.').some((name) => name.startsWith(tag)));
  return isPath ? [UNTAGGED, text] : pair('--input', text);
}

export function jobOptionsOf(flags: JobFlags): JobOptions & { output: string } {
  const { output = '', limit, cache, maxCalls, secret } = flags;
  if (!output && !limit && !flags.explain)
    throw new TroupeError('usage', 'pass --output DIR, or --limit N to print a trial');
  return {
    inputs: grouped((flags.input ?? []).map(taggedInput)),
    side: grouped((flags.side ?? []).map((text) => pair('--side', text))),
    params: Object.fromEntries((flags.param ?? []).map((text) => pair('--param', text))),
    output,
    limit,
    cache,
    maxCalls,
    secret,
    ...existingRulesOf(flags),
    ...writeOptionsOf(flags),
  };
}

export async function runAndSummarise(
  file: string,
  options: JobOptions & { output: string },
  flags: JobFlags,
): Promise<void> {
  if (flags.explain) return (await import('./explain.js')).explain(file, options, flags);
  // On local, the task processes start first, as they take longer.
  if (runnerOf(flags) !== 'local') startBundler();
  const { withSession } = await import('./session.js');
  const result = await withSession(flags, ({ session, tuning, observer }) =>
    session.run(file, { ...tuning, ...options, onProgress: (progress) => observer.onStatus(progress) }),
  );
  if (options.limit) {
    (await import('../output/trial.js')).printTrial(result, flags.json);
    if (options.output)
      printNote(`With --limit, nothing is written to ${isPostgresUrl(options.output) ? 'the table' : options.output}.`);
  } else
    (await import('../output/summary.js')).printSummary(
      isPostgresUrl(options.output) ? result.path : options.output,
      result.jobs,
      flags.json,
    );
  if (!options.append) return;
  await new Promise((resolve) => process.stdout.write('', resolve));
  await (await import('../../framework/driver/append-once.js')).forgetReportedAppends();
}
