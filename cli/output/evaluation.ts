import type { Estimate } from '../../films/casting/evaluate/metrics.js';
import {
  type Evaluation,
  type FirstBilledEvaluation,
  type Known,
  SLICES,
} from '../../films/casting/evaluate/report.js';
import { formatCount, formatTable } from './table.js';

const LABELS: Record<string, string> = { mostVotes: 'most votes', mostRecent: 'most recent', mean: 'always the mean' };

function withInterval({ mean, interval: [low, high] }: Estimate): string {
  return `${mean.toFixed(3)} (${low.toFixed(2)}–${high.toFixed(2)})`;
}

const KNOWN: Record<Known, string> = {
  plotByScan: 'the plot, by an exact scan',
  plot: 'the plot',
  origin: '+ language and country',
  director: '+ the director',
  billing: '+ lead or supporting',
  coStar: '+ another actor',
};
const SLICE_LABELS = { all: 'all films', english: 'films in English', notEnglish: 'films not in English' };

function percent({ mean }: Estimate): string {
  return `${Math.round(100 * mean)}%`;
}

function formatFirstBilled({ films, rows, guessedRight: { madeIn, spoken } }: FirstBilledEvaluation): string[] {
  const tables = SLICES.flatMap((slice) => {
    const figures = rows.flatMap(({ known, slices }) => (slices[slice] ? { known, ...slices[slice] } : []));
    if (figures.length === 0) return [];
    return formatTable(
      [
        `${SLICE_LABELS[slice]}: ${formatCount(figures[0].roles)} roles`,
        'recall@10',
        'recall@50',
        'MRR',
        '>shortlisted',
      ],
      figures.map(({ known, recallAt10, recallAt50, mrr, shortlisted }) => [
        KNOWN[known],
        ...[recallAt10, recallAt50, mrr].map(withInterval),
        percent(shortlisted),
      ]),
    );
  });
  return [
    `Learned scoring on the first four actors of ${formatCount(films)} films, asked for with no age. Each row adds to what the query knows.`,
    ...tables,
    [
      madeIn && `The plot gives the right country for ${percent(madeIn)} of the films.`,
      spoken && `It gives the right language for ${percent(spoken)}.`,
    ]
      .filter(Boolean)
      .join(' '),
  ];
}

export function formatEvaluation(evaluation: Evaluation): string {
  const { from, to, encoder, indexedFilms, roles, firstBilled } = evaluation;
  return [
    `Indexed ${formatCount(indexedFilms)} films before ${from} (${encoder}), and asked for the films from ${from === to ? from : `${from} to ${to}`}. In brackets are 95% confidence intervals.`,
    ...(roles > 0 ? formatByAge(evaluation) : []),
    ...(firstBilled ? formatFirstBilled(firstBilled) : []),
  ]
    .filter(Boolean)
    .join('\n\n');
}

function formatByAge({ films, roles, fitting, rankings, ratingErrors, withinRange }: Evaluation): string[] {
  const parts = [
    `${formatCount(roles)} roles of ${formatCount(films)} films, asked for by gender and decade of age. About ${formatCount(Math.round(fitting))} people fit a role.`,
    formatTable(
      ['ranking', 'recall@10', 'recall@50', 'MRR'],
      Object.entries(rankings).map(([name, { recallAt10, recallAt50, mrr }]) => [
        LABELS[name] ?? name,
        ...[recallAt10, recallAt50, mrr].map(withInterval),
      ]),
    ),
    formatTable(
      ['predicted rating', 'mean absolute error'],
      Object.entries(ratingErrors).map(([name, error]) => [LABELS[name] ?? name, withInterval(error)]),
    ),
  ];
  if (withinRange)
    parts.push(`${percent(withinRange)} of the films are rated within the learned range, which aims at 80%.`);
  return parts;
}
