// Which files an output has, and what they are called.

import type { Compression } from '../api/output.js';
import type { Counters } from '../plan/counters.js';
import { COUNTER } from '../plan/counters.js';
import { type OutputsCode, writesFolder } from '../plan/outputs.js';
import type { PartFormat } from '../plan/plan.js';

const EXTENSIONS: Readonly<Record<PartFormat['format'] | Compression, string>> = {
  postgres: '',
  pairs: '',
  jsonl: '.jsonl',
  csv: '.csv',
  tsv: '.tsv',
  parquet: '.parquet',
  text: '.txt',
  none: '',
  gzip: '.gz',
  zstd: '.zst',
  snappy: '',
};

/** Matches the name of a part in any format. Its groups are the part's number and its format's extension, if any. */
export const PART_NAME = /^part-(\d+)(?:\.(jsonl|csv|tsv|parquet|txt))?(?:\.gz|\.zst)?$/;

/** The file name of one of `count` parts. The names sort in the order of the parts. */
export function partName(index: number, count: number, partFormat?: PartFormat | null): string {
  const digits = Math.max(5, String(count - 1).length);
  const { format = 'pairs', compression = 'none' } = partFormat ?? {};
  const extension = EXTENSIONS[format] + (format === 'parquet' ? '' : EXTENSIONS[compression]);
  return `part-${String(index).padStart(digits, '0')}${extension}`;
}

/**
 * Whether a finished task's file becomes a part. An empty one is left out, except among pairs: PyArrow takes the types
 * of CSV and JSON columns from the first file, and fails if that has no rows. A folder holds no empty part.
 */
export function becomesPart(counters: Readonly<Counters>, code: OutputsCode): boolean {
  const { partFormat } = code;
  return writesFolder(code) || !partFormat || partFormat.format === 'pairs' || counters[COUNTER.outputRecords] > 0;
}

/** The path of a part with another number, which `change` gives for its own. */
export function renumbered(path: string, change: (number: number) => number): string {
  return path.replace(/(?<=part-)\d+(?=[^/]*$)/, (digits) =>
    String(change(Number(digits))).padStart(digits.length, '0'),
  );
}
