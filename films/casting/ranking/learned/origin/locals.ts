// Those who work where the film is made, and in its language, lead each list, and casts are made of them.

import type { Industry } from '../../../../index/casting-index.js';
import { CastProblem } from '../../../casts/problem.js';
import { isMainShare, membershipOf } from '../../../main-work.js';
import type { ResolvedRole } from '../../../resolved-query.js';
import { CHOICES_PER_ROLE, type ScoredActor } from '../../ranking.js';
import { WORK } from '../career-stats.js';
import type { Production } from '../production.js';

/** These add up to a locality. The language counts for more, as actors travel more easily than they learn one. */
const [BASED, SPEAKS] = [1, 2];
const LOCAL = BASED + SPEAKS;
/** Films do cast from abroad, so in each `BLOCK` of places this many may go to outsiders who score higher. */
const [BLOCK, MAX_OUTSIDERS] = [10, 4];
/** The most of those in the first block who work in another language, as a hedge against a wrong guess. */
const MAX_FIRST_HEDGES = 2;
/** Casts keep to a role's most local actors if there are this many, or every cast would be the same few people. */
const MIN_CHOICES = 5;

export class Locals {
  private readonly localities = new Map<number, number>();
  private readonly isBased: (person: number) => boolean = () => true;
  private readonly speaks: (person: number) => boolean = () => true;
  /** How many places of a block may go to those who work in another language. None if the country is nearly sure. */
  private readonly hedges: number = 0;
  /** False for an industry that is known only from the credits, whose borders are too vague to order a list by. */
  private readonly isNamed: boolean = false;

  constructor({ target: { history }, origin, circles }: Production) {
    const { all, by, active } = history.industries;
    if (active.length === 0) return;
    const chanceOf = (kind: keyof Industry): number => Math.max(...origin.chances[kind]);
    const groupOf = (kind: keyof Industry): number => origin.chances[kind].indexOf(chanceOf(kind));
    this.isNamed = (by.region.codes[groupOf('region')] ?? by.language.codes[groupOf('language')]) !== null;
    const worksIn = (kind: keyof Industry): ((person: number) => boolean) => {
      const group = groupOf(kind);
      const code = by[kind].codes[group];
      const membership =
        code === null ? all.map((_, industry) => by[kind].of[industry] === group) : membershipOf(all, kind, code);
      // As `mainlyWorksIn`, but from counts that are at hand.
      return (person) => {
        const { work } = history.careerStats.of(person);
        let known = 0;
        let matching = 0;
        for (let at = 0; at < work.length; at += WORK.size) {
          const belongs = membership[work[at + WORK.industry]];
          if (belongs !== undefined) known += work[at + WORK.films];
          if (belongs) matching += work[at + WORK.films];
        }
        return isMainShare(matching, known);
      };
    };
    const isBased = worksIn('region');
    // A director brings their own actors along.
    this.isBased = (person) => isBased(person) || circles.director?.members.has(person) === true;
    this.speaks = worksIn('language');
    this.hedges = Math.floor(BLOCK * (1 - chanceOf('region'))) - 1;
  }

  /** The `count` most local of some people. Among equals, the earlier ones win. */
  nearest(people: readonly number[], count: number): number[] {
    const groups = Array.from({ length: LOCAL + 1 }, (): number[] => []);
    for (let n = 0; n < people.length && groups[LOCAL].length < count; n++)
      groups[this.localityOf(people[n])].push(people[n]);
    return groups.reverse().flat().slice(0, count);
  }

  /** Reorders a list that has the best first. */
  first(actors: readonly ScoredActor[]): ScoredActor[] {
    if (!this.isNamed) return [...actors];
    const queues = Array.from({ length: LOCAL + 1 }, (): number[] => []);
    for (let place = actors.length - 1; place >= 0; place--) queues[this.localityOf(actors[place].person)].push(place);
    const ordered: ScoredActor[] = [];
    while (ordered.length < actors.length) {
      const block = queues.map((): ScoredActor[] => []);
      const hedges = Math.min(this.hedges, ordered.length === 0 ? MAX_FIRST_HEDGES : MAX_OUTSIDERS);
      for (let taken = 0; taken < Math.min(BLOCK, actors.length - ordered.length); taken++) {
        const hasRoom = taken - block[LOCAL].length < MAX_OUTSIDERS;
        const least = !hasRoom ? LOCAL : block[0].length + block[BASED].length < hedges ? 0 : SPEAKS;
        let next = queues.findLastIndex(({ length }) => length > 0);
        for (let other = next - 1; other >= least; other--)
          if ((queues[other].at(-1) ?? actors.length) < (queues[next].at(-1) as number)) next = other;
        block[next].push(actors[queues[next].pop() as number]);
      }
      ordered.push(...block.reverse().flat());
    }
    return ordered;
  }

  /** For each role, the best of its list who could work with the rest of the cast. */
  choices(
    roles: readonly ResolvedRole[],
    lists: readonly (readonly ScoredActor[])[],
    notes: string[],
  ): ScoredActor[][] {
    const tops = lists.map((actors) => actors.slice(0, CHOICES_PER_ROLE));
    if (tops.length === 1) return tops;
    /** A role with an actor or a home of its own takes them as they are. */
    const isFree = roles.map(({ pinned, basedIn, actsIn }) => (pinned ?? basedIn ?? actsIn) !== undefined);
    const nearest = lists.map((actors, role) => {
      if (isFree[role] || actors.length === 0) return tops[role];
      const falling = actors.map(({ person }) => this.localityOf(person)).sort((a, b) => b - a);
      const least = Math.max(falling[MIN_CHOICES - 1] ?? 0, Math.min(falling[0], SPEAKS));
      return actors.filter(({ person }) => this.localityOf(person) >= least).slice(0, CHOICES_PER_ROLE);
    });
    const toFill = nearest.filter(({ length }) => length > 0);
    const choices = new CastProblem(toFill, () => 0).anyLineup() ? nearest : tops;
    if (choices.some((actors, role) => !isFree[role] && actors.some(({ person }) => this.localityOf(person) < SPEAKS)))
      notes.push('Too few who fit share a language or an industry, so the members of a cast may not.');
    return choices;
  }

  private localityOf(person: number): number {
    let locality = this.localities.get(person);
    if (locality === undefined) {
      locality = (this.isBased(person) ? BASED : 0) + (this.speaks(person) ? SPEAKS : 0);
      this.localities.set(person, locality);
    }
    return locality;
  }
}
