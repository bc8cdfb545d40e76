// What a query needs of a screenplay.

import { TroupeError } from '../../framework/base/errors.js';
import type { Role } from '../casting/query.js';
import { type Breakdown, breakdownOf, type ScriptRole } from './breakdown.js';
import type { Screenplay } from './screenplay.js';
import type { Ages } from './traits.js';

const MAIN_ROLES = 8;
const MAX_PLOT_LENGTH = 1000;
const MAX_PLACES = 3;
const MAX_NAME_LENGTH = 100;
/** One actor can play two ages that differ by one in this many of the lower's years. */
const PLAYING_ONE_IN = 3;

/** The places that the script names most, after words such as "in". */
function placesOf({ elements }: Screenplay, { roles }: Breakdown): string[] {
  const names = new Set(roles.flatMap(({ name }) => name.toUpperCase().split(' ')));
  const counts = new Map<string, number>();
  for (const { text } of elements)
    for (const [, place] of text.matchAll(
      /\b(?:in|from|near|outside) (\p{Lu}\p{Ll}{2,}(?: \p{Lu}\p{Ll}+)?)(?![\p{L}'])/gu,
    ))
      if (
        !place
          .toUpperCase()
          .split(' ')
          .some((word) => names.has(word))
      )
        counts.set(place, (counts.get(place) ?? 0) + 1);
  return [...counts]
    .filter(([, count]) => count > 1)
    .sort((a, b) => b[1] - a[1])
    .slice(0, MAX_PLACES)
    .map(([place]) => place);
}

/** For a script with no logline: its places, and the lines that introduce its main parts. */
function plotDrawnFrom(screenplay: Screenplay, breakdown: Breakdown): string {
  const places = placesOf(screenplay, breakdown);
  const lines = new Set(breakdown.roles.slice(0, MAIN_ROLES).flatMap(({ description }) => description ?? []));
  let plot = places.length > 0 ? `In ${places.join(', ')}.` : '';
  for (const line of lines) if (plot.length + line.length < MAX_PLOT_LENGTH) plot += ` ${line}`;
  return plot.trim().replace(/\p{Lu}{2,}/gu, (word) => word[0] + word.slice(1).toLowerCase());
}

/** A script gives one age, which an adult can play from some years away. */
function castingAgesOf(ages: ScriptRole['ages']): [number, number] | undefined {
  if (ages === null) return undefined;
  const slack = ages[0] === ages[1] ? Math.max(1, Math.round(ages[0] / 10)) : 0;
  return [Math.max(0, ages[0] - slack), ages[1] + slack];
}

function roleOf({ name, gender, ages, billing, description, voice }: ScriptRole): Role {
  return {
    name: name.slice(0, MAX_NAME_LENGTH),
    gender: gender ?? 'any',
    ages: castingAgesOf(ages),
    billing,
    description: description ?? undefined,
    voice: voice || undefined,
  };
}

/** A role, such as `TOM (12)`, for each age at which a part needs another actor. */
function agedRolesOf(part: ScriptRole): Role[] {
  const covered = part.ages && !part.voice ? [part.ages] : [];
  const isCovered = ([least, most]: Ages): boolean =>
    covered.some(([from, to]) => Math.max(from - most, least - to) <= Math.min(to, most) / PLAYING_ONE_IN);
  return (covered.length > 0 ? part.otherAges : []).flatMap((ages) => {
    if (isCovered(ages)) return [];
    covered.push(ages);
    const name = `${part.name.slice(0, MAX_NAME_LENGTH - 10)} (${[...new Set(ages)].join('-')})`;
    return roleOf({ ...part, name, ages, billing: 'supporting', description: null });
  });
}

export interface ScriptStory {
  readonly title: string | null;
  readonly plot: string;
  /** If false, the plot is drawn from the script. */
  readonly hasLogline: boolean;
  /** The parts with most words. */
  readonly roles: readonly Role[];
  /** Those at their other ages, and then the smaller parts. */
  readonly otherRoles: readonly Role[];
  /** How many could be cast, the main roles among them. */
  readonly speakingParts: number;
}

export function storyOf(screenplay: Screenplay): ScriptStory {
  const breakdown = breakdownOf(screenplay);
  if (breakdown.roles.length === 0)
    throw new TroupeError('data', 'only crowds and things speak, so there is no part to cast');
  return {
    title: screenplay.title,
    plot: screenplay.logline?.slice(0, MAX_PLOT_LENGTH) ?? plotDrawnFrom(screenplay, breakdown),
    hasLogline: screenplay.logline !== null,
    roles: breakdown.roles.slice(0, MAIN_ROLES).map(roleOf),
    otherRoles: breakdown.roles.flatMap((part, place) => [
      ...(place < MAIN_ROLES ? [] : [roleOf(part)]),
      ...agedRolesOf(part),
    ]),
    speakingParts: breakdown.roles.length,
  };
}
