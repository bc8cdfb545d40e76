// The rows that the jobs set aside: each is counted and shown, and too many stop a build.

import { existsSync } from 'node:fs';
import { join, resolve, sep } from 'node:path';
import { jsonLines } from '../../framework/api/formats.js';
import type { PipelineRequest, PipelineResult } from '../../framework/driver/pipeline-flow.js';
import { readRecords } from '../../framework/input/read-records.js';
import { CUT_OFF } from '../../framework/input/split-reader.js';
import { SKIPPED_FILE } from '../../framework/runners/commit.js';
import { COUNTER } from '../../framework/task/protocol.js';
import { counterOf } from '../outputs.js';
import { type Finding, percent } from './findings.js';

export const DEFAULT_MALFORMED_PERCENT = 1;
const ROWS_SHOWN = 5;

export interface MalformedRow {
  readonly job: string;
  readonly file: string;
  readonly line: number;
  readonly cause: string;
  readonly record: string;
}

/** Each row once, though several jobs may have met it, by file and line. */
export async function malformedRows({ places }: PipelineResult): Promise<MalformedRow[]> {
  const rows = new Map<string, MalformedRow>();
  for (const path of places.map((place) => join(place, SKIPPED_FILE)).filter(existsSync)) {
    await readRecords(path, jsonLines<MalformedRow>(), (row) => {
      // No key of these jobs can be bad, so it is a fault of theirs.
      if (row.file === undefined) throw new Error(`the job "${row.job}" failed: ${row.cause}`);
      rows.set(`${row.file}:${row.line}`, row);
    });
  }
  return [...rows.values()].sort((a, b) => (a.file === b.file ? a.line - b.line : a.file < b.file ? -1 : 1));
}

/** The rows that were read well, by the tag of their input. The sources of plots count together. */
export function rowCounts(result: PipelineResult): Record<string, number> {
  const read = (job: string): number => counterOf(result, job, COUNTER.inputRecords);
  return {
    basics: read('titles') - read('ratings'),
    ratings: read('ratings'),
    principals: read('principals'),
    names: read('names'),
    akas: read('akas'),
    plots: read('plot-sources'),
  };
}

export function judgeMalformed(
  rows: readonly MalformedRow[],
  { inputs }: PipelineRequest,
  result: PipelineResult,
  mostPercent: number,
): Finding[] {
  const paths = { ...inputs, plots: [...inputs.plotTables, ...inputs.plotLines] } as Record<string, readonly string[]>;
  return Object.entries(rowCounts(result)).flatMap(([tag, good]): Finding[] => {
    const bad = rows.filter(({ file }) => paths[tag].some((path) => (file + sep).startsWith(resolve(path) + sep)));
    if (bad.length === 0) return [];
    const cut = bad.find(({ cause }) => cause.endsWith(CUT_OFF));
    if (cut) return [{ level: 'error', message: `${cut.file}:${cut.line}: ${cut.cause}; get it again` }];
    const all = good + bad.length;
    const tooMany = 100 * bad.length > mostPercent * all;
    const count = `${bad.length} of ${all} rows (${percent(bad.length, all)}) ${bad.length === 1 ? 'is' : 'are'} malformed`;
    const lines = [
      `${[...new Set(bad.map(({ file }) => file))].join(', ')}: ${count}${tooMany ? `, over the limit of ${mostPercent}%; mend the file, get it again, or raise --max-malformed` : ' and left out'}`,
      ...bad.slice(0, ROWS_SHOWN).map(({ file, line, cause }) => `  ${file}:${line}: ${cause}`),
      ...(bad.length > ROWS_SHOWN ? [`  and ${bad.length - ROWS_SHOWN} more`] : []),
    ];
    return [{ level: tooMany ? 'error' : 'warning', message: lines.join('\n') }];
  });
}
