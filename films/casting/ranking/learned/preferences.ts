// Score bonuses for a role's description, for `favour` and for a long absence. Their weights are constants.

import type { Query } from '../../query.js';
import { meanAndStdDev } from '../../statistics.js';
import { NEWCOMER_FILMS } from '../../tiers.js';
import { CREDIT } from './career-stats.js';
import type { History } from './history.js';
import type { Likeness } from './likeness.js';
import type { Prospect } from './prospect.js';

/** In standard deviations of the fitted score. */
const WEIGHT = { stars: 0.6, 'lesser-known': -1.1, absent: -1.5 };
/** A line of action says more of what happens than of who the character is, so it counts for this share. */
const SCRIPT_LINE = 0.2;
/** After more years than this without a film, someone has probably retired, or died with no year on record. */
const ABSENT_YEARS = 15;

export interface Preferences extends Pick<Query, 'favour'> {
  /** What the role's description asks for, and what it negates. */
  readonly wanted: Likeness | undefined;
  readonly unwanted: Likeness | undefined;
  readonly isScriptLine: boolean | undefined;
}

/** The amount to add to each candidate's standardised score. It can be negative. */
export function bonusesOf(
  { index: { filmVotes } }: History,
  prospects: readonly Prospect[],
  { favour, wanted, unwanted, isScriptLine }: Preferences,
): number[] {
  const [gains, losses] = [wanted?.bonusesOf(prospects), unwanted?.bonusesOf(prospects)];
  const bonuses = prospects.map(
    ({ stats }, n) =>
      ((gains?.[n] ?? 0) - (losses?.[n] ?? 0)) * (isScriptLine ? SCRIPT_LINE : 1) +
      (stats.gap > ABSENT_YEARS ? WEIGHT.absent : 0),
  );
  if (!favour) return bonuses;
  const fames = prospects.map(({ stats: { credits, films } }) => {
    let votes = 0;
    for (let at = 0; at < credits.length; at += CREDIT.size) votes += filmVotes[credits[at + CREDIT.film]];
    return Math.log1p(favour === 'stars' ? votes : votes / Math.max(1, films));
  });
  const { mean, stdDev } = meanAndStdDev(fames);
  return bonuses.map((bonus, n) => {
    const gain = (WEIGHT[favour] * (fames[n] - mean)) / stdDev;
    // Lesser-known actors are those with a career in small films, and not those who had one part.
    return bonus + (favour === 'lesser-known' && prospects[n].stats.films <= NEWCOMER_FILMS ? Math.min(0, gain) : gain);
  });
}
