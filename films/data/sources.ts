// Finds the user's data files and turns them into inputs for the casting pipelines.
import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { TroupeError } from '../../framework/base/errors.js';
import { MAX_SKIPPED_RECORDS } from '../../framework/base/limits.js';
import { holdsJsonArray, listFiles, textStartOf } from '../../framework/catalog/peek.js';
import { AKAS, type DumpTag, findDumps, findTable, findTableFiles, type PreprocessOptions } from './dumps.js';
import type { JobContext, PipelineRequest } from './pipelines.js';
import { type PlotFile, plotLayoutsOf } from './plot-layouts.js';

/** The file in the data folder where `troupe fetch plots` stores OMDb's replies. */
export const OMDB_FILE = 'omdb.jsonl';

export function isOmdbLog(path: string): boolean {
  return basename(path) === OMDB_FILE;
}

export interface SourceOptions extends PreprocessOptions {
  /** Files, folders or globs. Default: the table `plots` beside the dumps. */
  readonly plots?: readonly string[];
  readonly idColumn?: string;
  readonly plotColumn?: string;
  /** A table of descriptions of parts. */
  readonly parts?: string;
}

/** Lists the plot files in order of precedence. The file of OMDb's replies comes last. */
export async function findPlots({ data, plots }: Pick<SourceOptions, 'data' | 'plots'>): Promise<string[]> {
  const paths = [
    ...(plots ?? findTableFiles(data, 'plots', ['jsonl', 'json']).slice(0, 1)),
    ...[join(data, OMDB_FILE)].filter(existsSync),
  ];
  return listFiles(paths);
}

export async function isJsonLines(path: string): Promise<boolean> {
  const start = await textStartOf(path);
  const isArray = /^\[\s*\{/.test(start);
  if (isArray ? !(await holdsJsonArray(path)) : /^\{\s*\n/.test(start))
    throw new TroupeError('data', `${path}: this is one JSON document; make it JSON Lines, as with jq -c '.[]'`);
  return isArray || start.startsWith('{') || (start === '' && path.endsWith('.jsonl'));
}

/**
 * Adds the user's column names to a context, and makes its jobs skip malformed rows instead of failing. The caller
 * checks the number of skipped rows afterwards.
 */
export function readingContext({ idColumn, plotColumn }: SourceOptions, context: JobContext): JobContext {
  const { tuning } = context;
  const column = {
    ...tuning.column,
    ...(idColumn && { imdbId: idColumn }),
    ...(plotColumn && { plot: plotColumn }),
  };
  return {
    ...context,
    tuning: { ...tuning, skipBadRecords: tuning.skipBadRecords ?? MAX_SKIPPED_RECORDS, column },
  };
}

/** Builds the request for the `index-tables` or `film-facts` pipeline. Pass a context from `readingContext`. */
export async function requestFor(
  options: SourceOptions,
  { tuning }: Pick<JobContext, 'tuning'>,
  dumps?: DumpTag[],
): Promise<PipelineRequest> {
  const { data, minVotes, credits } = options;
  const inputs = {
    ...findDumps(data, dumps),
    akas: [findTable(data, AKAS) ?? []].flat(),
    parts: [options.parts ?? []].flat(),
    plotTables: [] as string[],
    plotTablesWithoutIds: [] as string[],
    plotLines: [] as string[],
  };
  const plots = await findPlots(options);
  const files: PlotFile[] = [];
  for (const path of plots) files.push({ path, isJson: await isJsonLines(path) });
  const { layouts, linkColumns } = await plotLayoutsOf(files, tuning);
  for (const [place, { path, isJson }] of files.entries())
    inputs[isJson ? 'plotLines' : layouts[place].by === 'id' ? 'plotTables' : 'plotTablesWithoutIds'].push(path);
  const params = {
    minVotes,
    credits,
    akas: inputs.akas.length > 0,
    sources: JSON.stringify(plots),
    layouts: JSON.stringify(layouts),
    names: JSON.stringify(tuning.column ?? {}),
  };
  return { inputs, params, column: { ...tuning.column, ...linkColumns } };
}
