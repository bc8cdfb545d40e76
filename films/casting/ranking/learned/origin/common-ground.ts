// A cast must be able to work together: its members share a language, or an industry where languages are unknown.

import { CastProblem } from '../../../casts/problem.js';
import type { ResolvedRole } from '../../../resolved-query.js';
import { CHOICES_PER_ROLE, type ScoredActor } from '../../ranking.js';
import { WORK } from '../career-stats.js';
import type { Production } from '../production.js';

/** Someone works in a language if it has this share of their films, with recent ones weighing more. */
const MIN_SHARE = 0.2;
/** How many of the likeliest languages are tried. */
const TRIED = 5;
/** At this chance, a country is sure enough that its own actors are tried first. */
const SURE = 0.6;
const MIN_LOCALS = 5;

/** A group of `by.language`, and perhaps one of `by.region`. */
interface Ground {
  readonly language: number;
  readonly region?: number;
}

/**
 * Each role's best candidates among those who work in one language: the likeliest that fills every role, and if
 * possible one of the pinned actors' too. Returns undefined if none does.
 */
export function choicesInCommon(
  { target, origin }: Production,
  roles: readonly ResolvedRole[],
  ranked: readonly (readonly ScoredActor[])[],
): ScoredActor[][] | undefined {
  const { by } = origin.industries;
  const worksIn = (person: number, { language, region }: Ground): boolean => {
    const { work, weightedCount } = target.history.careerStats.of(person);
    let weight = 0;
    for (let at = 0; at < work.length; at += WORK.size) {
      const industry = work[at + WORK.industry];
      if (by.language.of[industry] === language && (region === undefined || by.region.of[industry] === region))
        weight += work[at + WORK.weight];
    }
    return weight > 0 && weight >= MIN_SHARE * weightedCount;
  };
  /** A role with an actor or a home of its own takes them as they are, and one that no one fits stays open. */
  const isFree = roles.map(
    ({ pinned, basedIn, actsIn }, role) => (pinned ?? basedIn ?? actsIn) !== undefined || ranked[role].length === 0,
  );
  const chances = origin.chances.language;
  const outsiders = (language: number): number =>
    roles.filter(({ pinned }) => pinned !== undefined && !worksIn(pinned, { language })).length;
  const grounds: Ground[] = [...chances.keys()]
    .filter((language) => chances[language] > 0)
    .sort((a, b) => chances[b] - chances[a])
    .slice(0, TRIED)
    .sort((a, b) => outsiders(a) - outsiders(b))
    .map((language) => ({ language }));
  const region = origin.chances.region.findIndex((chance) => chance >= SURE);
  for (const ground of region === -1 ? grounds : [{ ...grounds[0], region }, ...grounds]) {
    const choices = ranked.map((actors, role) => {
      const chosen: ScoredActor[] = [];
      for (let place = 0; place < actors.length && chosen.length < CHOICES_PER_ROLE; place++)
        if (isFree[role] || worksIn(actors[place].person, ground)) chosen.push(actors[place]);
      return chosen;
    });
    // A country must offer a real choice, or every cast would be the same few people.
    const isAmple = choices.every(({ length }, role) => isFree[role] || length >= MIN_LOCALS);
    const toFill = choices.filter((_, role) => ranked[role].length > 0);
    if ((isAmple || ground.region === undefined) && new CastProblem(toFill, () => 0).anyLineup()) return choices;
  }
  return undefined;
}
