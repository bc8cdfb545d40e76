// A job's outputs: its main one, and the extra ones that `task.write` fills.

import type { JobCode, NamedFormat, PartFormat } from './plan.js';

export type OutputsCode = Pick<JobCode, 'partFormat' | 'extraOutputs'>;

export const PLAIN_PAIRS: PartFormat = {
  format: 'pairs',
  compression: 'none',
  keepsFormulas: false,
  keyColumns: [],
  namesKey: false,
  valueColumn: '',
  columns: [],
};

/** The main output is first. */
export function outputsOf({ partFormat, extraOutputs = [] }: OutputsCode): NamedFormat[] {
  return [{ name: '', format: partFormat ?? PLAIN_PAIRS }, ...extraOutputs];
}

/** Whether all the parts of a format have the same columns. */
export function isTableFormat({ format }: PartFormat): boolean {
  return format === 'csv' || format === 'tsv' || format === 'parquet' || format === 'postgres';
}

export function isPartitioned(format: PartFormat | null | undefined): boolean {
  return Boolean(format?.partitionBy?.length);
}

/** Whether rows go to several places, so that one more stage must gather those of each. */
export function groupsRows({ partFormat, extraOutputs }: OutputsCode): boolean {
  return isPartitioned(partFormat) || Boolean(extraOutputs?.length);
}

/** Whether an attempt of the last stage writes a folder with a `Receipt`, in place of one part. */
export function writesFolder(code: OutputsCode): boolean {
  return groupsRows(code);
}
