import { TopK } from '../../../shared/top-k.js';
import type { ResolvedRole } from '../../resolved-query.js';
import { followedBy, type ScoredActor } from '../ranking.js';
import type { Ages } from './ages.js';
import { Career } from './career.js';
import { bonusesOf, favouredBy, type Preferences } from './preferences.js';
import type { Production } from './production.js';
import { Prospect } from './prospect.js';
import type { Scorer } from './scorer.js';
import { SHORTLIST, shortlist } from './shortlist.js';

/** How many of a shortlist become finalists by their screening sum. */
const FINALISTS = 120;
/** So does anyone with this proximity, which one of the few most similar films gives: the target may be its sequel. */
const CLOSE = 0.3;
/** The places of a list that only finalists take. */
const UNMIXED = 50;

export interface RoleSearch {
  readonly role: ResolvedRole;
  readonly position: number;
  readonly ages: Ages;
  readonly preferences: Preferences;
  /** How many actors are wanted. */
  readonly keep: number;
}

/** Maps a z-score to the range 0 to 10. An average candidate gets 5, and a z-score of 3 gets about 8. */
function outOfTen(deviations: number): number {
  return 10 / (1 + Math.exp(-deviations / 2));
}

function byScore(a: ScoredActor, b: ScoredActor): number {
  return b.score - a.score || a.person - b.person;
}

/**
 * A role's actors, best first. Only the finalists are scored in full, unless more are wanted. The others then rank
 * below the first `UNMIXED`, so that the top of a list does not depend on its length.
 */
export function rankRole(production: Production, scorer: Scorer, search: RoleSearch): ScoredActor[] {
  const { role, position, ages, preferences, keep } = search;
  const { history } = production.target;
  const { mean, spread, screen } = scorer.model;
  /** `bonus` is in the units of the model's sum. */
  const scoreOf = (person: number, bonus: number): ScoredActor => {
    const sum = scorer.sumOf(new Career(production, person, ages.of(person), position));
    return { person, score: outOfTen((sum + bonus - mean) / spread) };
  };
  if (role.pinned !== undefined) return [scoreOf(role.pinned, 0)];

  const { singledOut, similar, prominent } = shortlist(production, {
    role,
    ages,
    admits: role.admits,
    priority: preferences.favour === 'lesser-known' ? 'activities' : 'prominences',
    size: Math.max(SHORTLIST, keep),
    favoured: favouredBy(history, preferences),
  });
  const prospects = [...similar, ...prominent, ...singledOut.flat()].map(
    (person) => new Prospect(production, person, ages.of(person), position),
  );
  const bonuses = bonusesOf(history, prospects, preferences).map(
    (bonus, n) => bonus * spread + Math.log(ages.chanceOf(prospects[n].person, role.ages)),
  );
  const scored = (places: readonly number[]): ScoredActor[] =>
    places.map((n) => scoreOf(prospects[n].person, bonuses[n])).sort(byScore);
  const all = [...prospects.keys()];
  if (!screen) return scored(all);

  const best = new TopK(FINALISTS);
  for (const n of all) best.offer(n, scorer.screeningSumOf(prospects[n]) + bonuses[n]);
  const isFinalist = prospects.map(({ proximity }, n) => proximity >= CLOSE || n >= similar.length + prominent.length);
  for (const n of best.take()) isFinalist[n] = true;
  const finalists = scored(all.filter((n) => isFinalist[n]));
  if (keep <= UNMIXED) return finalists;
  const tail = [...finalists.slice(UNMIXED), ...scored(all.filter((n) => !isFinalist[n]))];
  return followedBy(finalists.slice(0, UNMIXED), tail.sort(byScore));
}
