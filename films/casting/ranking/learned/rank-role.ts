import type { ResolvedRole } from '../../resolved-query.js';
import type { ScoredActor } from '../ranking.js';
import type { Ages } from './ages.js';
import { Career } from './career.js';
import type { Locals } from './origin/locals.js';
import { bonusesOf, type Preferences } from './preferences.js';
import type { Production } from './production.js';
import { Prospect } from './prospect.js';
import type { Scorer } from './scorer.js';
import { SHORTLIST, shortlist } from './shortlist.js';

/** How many of a shortlist become finalists by their screening sum. */
const FINALISTS = 120;
/** So do this many of the most local, however many outsiders are ahead of them. */
const LOCAL_FINALISTS = 60;
/** So does anyone with this proximity, which one of the few most similar films gives: the target may be its sequel. */
const CLOSE = 0.3;

export interface RoleSearch {
  readonly role: ResolvedRole;
  readonly position: number;
  readonly ages: Ages;
  readonly locals: Locals;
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
 * below them, so that the top of a list does not depend on its length.
 */
export function rankRole(production: Production, scorer: Scorer, search: RoleSearch): ScoredActor[] {
  const { role, position, ages, locals, preferences, keep } = search;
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
    favoured: preferences.wanted?.favoured(),
  });
  const prospects = [...similar, ...prominent, ...singledOut.flat()].map(
    (person) => new Prospect(production, person, ages.of(person), position),
  );
  const bonuses = bonusesOf(history, prospects, preferences).map(
    (bonus, n) => bonus * spread + Math.log(ages.fitOf(prospects[n].person, role.ages)),
  );
  const scored = (places: readonly number[]): ScoredActor[] =>
    places.map((n) => scoreOf(prospects[n].person, bonuses[n])).sort(byScore);
  const all = [...prospects.keys()];
  if (!screen) return scored(all);

  const sums = prospects.map((prospect, n) => scorer.screeningSumOf(prospect) + bonuses[n]);
  const screened = all.toSorted((a, b) => sums[b] - sums[a]).map((n) => prospects[n].person);
  const passed = new Set([...screened.slice(0, FINALISTS), ...locals.nearest(screened, LOCAL_FINALISTS)]);
  const isFinalist = prospects.map(
    ({ person, proximity }, n) => passed.has(person) || proximity >= CLOSE || n >= similar.length + prominent.length,
  );
  const finalists = scored(all.filter((n) => isFinalist[n]));
  if (keep <= LOCAL_FINALISTS) return finalists;
  return [...finalists, ...scored(all.filter((n) => !isFinalist[n]))];
}
