// Checks that each plot file supplies plots, and that its ids refer to the right films.

import { type ReadOptions, type RunResult, read } from 'troupe/run';
import type { PlotLayout } from '../../../jobs/casting/plot-columns.js';
import {
  type Mismatch,
  plotCounterOf,
  plotFactRecords,
  type SourceCount,
  sourceCounterOf,
} from '../../../jobs/casting/plot-sources.js';
import { counterOf, type PipelineRequest } from '../pipelines.js';
import { isOmdbLog } from '../sources.js';
import type { Finding } from './findings.js';
import { missingColumnOf } from './plot-headers.js';

const OTHER_DATABASES = /tmdb|themoviedb|movielens/i;
const USE_IMDB_IDS = "use a column of IMDb's ids, such as tt0109445";
const NAME_COLUMNS = 'name its columns with --id-column and --plot-column';
/** What to try when a source has the needed columns, but gives no film a plot. */
const REMEDIES: Record<PlotLayout['by'], string> = {
  id: NAME_COLUMNS,
  link: NAME_COLUMNS,
  title: 'it was matched by title and year, whose columns --column filmTitle=NAME and --column filmYear=NAME name',
};

interface Source {
  readonly path: string;
  /** The file's index in the list of plot files. */
  readonly place: number;
  readonly layout: PlotLayout;
}

async function exampleOf({ place }: Source, { outputs }: RunResult): Promise<string> {
  let first: [film: string, mismatch: Mismatch] | undefined;
  await read(outputs['plot-facts'], plotFactRecords).forEach(({ key, value }) => {
    const mismatch = value.mismatches?.find(({ source }) => source === place);
    if (mismatch && (first === undefined || key < first[0])) first = [key, mismatch];
  });
  if (first === undefined) return '';
  const [film, { id, called, title }] = first;
  return ` (the row with ${id} is about "${called}", but ${film} is "${title}")`;
}

async function checkIds(source: Source, result: RunResult, idColumn = ''): Promise<Finding | undefined> {
  const count = (what: SourceCount): number => counterOf(result, 'plot-sources', sourceCounterOf(source.place, what));
  const [agree, differ] = [count('rows that fit their film'), count('rows that name another film')];
  const [unknown, unchecked] = [count('unknown numbers'), count('unknown numbers with no title')];
  const about = (level: Finding['level'], text: string): Finding => ({ level, message: `${source.path}: ${text}` });
  const mismatches = async (): Promise<string> =>
    `${differ} of the ${agree + differ} rows that could be checked name another film than their id does${await exampleOf(source, result)}`;
  const numbers = `the numbers in "${idColumn}"`;

  if (differ > agree) {
    if (unknown > 0) return about('error', `${await mismatches()}, so ${numbers} are not IMDb's; ${USE_IMDB_IDS}`);
    if (source.layout.by === 'link')
      return about(
        'doubt',
        `${await mismatches()}; unless its titles are translated, the links in "${source.layout.column}" are to other films`,
      );
    // The mismatches may just be translated titles. Full ids (tt…) are unlikely to be another database's, so they only
    // get a warning. Bare numbers are more suspect.
    const level = count('IMDb numbers') > agree ? 'doubt' : 'warning';
    return about(level, `${await mismatches()}; unless its titles are translated, its ids are wrong`);
  }
  if (unknown > 0 && differ > 0) return about('warning', `${await mismatches()}, and are left out`);
  if (unchecked === 0 || agree > 0) return undefined;
  if (OTHER_DATABASES.test(idColumn)) return about('error', `${numbers} are another database's; ${USE_IMDB_IDS}`);
  const risk =
    "there are no titles to check them by. If they are another database's, such as TMDB's, plots go to the wrong films";
  // Another database's ids match IMDb's only by chance, so a low match rate is suspicious.
  return 2 * unchecked < unknown
    ? about('doubt', `only ${unchecked} of ${unknown} of ${numbers} are those of films in the dumps, and ${risk}`)
    : about('warning', `${numbers} are taken for IMDb's, but ${risk}`);
}

/** Checks every plot file. If `needed` is true, it is an error when none of them has a plot for any film. */
export async function checkPlots(
  { params }: PipelineRequest,
  result: RunResult,
  { needed, reading }: { needed: boolean; reading?: ReadOptions },
): Promise<Finding[]> {
  const paths: string[] = JSON.parse(String(params.sources));
  const layouts: PlotLayout[] = JSON.parse(String(params.layouts));
  const isUseless = (path: string): boolean => counterOf(result, 'plot-sources', plotCounterOf(path)) === 0;
  const stopsBuild = needed && paths.every(isUseless);
  const findings: Finding[] = [];
  for (const [place, path] of paths.entries()) {
    const layout = layouts[place];
    const ofIds = await checkIds({ path, place, layout }, result, reading?.column?.imdbId);
    if (ofIds) findings.push(ofIds);
    if (ofIds?.level === 'error' || !isUseless(path) || (isOmdbLog(path) && !needed)) continue;
    const remedy = isOmdbLog(path) ? 'fetch more' : REMEDIES[layout.by];
    const missing = isOmdbLog(path) ? undefined : await missingColumnOf(path, layout, reading);
    const problem = missing ?? `none of its plots belongs to a film of the dumps; ${remedy}`;
    findings.push(
      stopsBuild
        ? { level: 'error', message: `${path}: ${problem}, or build with --encoder none` }
        : { level: 'warning', message: `${path}: ${problem}` },
    );
  }
  return findings;
}
