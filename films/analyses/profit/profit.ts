import { resolve } from 'node:path';
import { TroupeError } from '../../../framework/base/errors.js';
import { MAX_SKIPPED_RECORDS } from '../../../framework/base/limits.js';
import { listFiles } from '../../../framework/catalog/peek.js';
import { planOutputFolder } from '../../../framework/commit/output-folder.js';
import { reportFindings } from '../../data/check/findings.js';
import { checkMalformed, malformedLimit, malformedRows } from '../../data/check/malformed.js';
import { counterOf, INPUT_RECORDS, type JobContext, withPipeline } from '../../data/pipelines.js';
import { csvOf } from '../../shared/csv.js';
import { writeToPostgres } from './postgres.js';
import { profitTables, type Table } from './tables.js';

const LISTED = 10;

export interface ProfitOptions {
  readonly metadata: string;
  readonly abstracts: string;
  readonly output: string;
  readonly overwrite?: boolean;
  readonly matching: 'tolerant' | 'exact';
  readonly postgres?: string;
  /** The highest percentage of malformed rows allowed in a file. Default: 50, or no limit with `--skip-bad-records`. */
  readonly maxMalformed?: number;
}

export interface ProfitSummary {
  readonly output: string;
  readonly articles: number;
  /** The number of metadata rows dropped, by cause. */
  readonly dropped: Readonly<Record<string, number>>;
  readonly matched: number;
  readonly unmatched: number;
  readonly smallAmounts: number;
  /** The genres with the highest revenue. `topCompanies` is the same for production companies. */
  readonly topGenres: Table['rows'];
  readonly topCompanies: Table['rows'];
}

export async function profit(options: ProfitOptions, given: JobContext): Promise<ProfitSummary> {
  const { metadata, abstracts, matching, postgres, overwrite = false } = options;
  const output = resolve(options.output);
  const [metadataFiles, abstractFiles] = [await listFiles([metadata]), await listFiles([abstracts])];
  const writeOutput = await planOutputFolder(output, { overwrite, inputs: [...metadataFiles, ...abstractFiles] });
  // Print each warning only once. We connect to PostgreSQL twice: first to test the connection, then to write.
  const said = new Set<string>();
  const say = (line: string): void => {
    if (!said.has(line)) given.observer.onPrint(line);
    said.add(line);
  };
  if (postgres) await writeToPostgres(postgres, {}, say);
  const context = {
    ...given,
    tuning: { ...given.tuning, skipBadRecords: given.tuning.skipBadRecords ?? MAX_SKIPPED_RECORDS },
  };
  return withPipeline(
    'profit/profit',
    { inputs: { metadata: [metadata], abstracts: [abstracts] }, params: { matching } },
    context,
    async (result) => {
      const malformed = await malformedRows(result);
      const articles = counterOf(result, 'match', 'articles');
      const inputs = [
        { paths: metadataFiles, goodRows: counterOf(result, 'movies', INPUT_RECORDS) },
        { paths: abstractFiles, goodRows: articles },
      ];
      reportFindings(checkMalformed(malformed, inputs, malformedLimit(options, given)), false, say);
      if (articles === 0)
        throw new TroupeError(
          'data',
          `${abstracts}: there is no <doc> in it, so it is not a dump of Wikipedia's abstracts`,
        );
      const { results, reports, warnings } = await profitTables(result.outputs.matched, result.outputs.totals);
      if (results.movies.rows.length + reports.unmatched.rows.length === 0)
        throw new TroupeError(
          'data',
          `${metadata}: no row is left after the cleaning${malformed[0] ? `; in line ${malformed[0].line}, ${malformed[0].cause}` : ''}`,
        );
      for (const warning of warnings) say(`${metadata}: ${warning}`);
      const shifted: Table = {
        columns: { file: 'text', line: 'integer', cause: 'text', record: 'text' },
        rows: malformed.map((row) => ({ ...row })),
      };

      const tables = Object.entries({ ...results, ...reports, malformed: shifted });
      const files = tables.map(
        ([name, { columns, rows }]) => [`${name}.csv`, csvOf(Object.keys(columns), rows)] as const,
      );
      const moved = await writeOutput('profit', new Map(files), async () => {
        context.signal.throwIfAborted();
        if (postgres) await writeToPostgres(postgres, results, say);
      });
      for (const warning of moved) say(warning);
      const counters = Object.entries(result.jobs.find(({ name }) => name === 'movies')?.counters ?? {});
      const dropped = counters.flatMap(([name, count]) =>
        name.startsWith('dropped: ') ? [[name.slice('dropped: '.length), count]] : [],
      );
      return {
        output,
        articles,
        dropped: Object.fromEntries([
          ['shifted or malformed', malformed.filter(({ job }) => job === 'movies').length],
          ...dropped.sort(),
        ]),
        matched: results.movies.rows.length,
        unmatched: reports.unmatched.rows.length,
        smallAmounts: reports.small_amounts.rows.length,
        topGenres: results.top_genres.rows.slice(0, LISTED),
        topCompanies: results.top_production_companies.rows.slice(0, LISTED),
      };
    },
  );
}
