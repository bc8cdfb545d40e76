// Where someone mainly works. The filters `basedIn` and `actsIn` and the ranking's locals all follow this one rule.

import { type CastingIndex, type Industry, NO_INDUSTRY } from '../index/casting-index.js';
import type { FilmFilter } from './genre-record.js';

/** A country or a language is a main one of someone's work if it has one in this many of their films. */
const MAIN_ONE_IN = 3;

/** For each industry: whether its films are of one country or language, or undefined where that is unknown. */
export type Membership = readonly (boolean | undefined)[];

export function membershipOf(industries: readonly Industry[], kind: keyof Industry, code: string): Membership {
  return industries.map((industry) => (industry[kind] === null ? undefined : industry[kind] === code));
}

/** `known` counts the films whose country or language is known. */
export function isMainShare(matching: number, known: number): boolean {
  return matching > 0 && MAIN_ONE_IN * matching >= known;
}

export function mainlyWorksIn(
  index: CastingIndex,
  membership: Membership,
  isVisible: FilmFilter,
): (person: number) => boolean {
  const { filmIndustries } = index;
  const { starts, items } = index.credits;
  return (person) => {
    let known = 0;
    let matching = 0;
    for (let at = starts[person]; at < starts[person + 1]; at++) {
      const industry = filmIndustries[items[at]];
      const belongs = industry === NO_INDUSTRY ? undefined : membership[industry];
      if (belongs === undefined || !isVisible(items[at])) continue;
      known++;
      if (belongs) matching++;
    }
    return isMainShare(matching, known);
  };
}
