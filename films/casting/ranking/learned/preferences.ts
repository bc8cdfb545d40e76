// Score bonuses for a role's description, for `favour` and for a long absence. Their weights are constants.

import { itemsOf } from '../../../index/lists.js';
import type { Query } from '../../query.js';
import { meanAndStdDev } from '../../statistics.js';
import { CREDIT } from './career-stats.js';
import type { CharacterMatch } from './characters.js';
import type { History } from './history.js';
import type { PlotSimilarity } from './plot-similarity.js';
import type { Prospect } from './prospect.js';

/** In standard deviations of the fitted score. */
const WEIGHT = { description: 0.4, characters: 1.5, stars: 0.6, 'lesser-known': -1.1, absent: -1.5 };
/** After more years than this without a film, someone has probably retired, or died with no year on record. */
const ABSENT_YEARS = 15;

export interface Preferences extends Pick<Query, 'favour'> {
  /** How the role's description compares with the plots, and with the characters. */
  readonly description: PlotSimilarity | undefined;
  readonly characters: ReadonlyMap<number, CharacterMatch>;
}

/** People to add to the shortlist even if they are not prominent, with how well they match. */
export function favouredBy({ index }: History, { description, characters }: Preferences): Map<number, number> {
  const favoured = new Map(Array.from(characters, ([person, { score }]) => [person, score]));
  for (const [film, nearness] of description?.neighbours ?? [])
    for (const person of itemsOf(index.filmLists('cast'), film))
      favoured.set(person, (favoured.get(person) ?? 0) + nearness);
  return favoured;
}

/** The amount to add to each candidate's standardised score. It can be negative. */
export function bonusesOf(
  { index: { filmVotes } }: History,
  prospects: readonly Prospect[],
  { favour, description, characters }: Preferences,
): number[] {
  const bonuses = prospects.map(
    ({ person, stats }) =>
      WEIGHT.characters * (characters.get(person)?.score ?? 0) + (stats.gap > ABSENT_YEARS ? WEIGHT.absent : 0),
  );
  const addStandardised = (weight: number, measure: (stats: Prospect['stats']) => number): void => {
    const values = prospects.map(({ stats }) => measure(stats));
    const { mean, stdDev } = meanAndStdDev(values);
    for (const [n, value] of values.entries()) bonuses[n] += (weight * (value - mean)) / stdDev;
  };
  if (favour) {
    addStandardised(WEIGHT[favour], ({ credits }) => {
      let votes = 0;
      for (let at = 0; at < credits.length; at += CREDIT.size) votes += filmVotes[credits[at + CREDIT.film]];
      return Math.log1p(votes);
    });
  }
  if (description) {
    addStandardised(WEIGHT.description, ({ plots }) => {
      description.fill(plots);
      return plots.reduce((best, plot) => Math.max(best, description.zScore(plot)), 0);
    });
  }
  return bonuses;
}
