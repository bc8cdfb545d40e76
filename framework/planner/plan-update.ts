// Plans a job that changes an output, and so must agree with what is there.

import { createHash, randomBytes } from 'node:crypto';
import { TroupeError } from '../base/errors.js';
import { isPartitionedOutput } from '../commit/contents.js';
import { conflictWith } from '../commit/layout.js';
import type { Column, DataType } from '../data/types/data-type.js';
import type { InputFile } from '../plan/input-file.js';
import { isKeyColumn, type OutputSchema, schemaOf } from '../plan/output-schema.js';
import type { PartFormat, Update } from '../plan/plan.js';
import { bytesOf } from '../storage/bytes.js';

/** What the user allows to be done to an output that exists. At most one is set. */
export interface ExistingRules {
  readonly overwrite: boolean;
  readonly overwriteAll?: boolean;
  readonly append?: boolean;
  readonly upsert?: readonly string[];
}

export function allowsExisting({ overwrite, overwriteAll, append, upsert }: ExistingRules): boolean {
  return Boolean(overwrite || overwriteAll || append || upsert);
}

export function updateOf({ overwrite, append, upsert }: ExistingRules, isPartitioned: boolean): Update | undefined {
  const mode = upsert ? 'upsert' : append ? 'append' : overwrite && isPartitioned ? 'partitions' : undefined;
  return mode && { mode, id: newUpdateId(), upsertBy: [...(upsert ?? [])] };
}

/** For a run that writes no partitions. `--overwrite` keeps those that it does not write, so it must not remove them all. */
export async function requireNoPartitionsLost({
  overwrite,
  output,
}: ExistingRules & { readonly output: string }): Promise<void> {
  if (overwrite && (await isPartitionedOutput(output)))
    throw new TroupeError(
      'usage',
      `${output}: the output has partitions, and this run writes none; pass --partition-by, or --overwrite-all to replace them all`,
    );
}

function newUpdateId(): string {
  return randomBytes(6).toString('hex');
}

/** See `JobPlan.runKey`. A file that is a copy, as of a pipe, is new in each run, so its content counts. */
export async function runKeyOf(
  job: readonly unknown[],
  files: readonly InputFile[],
  copies: Iterable<string> = [],
): Promise<string> {
  const starts = [...copies];
  const stamps = new Set<string>();
  for (const file of files) {
    const content = starts.some((start) => file.path.startsWith(start)) && createHash('sha256');
    if (content) for await (const chunk of bytesOf(file)) content.update(chunk);
    stamps.add(
      JSON.stringify([file.name, file.database ? 0 : file.size, content ? content.digest('hex') : file.mtimeMs]),
    );
  }
  return createHash('sha256')
    .update(JSON.stringify([job, [...stamps].sort()]))
    .digest('hex')
    .slice(0, 16);
}

/** The format with the columns of the output in `folder`, if it has any. Throws if the two conflict. */
export async function fittedToFolder<Format extends PartFormat | undefined>(
  format: Format,
  folder: string,
): Promise<Format> {
  const { existingColumnsAt, storedTypeName } = await import('../catalog/existing-output.js');
  const columns = await existingColumnsAt(folder, format);
  return columns && format ? (fittedTo(format, folder, columns, await storedTypeName()) as Format) : format;
}

function fittedTo(
  format: PartFormat,
  output: string,
  existing: readonly Column[],
  nameOf: (type: DataType) => string,
): PartFormat {
  const schema = schemaOf(format);
  const find = (columns: readonly Column[], column: string): DataType | undefined =>
    columns.find(({ name }) => name === column)?.type;
  const isFolder = (name: string): boolean => format.partitionBy?.includes(name) ?? false;
  for (const { name, type } of schema.declared) {
    const stored = find(existing, name);
    if (stored === undefined) throw conflictWith(output, `has no column "${name}"`);
    if (stored.kind !== 'null' && !isFolder(name) && nameOf(stored) !== nameOf(type))
      throw conflictWith(output, `has the column "${name}" as ${nameOf(stored)}, and not as ${nameOf(type)}`);
  }
  const like = existing.flatMap(({ name, type }): Column[] => {
    const own = find(schema.like, name);
    if (type.kind === 'null' || (own && nameOf(own) === nameOf(type))) return own ? [{ name, type: own }] : [];
    // A column of 64 bits would also take text that holds digits.
    const isWhole = type.kind === 'integer' && type.bits === 64 && !type.isUnsigned;
    return [{ name, type: isWhole ? { kind: 'integer', nullable: true } : type }];
  });
  const lacked = existing.find(({ name }) => !find(schema.declared, name) && !isKeyColumn(format, name));
  if (schema.isClosed && lacked)
    throw conflictWith(output, `has the column "${lacked.name}", which the job does not write`);
  const declared = existing.flatMap(({ name }) => schema.declared.filter((column) => column.name === name));
  const fitted: OutputSchema = { ...schema, declared, like, existing: { output, columns: existing } };
  return { ...format, schema: JSON.stringify(fitted) };
}
