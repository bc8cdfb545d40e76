// Reports how the plot sources without a usual column of ids were matched to films.
import type { RunResult } from 'troupe/run';
import type { PlotLayout } from '../../../jobs/casting/plot-columns.js';
import { type SourceCount, sourceCounterOf } from '../../../jobs/casting/plot-sources.js';
import { counterOf, type PipelineRequest } from '../pipelines.js';

/** What became of the rows of one source. */
export interface PlotMatches {
  readonly file: string;
  /** The column of IMDb links that was found. Null if the rows were matched by title and year. */
  readonly linkColumn: string | null;
  readonly matched: number;
  /** Refused, because the row fits several films, fits one too loosely, or is one of several that fit a film. */
  readonly namesakes: number;
  /** Rows of no film that is indexed. */
  readonly unmatched: number;
  /** Rows that lack a title or a readable year. */
  readonly incomplete: number;
}

export function plotMatchesOf({ params }: PipelineRequest, result: RunResult): PlotMatches[] {
  const paths: string[] = JSON.parse(String(params.sources));
  const layouts: PlotLayout[] = JSON.parse(String(params.layouts));
  return layouts.flatMap((layout, place) => {
    if (layout.by === 'id') return [];
    const count = (what: SourceCount): number => counterOf(result, 'plot-sources', sourceCounterOf(place, what));
    return {
      file: paths[place],
      linkColumn: layout.by === 'link' ? layout.column : null,
      matched: count('rows matched'),
      namesakes: count('rows refused as namesakes'),
      unmatched: count('rows that match no film'),
      incomplete: count('rows without a title or a year'),
    };
  });
}

export function describePlotMatches({ file, linkColumn, ...rows }: PlotMatches): string {
  const text = (count: number): string => count.toLocaleString('en');
  const parts = [
    `${text(rows.matched)} matched a film`,
    linkColumn === null && `${text(rows.namesakes)} refused as namesakes`,
    `${text(rows.unmatched)} matched nothing`,
    rows.incomplete > 0 && `${text(rows.incomplete)} without a title or a readable year`,
  ];
  const how = linkColumn === null ? 'title and year' : `the IMDb links in "${linkColumn}"`;
  return `${file}, rows by ${how}: ${parts.filter(Boolean).join(', ')}`;
}
