// Says what a job reads of an input: its files, its columns, and the filters that the reader applies.

import type { JobDefinition } from '../api/definition.js';
import type { Allowed, FormatSpec, Range } from '../api/specs.js';
import { columnNamesOf } from '../api/specs.js';
import { isList, RANGE_BOUNDS } from '../api/where.js';
import { describe } from '../base/describe.js';
import { formatBytes } from '../base/limits.js';
import type { InputFile } from '../plan/input-file.js';
import type { SourceOf } from './function-sources.js';

const VALUES_SHOWN = 5;
const RECORDS = {
  lines: 'lines',
  jsonLines: 'JSON values',
  records: 'pairs',
  xml: 'XML elements',
  files: 'whole files',
};

interface Input {
  readonly tag: string;
  readonly format: FormatSpec;
  /** Undefined before the job is planned. */
  readonly files: readonly InputFile[] | undefined;
}

export function inputNotes({ tag, format, files }: Input, job: JobDefinition, sourceOf: SourceOf): string[] {
  const { tests = [] } = format;
  const conditions = format.kind === 'table' ? format.conditions : [];
  const filters = [
    ...conditions.flatMap(([column, allowed]) => comparisonsOf(allowed, job).map((text) => `${column} ${text}`)),
    ...tests.map((test) => `a test (${sourceOf(test)})`),
  ];
  const notes = [`${contentOf(format)}${files ? `, from ${filesText(files)}` : ''}`];
  if (filters.length > 0) notes.push(`where ${filters.join(' and ')}`);
  return notes.map((note) => (tag ? `${tag}: ${note}` : note));
}

function contentOf(format: FormatSpec): string {
  if (format.kind !== 'table') return RECORDS[format.kind];
  return format.takesAll ? 'every column' : columnNamesOf(format).join(', ');
}

function filesText(files: readonly InputFile[]): string {
  const bytes = formatBytes(files.reduce((total, { size }) => total + size, 0));
  if (files.length === 1 && files[0].database) return `${files[0].name}, of about ${bytes}`;
  return `${files.length} ${files.length === 1 ? 'file' : 'files'} of ${bytes}`;
}

function comparisonsOf(allowed: Allowed, { sides }: JobDefinition): string[] {
  if (isList(allowed)) {
    const shown = allowed.slice(0, VALUES_SHOWN).map(describe);
    if (allowed.length > VALUES_SHOWN) shown.push(`${allowed.length - VALUES_SHOWN} more`);
    return [shown.length === 1 ? `= ${shown[0]}` : `in (${shown.join(', ')})`];
  }
  if ('kind' in allowed) return [`in the side input "${Object.keys(sides).find((name) => sides[name] === allowed)}"`];
  return Object.entries(RANGE_BOUNDS).flatMap(([name, sign]) => {
    const bound = allowed[name as keyof Range];
    return bound === undefined ? [] : `${sign} ${describe(bound)}`;
  });
}
