// What `.output()` declares. See docs/outputs.md.

import { describe } from '../base/describe.js';
import { TroupeError } from '../base/errors.js';
import { parseColumns } from '../data/types/data-type.js';
import { checkOptions, namesOf } from './options.js';
import type { Columns } from './specs.js';

export const OUTPUT_FORMATS = ['pairs', 'jsonl', 'csv', 'tsv', 'parquet', 'text'] as const;
export const COMPRESSIONS = ['none', 'gzip', 'zstd', 'snappy'] as const;
export const FORMULA_RULES = ['escape', 'keep'] as const;

export type OutputFormat = (typeof OUTPUT_FORMATS)[number];
export type Compression = (typeof COMPRESSIONS)[number];

/** How parts are written. The flags of a run override what its job says. */
export interface WriteOptions {
  /** Default: the job's, or else `pairs`. */
  readonly format?: OutputFormat;
  /** For Parquet this is the codec of its pages, and `snappy` is the default. Otherwise the default is `none`. */
  readonly compress?: Compression;
  /** In CSV and TSV, whether text that a spreadsheet would run gets an apostrophe before it. Default: `escape`. */
  readonly formulas?: (typeof FORMULA_RULES)[number];
  /** The columns whose values name each row's folder, as in `day=2024-03-01/`. Default: none. */
  readonly partitionBy?: readonly string[];
}

export interface OutputOptions extends Omit<WriteOptions, 'format'> {
  /** The key's column, or one for each element of an array. `[]` leaves the key out. Default: `key`, or `key1`, `key2`… */
  readonly key?: string | readonly string[];
  /** One column for the whole value. Default: a column for each member of an object, or else `value`. */
  readonly value?: string;
  /** The types of all the value's columns, and optionally the key's. `?` allows null. Default: inferred. */
  readonly columns?: Columns;
  /** The types of some columns. The others are inferred. Default: none. */
  readonly types?: Columns;
  /** `'input'`, or an input's tag. A column with the name of one in that input takes its stored type. Default: none. */
  readonly like?: string;
}

export interface OutputSpec extends OutputOptions {
  readonly format: OutputFormat;
}

export type ExtraOutputOptions = Omit<OutputOptions, 'like'>;

export interface ExtraOutputSpec extends OutputSpec {
  readonly name: string;
}

const EXTRA_NAME = /^[a-z][\w-]{0,39}$/i;
/** With `_` before them, these mean something to Troupe, Hadoop, Spark or Delta Lake. */
const RESERVED_NAMES = 'success skipped attempts merging freed temporary metadata spark_metadata delta_log'.split(' ');

const OPTIONS = namesOf<OutputOptions>({
  key: true,
  value: true,
  columns: true,
  types: true,
  like: true,
  compress: true,
  formulas: true,
  partitionBy: true,
});

/** Checks the arguments of `.output()`. */
export function outputSpecOf(
  { name: job, inputs }: { name: string; inputs: object },
  format: OutputFormat,
  options: OutputOptions = {},
): OutputSpec {
  checkOptions(`The output of the job "${job}"`, options, OPTIONS);
  const { key, value, columns, types, like, compress, formulas } = options;
  const partitionBy = partitionColumnsOf(options.partitionBy);
  requireOneOf("an output's format", format, OUTPUT_FORMATS);
  if (compress !== undefined) requireOneOf('compress', compress, COMPRESSIONS);
  if (formulas !== undefined) requireOneOf('formulas', formulas, FORMULA_RULES);
  requireFitsFormat({ format, compress, partitionBy });
  const named = [key ?? [], value === undefined ? [] : [value]].flat();
  for (const name of named)
    if (typeof name !== 'string' || name === '')
      throw new TroupeError('usage', `${describe(name)} cannot name a column of an output`);
  requireDistinct(named);
  if (columns !== undefined) requireColumns(columns, named, value);
  if (types !== undefined) requireColumns(types, named, undefined);
  if (columns !== undefined && types !== undefined)
    throw new TroupeError('usage', 'an output takes columns, for all of them, or types, for some, but not both');
  if (like !== undefined)
    requireOneOf(
      'like',
      like,
      Object.keys(inputs).map((tag) => tag || 'input'),
    );
  return { format, key, value, columns, types, like, compress, formulas, partitionBy };
}

/** Checks the arguments of `.extraOutput()`. */
export function extraOutputSpecOf(
  job: { name: string; inputs: object; extraOutputs?: readonly ExtraOutputSpec[] },
  name: string,
  format: OutputFormat,
  options?: ExtraOutputOptions,
): ExtraOutputSpec {
  if (typeof name !== 'string' || !EXTRA_NAME.test(name))
    throw new TroupeError(
      'usage',
      `${describe(name)} cannot name an extra output; use up to 40 letters, digits, _ and -, with a letter first`,
    );
  const taken = [...RESERVED_NAMES, ...(job.extraOutputs ?? []).map((other) => other.name.toLowerCase())];
  if (taken.includes(name.toLowerCase()))
    throw new TroupeError('usage', `the job "${job.name}" cannot have the extra output "${name}": that name is taken`);
  return { name, ...outputSpecOf(job, format, options) };
}

/** One name may stand for a list of one. */
export function partitionColumnsOf(given: unknown): string[] | undefined {
  if (given === undefined) return undefined;
  const names = [given].flat();
  for (const name of names)
    if (typeof name !== 'string' || name === '')
      throw new TroupeError('usage', `partitionBy takes the names of columns, and not ${describe(name)}`);
  requireDistinct(names as string[]);
  return names as string[];
}

function requireColumns(columns: Columns, named: readonly string[], value: string | undefined): void {
  if (typeof columns !== 'object' || columns === null || Array.isArray(columns) || Object.keys(columns).length === 0)
    throw new TroupeError('usage', "an output's columns are an object of types, such as { total: 'number' }");
  parseColumns(columns);
  requireDistinct([...new Set([...named, ...Object.keys(columns)])]);
  if (value !== undefined && !Object.hasOwn(columns, value))
    throw new TroupeError('usage', `the output's columns lack "${value}", which is to hold the value`);
}

export function requireFitsFormat({ format, compress, partitionBy = [] }: WriteOptions): void {
  if (partitionBy.length > 0 && format === 'pairs')
    throw new TroupeError('usage', 'pairs have no columns to partition by; choose a format such as parquet or jsonl');
  if (compress === 'snappy' && format !== 'parquet')
    throw new TroupeError('usage', `snappy is only for parquet; compress ${format} with gzip or zstd`);
}

/** DuckDB and Spark ignore letter case in the names of columns. */
export function requireDistinct(names: readonly string[]): void {
  const seen = new Map<string, string>();
  for (const name of names) {
    const twin = seen.get(name.toLowerCase());
    if (twin !== undefined)
      throw new TroupeError('usage', `the output has the columns "${twin}" and "${name}", which readers take for one`);
    seen.set(name.toLowerCase(), name);
  }
}

function requireOneOf(what: string, value: string, allowed: readonly string[]): void {
  if (!allowed.includes(value))
    throw new TroupeError('usage', `${what} is ${describe(value)}; use ${allowed.join(', ')}`);
}
