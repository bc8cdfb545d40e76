// Plans how a job's parts are written.

import type { JobDefinition, Step } from '../api/definition.js';
import { passesRecordsOn, UNTAGGED } from '../api/definition.js';
import { requireDistinct, requireFitsFormat, type WriteOptions } from '../api/output.js';
import { columnsOf, hasWhere } from '../api/specs.js';
import { TroupeError } from '../base/errors.js';
import { storedColumnsOf } from '../catalog/table-columns.js';
import type { Column } from '../data/types/data-type.js';
import { parseColumns } from '../data/types/data-type.js';
import { ABSENT } from '../formats/header.js';
import { requirePartitionColumns } from '../formats/rows/partitions.js';
import { contentBytesOf } from '../plan/input-file.js';
import type { OutputSchema } from '../plan/output-schema.js';
import { fixedColumnsOf } from '../plan/output-schema.js';
import { PLAIN_PAIRS } from '../plan/outputs.js';
import type { NamedFormat, PartFormat, TaggedFile } from '../plan/plan.js';

/** The other results are text, like any column that has no values: readers can cast every type to that. */
const RESULT_KINDS = {
  count: 'integer',
  sum: 'number',
  mean: 'number',
  min: 'string',
  max: 'string',
  quantile: 'number',
  countDistinct: 'integer',
  custom: 'string',
} as const;

/** What a job declares, overridden by the flags. Undefined for uncompressed pairs. `like` is from `likeColumnsOf`. */
export function partFormatOf(
  job: JobDefinition | undefined,
  flags: WriteOptions = {},
  like: readonly Column[] = [],
): PartFormat | undefined {
  const spec = job?.output;
  const format = flags.format ?? spec?.format ?? 'pairs';
  const partitionBy = [...(flags.partitionBy ?? spec?.partitionBy ?? [])];
  requireFitsFormat({ format, compress: flags.compress, partitionBy });
  const declared = spec?.compress === 'snappy' ? undefined : spec?.compress;
  const compression = flags.compress ?? declared ?? (format === 'parquet' ? 'snappy' : 'none');
  if (format === 'pairs' && compression === 'none') return undefined;
  const hasNoKey = job && passesRecordsOn(job) && job.inputs[UNTAGGED].kind !== 'records';
  const key = hasNoKey ? [] : spec?.key;
  const partFormat = {
    format,
    compression,
    keepsFormulas: (flags.formulas ?? spec?.formulas) === 'keep',
    keyColumns: [key ?? []].flat(),
    namesKey: key !== undefined,
    valueColumn: spec?.value ?? '',
    schema: JSON.stringify(outputSchemaOf(job, like)),
    columns: [],
    ...(partitionBy.length > 0 && { partitionBy }),
  };
  const known = fixedColumnsOf(partFormat);
  if (known)
    requirePartitionColumns(
      partitionBy,
      known.map(({ name }) => name),
    );
  return partFormat;
}

export function extraOutputsOf(job: JobDefinition, { formulas }: WriteOptions = {}): NamedFormat[] {
  return (job.extraOutputs ?? []).map(({ name, ...output }) => ({
    name,
    // Its records come from no step in particular.
    format: partFormatOf({ ...job, steps: [], output }, { formulas }) ?? PLAIN_PAIRS,
  }));
}

function outputSchemaOf(job: JobDefinition | undefined, like: readonly Column[]): OutputSchema {
  const { columns, types = {}, value } = job?.output ?? {};
  const expected = expectedMembersOf(job?.steps ?? []);
  if (columns) return { declared: parseColumns(columns), isClosed: true, like: [], expected: [] };
  const declared = parseColumns(types);
  if (!job || !passesRecordsOn(job) || like.length === 0 || value) return { declared, isClosed: false, like, expected };
  const named = [...Object.keys(types), ...[job.output?.key ?? []].flat()];
  const stray = named.find((name) => like.every((column) => column.name !== name));
  if (stray) throw new TroupeError('usage', `the job "${job.name}" names the column "${stray}", which its input lacks`);
  requireDistinct(like.map(({ name }) => name));
  const all = like.map((column) => declared.find(({ name }) => name === column.name) ?? column);
  return { declared: all, isClosed: true, like: [], expected };
}

/** The members of the values after some steps. They are known if an aggregate made them, and no function came after. */
function expectedMembersOf(steps: readonly Step[]): Column[] {
  const last = steps.at(-1);
  if (last?.kind !== 'reduce' || last.operator === undefined || last.maps.length > 0) return [];
  if (last.operator.kind !== 'aggregate') return expectedMembersOf(steps.slice(0, -1));
  return last.operator.aggregates.map(({ name, function: own }) => ({
    name,
    type: { kind: RESULT_KINDS[own], nullable: true },
  }));
}

/** The input's columns whose types a job's output takes: those that `like` names, or those that it passes on. */
export async function likeColumnsOf(job: JobDefinition, inputs: readonly TaggedFile[]): Promise<Column[]> {
  const like = job.output?.like;
  const tag = like !== undefined && Object.hasOwn(job.inputs, like) ? like : UNTAGGED;
  const format = job.inputs[tag];
  if (format?.kind !== 'table' || (like === undefined && !passesRecordsOn(job))) return [];
  const files = inputs.filter((input) => input.tag === tag).map(({ file }) => file);
  const columns = await storedColumnsOf(format, files, like === undefined);
  return passesRecordsOn(job) && !format.takesAll ? columns.slice(0, columnsOf(format).length) : columns;
}

/** Whether a job writes all the rows and columns of Parquet files that have one schema, as Parquet. */
export function copiesColumns(
  job: JobDefinition,
  inputs: readonly TaggedFile[],
  partFormat: PartFormat | undefined,
): boolean {
  const format = job.inputs[UNTAGGED];
  const { columns, types, value } = job.output ?? {};
  if (job.steps.length > 1 || !passesRecordsOn(job) || partFormat?.format !== 'parquet' || columns || types || value)
    return false;
  if (format.kind !== 'table' || !format.takesAll || hasWhere(format)) return false;
  const schemaId = inputs.at(0)?.file.parquet?.schemaId;
  return (
    schemaId !== undefined &&
    inputs.every(
      ({ file }) => file.parquet?.schemaId === schemaId && !file.limit && !file.parquet.fields.includes(ABSENT),
    )
  );
}

/** Shares the parts among the files by their size, so that the parts keep the order of the input. */
export function withPartRanges(inputs: TaggedFile[], count: number): TaggedFile[] {
  const bytesEach = inputs.reduce((total, { file }) => total + contentBytesOf(file), 1) / count;
  let before = 0;
  return inputs.map((input) => {
    const first = Math.floor(before / bytesEach);
    before += contentBytesOf(input.file);
    // The splits of a Parquet file are ranges of its stored bytes.
    const { size, parquet } = input.file;
    const scale = parquet ? size / Math.max(1, parquet.contentBytes) : 1;
    return { ...input, parts: { first, last: Math.floor(before / bytesEach), bytesEach: bytesEach * scale } };
  });
}
