// Checks options by the same rules as the command's flags, and turns them into the driver's terms.

import { fileURLToPath } from 'node:url';
import { InvalidArgumentError } from 'commander';
import { UNTAGGED } from '../framework/api/definition.js';
import { checkNames, namesOf } from '../framework/api/options.js';
import {
  COMPRESSIONS,
  FORMULA_RULES,
  OUTPUT_FORMATS,
  partitionColumnsOf,
  type WriteOptions,
} from '../framework/api/output.js';
import { messageOf, TroupeError } from '../framework/base/errors.js';
import { KIB, MAX_REDUCERS, MAX_SKIPPED_RECORDS } from '../framework/base/limits.js';
import type { Secrets } from '../framework/base/secrets.js';
import { withoutFileScheme } from '../framework/base/urls.js';
import { hintsOf, type ReadOptions } from '../framework/formats/read-options.js';
import { isEncoding } from '../framework/formats/text/encoding.js';
import type { JobRequest, PathsByName, Tuning } from '../framework/planner/plan-job.js';
import type { ExistingRules } from '../framework/planner/plan-update.js';
import { MIN_MEMORY_BYTES } from '../framework/worker/budget.js';
import { choice, integer, seconds, size } from './option-values.js';
import type { CallOptions, JobOptions, Listeners, Paths, RunnerOptions, TuningOptions } from './types.js';

export const RUNNERS = ['inline', 'local', 'cluster', 'hadoop', 'spark'] as const;
export type RunnerName = (typeof RUNNERS)[number];

/** Each turns an option's text into its value, or throws. */
export const PARSERS = {
  runner: choice(RUNNERS),
  memory: size(MIN_MEMORY_BYTES),
  slots: integer(1, 1024),
  reducers: integer(1, MAX_REDUCERS),
  splitSize: size(1),
  sortBuffer: size(KIB),
  maxAttempts: integer(1, 1000),
  taskTimeout: (text: string): number => seconds(text) / 1000,
  skipBadRecords: integer(0, MAX_SKIPPED_RECORDS),
  limit: integer(1),
  maxCalls: integer(0),
  decimal: choice(['point', 'comma']),
  dates: choice(['dmy', 'mdy']),
  quotes: choice(['csv', 'backslash', 'text']),
  format: choice(OUTPUT_FORMATS),
  compress: choice(COMPRESSIONS),
  formulas: choice(FORMULA_RULES),
  encoding(text: string): string {
    if (isEncoding(text)) return text;
    throw new InvalidArgumentError('It must be the name of an encoding, such as windows-1250, macintosh or shift_jis.');
  },
};

export const READ_OPTIONS = namesOf<ReadOptions>({
  encoding: true,
  decimal: true,
  dates: true,
  quotes: true,
  column: true,
});
export const TUNING_OPTIONS = [
  ...READ_OPTIONS,
  ...namesOf<Omit<TuningOptions, keyof ReadOptions>>({
    reducers: true,
    splitSize: true,
    sortBuffer: true,
    maxAttempts: true,
    taskTimeout: true,
    skipBadRecords: true,
  }),
];
export const RUNNER_OPTIONS = namesOf<RunnerOptions>({
  runner: true,
  master: true,
  token: true,
  tls: true,
  memory: true,
  slots: true,
  define: true,
  conf: true,
  hadoopBin: true,
  streamingJar: true,
  sparkSubmit: true,
  node: true,
  shipNode: true,
  temp: true,
});
const LISTENERS = namesOf<Listeners>({ signal: true, onProgress: true, onMessage: true, quiet: true });
export const SESSION_OPTIONS = [...RUNNER_OPTIONS, ...TUNING_OPTIONS, ...LISTENERS];
const WRITE_OPTIONS = namesOf<WriteOptions>({ format: true, compress: true, formulas: true, partitionBy: true });
export const JOB_OPTIONS = [
  ...namesOf<Omit<JobOptions, keyof TuningOptions | keyof WriteOptions | keyof Listeners>>({
    input: true,
    inputs: true,
    side: true,
    params: true,
    output: true,
    overwrite: true,
    overwriteAll: true,
    append: true,
    upsert: true,
    workFolder: true,
    limit: true,
    cache: true,
    maxCalls: true,
    secret: true,
  }),
  ...WRITE_OPTIONS,
  ...TUNING_OPTIONS,
  ...LISTENERS,
];

const ENGINES = ['hadoop', 'spark'];
const OWN_RUNNERS = ['inline', 'local', 'cluster'];

/** The runners that can give what each option asks for. */
const RUNNERS_OF: Readonly<Record<string, readonly string[]>> = {
  master: ['cluster', 'spark'],
  slots: OWN_RUNNERS,
  cache: OWN_RUNNERS,
  taskTimeout: [...OWN_RUNNERS, 'hadoop'],
  define: ENGINES,
  conf: ['spark'],
  hadoopBin: ['hadoop'],
  streamingJar: ['hadoop'],
  sparkSubmit: ['spark'],
  node: ENGINES,
  shipNode: ENGINES,
  temp: ENGINES,
};

/** The members of `options` that have one of these names and a value. */
export function pick<Options extends object>(options: Options, names: readonly string[]): Options {
  return Object.fromEntries(
    Object.entries(options).filter(([name, value]) => names.includes(name) && value !== undefined),
  ) as Options;
}

/** Throws for an option that does not exist, or whose value is not allowed. `owner` is the function that was called. */
export function requireValid(owner: string, options: object, names: readonly string[]): void {
  if (typeof options !== 'object' || options === null)
    throw new TroupeError('usage', `${owner} needs an object of options`);
  checkNames(owner, 'option', Object.keys(options), names, {
    add(problem) {
      throw new TroupeError('usage', problem.replace(', and ignores it', ''));
    },
  });
  for (const [name, value] of Object.entries(pick(options, ['overwrite', 'overwriteAll', 'append', 'quiet'])))
    if (typeof value !== 'boolean')
      throw new TroupeError('usage', `the option ${name} must be true or false, not a ${typeof value}`);
  for (const [name, value] of Object.entries(pick(options, Object.keys(PARSERS)))) {
    try {
      PARSERS[name as keyof typeof PARSERS](String(value));
    } catch (error) {
      throw new TroupeError('usage', `the option ${name} is "${value}". ${messageOf(error)}`);
    }
  }
}

export function runnerOf({ runner, master }: RunnerOptions): RunnerName {
  return runner ?? (master ? 'cluster' : 'local');
}

export function requireFitsRunner(runner: RunnerName, options: object): void {
  for (const [name, value] of Object.entries(options)) {
    const runners = RUNNERS_OF[name];
    if (value === undefined || value === false || runners === undefined || runners.includes(runner)) continue;
    throw new TroupeError('usage', `--${flagOf(name)} goes with --runner ${runners.join(' or ')}, not ${runner}`);
  }
}

export function bytesOf(value: number | string | undefined): number | undefined {
  return value === undefined ? undefined : size(1)(String(value));
}

export function tuningOf(options: TuningOptions & CallOptions): Tuning {
  const { cache, maxCalls, secret } = options;
  const { reducers, splitSize, sortBuffer, maxAttempts, taskTimeout, skipBadRecords } = options;
  return {
    reducers,
    splitBytes: bytesOf(splitSize),
    sortBufferBytes: bytesOf(sortBuffer),
    maxAttempts,
    taskTimeoutMs: taskTimeout && Math.round(taskTimeout * 1000),
    skipLimit: skipBadRecords,
    reading: hintsOf(options),
    cache: cache && pathOf(cache),
    maxCalls: maxCalls === undefined ? undefined : Number(maxCalls),
    secrets: secret ? secretsOf([secret].flat()) : undefined,
  };
}

function secretsOf(names: readonly string[]): Secrets {
  const entries = names.map((name) => {
    // What was given may be the secret itself, so it is not shown.
    if (!/^[A-Za-z_]\w*$/.test(name))
      throw new TroupeError('usage', '--secret takes the name of an environment variable, and not its value');
    const value = process.env[name];
    if (value) return [name, value];
    const shown = name === name.toUpperCase() ? `the environment variable ${name}` : 'the variable that it names';
    throw new TroupeError('usage', `for --secret, ${shown} is not set`);
  });
  return Object.fromEntries(entries);
}

export function pathOf(path: string | URL): string {
  if (typeof path === 'string') return withoutFileScheme(path);
  if (!(path instanceof URL)) throw new TroupeError('usage', 'a path must be a string or a URL');
  return path.protocol === 'file:' ? fileURLToPath(path) : path.href;
}

export function pathsOf(paths: Paths): string[] {
  return [paths].flat().map(pathOf);
}

function pathsByName(given: Readonly<Record<string, Paths>>): PathsByName {
  return Object.fromEntries(Object.entries(given).map(([name, paths]) => [name, pathsOf(paths)]));
}

export function existingRulesOf({
  overwrite = false,
  overwriteAll,
  append,
  upsert,
}: Partial<ExistingRules>): ExistingRules {
  // `--overwrite-all` says all that `--overwrite` does.
  const rules = { overwrite: overwrite && !overwriteAll, overwriteAll, append, upsert: upsert && [upsert].flat() };
  const given = Object.entries(rules).flatMap(([name, value]) => (value ? `--${flagOf(name)}` : []));
  if (given.length > 1) throw new TroupeError('usage', `${given[0]} cannot go with ${given[1]}`);
  if (upsert?.length === 0) throw new TroupeError('usage', '--upsert needs the columns that identify a row');
  return rules;
}

function flagOf(option: string): string {
  return option.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
}

export function requestOf({
  input,
  inputs,
  side = {},
  params = {},
  output,
  workFolder,
  limit,
  format,
  compress,
  formulas,
  partitionBy,
  ...others
}: JobOptions): JobRequest {
  const folder = output ?? workFolder ?? '';
  if (limit === undefined && (!folder || (output && workFolder)))
    throw new TroupeError('usage', 'a run needs one of the options output and workFolder');
  if (input !== undefined && pathsOf(input).length === 0)
    throw new TroupeError('usage', 'the option input is an empty list');
  return {
    inputs: pathsByName({ ...inputs, ...(input !== undefined && { [UNTAGGED]: input }) }),
    sides: pathsByName(side),
    params,
    output: pathOf(folder),
    ...existingRulesOf(others),
    writing: { format, compress, formulas, partitionBy: partitionColumnsOf(partitionBy) },
  };
}
