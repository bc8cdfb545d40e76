import type { RunResult } from 'troupe/run';
import { type Credits, readCredits } from '../credits.js';
import { type JobContext, type PipelineRequest, withPipeline } from '../pipelines.js';
import { readingContext, requestFor, type SourceOptions } from '../sources.js';
import { checkFiles } from './files.js';
import { catchDataErrors, type Finding, isFatal } from './findings.js';
import { checkJoins } from './joins.js';
import {
  castingInputs,
  checkMalformed,
  DEFAULT_MALFORMED_PERCENT,
  type MalformedRow,
  malformedLimit,
  malformedRows,
  rowCounts,
} from './malformed.js';
import { type PlotMatches, plotMatchesOf } from './plot-matches.js';
import { checkPlots } from './plots.js';

export interface CheckOptions extends SourceOptions {
  /** The highest percentage of malformed rows allowed in a file. Default: 1, or no limit with `--skip-bad-records`. */
  readonly maxMalformed?: number;
  /** Treats findings of level `doubt` as warnings instead of errors. */
  readonly lenient?: boolean;
}

export interface CheckReport {
  readonly sound: boolean;
  /** The number of valid rows in each input, or null if an error prevented reading all the files. */
  readonly rows: Record<string, number> | null;
  readonly findings: readonly Finding[];
  readonly malformed: readonly MalformedRow[];
  /** One for each plot source without a usual column of ids. */
  readonly plotMatches: readonly PlotMatches[];
}

/** The checks that need the results of the `index-tables` pipeline: malformed rows, joins and plots. */
export async function checkTables(
  options: CheckOptions & { encoder?: string },
  context: JobContext,
  request: PipelineRequest,
  result: RunResult,
  credits: Credits,
): Promise<Pick<CheckReport, 'findings' | 'malformed' | 'plotMatches'>> {
  const malformed = await malformedRows(result);
  const most = malformedLimit(options, context, DEFAULT_MALFORMED_PERCENT);
  const reading = readingContext(options, context).tuning;
  const joins = await checkJoins(request, result, credits);
  const plots = joins.some(({ level }) => level === 'error')
    ? []
    : await checkPlots(request, result, { needed: options.encoder !== 'none', reading });
  return {
    findings: [...checkMalformed(malformed, castingInputs(request, result), most), ...joins, ...plots],
    malformed,
    plotMatches: plotMatchesOf(request, result),
  };
}

/** Runs the same data checks as a build, but collects the findings instead of throwing at the first error. */
export async function checkData(options: CheckOptions, given: JobContext): Promise<CheckReport> {
  const context = readingContext(options, given);
  const findings = await checkFiles(options, { reading: context.tuning, decompressFully: true });
  let read: Pick<CheckReport, 'rows' | 'malformed' | 'plotMatches'> = { rows: null, malformed: [], plotMatches: [] };
  const readAll = async (): Promise<Finding[]> => {
    const request = await requestFor(options, context);
    return withPipeline('casting/index-tables', request, context, async (result) => {
      const checked = await checkTables(options, given, request, result, await readCredits(result.outputs.principals));
      read = { rows: rowCounts(result), malformed: checked.malformed, plotMatches: checked.plotMatches };
      return [...checked.findings];
    });
  };
  if (!findings.some(({ level }) => level === 'error')) findings.push(...(await catchDataErrors(readAll())));
  return { sound: !findings.some((finding) => isFatal(finding, options.lenient)), findings, ...read };
}
