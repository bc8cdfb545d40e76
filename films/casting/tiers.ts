// A person's standing in their own industry, by their recent billing and votes. It knows nothing of fees.

import { type CastingIndex, NO_INDUSTRY } from '../index/casting-index.js';
import type { FilmFilter } from './genre-record.js';
import { TIERS } from './query.js';

const HALF_LIFE_YEARS = 5;
/** From the top down, the stars hold this share of their industry's standing, and with the established the second. */
const SHARES = [0.25, 0.5];
/** Of the others, someone with at most this many films is a newcomer. */
export const NEWCOMER_FILMS = 2;

/** Each person's place in `TIERS`. */
export function tiersOf(index: CastingIndex, isVisible: FilmFilter): Uint8Array {
  index.requireDetails();
  const { credits, billings, filmYears, filmVotes, filmIndustries, meta } = index;
  // Any base year will do, as only the order and the shares count.
  const weights = Float64Array.from(filmYears, (year, film) =>
    isVisible(film)
      ? 2 ** (Math.min(0, year - index.latestYear) / HALF_LIFE_YEARS) * Math.sqrt(1 + filmVotes[film])
      : -1,
  );
  const tiers = new Uint8Array(meta.counts.people);
  const standings = new Float64Array(tiers.length);
  const members = new Map<number, number[]>();
  const filmsIn = new Uint32Array((meta.industries?.length ?? 0) + 1);
  for (let person = 0; person < tiers.length; person++) {
    const [from, to] = [credits.starts[person], credits.starts[person + 1]];
    let [films, home] = [0, 0];
    for (let at = from; at < to; at++) {
      const film = credits.items[at];
      if (weights[film] < 0) continue;
      films++;
      standings[person] += weights[film] / billings[at];
      const industry = filmIndustries[film] - NO_INDUSTRY;
      if (industry > 0 && ++filmsIn[industry] > filmsIn[home]) home = industry;
    }
    for (let at = from; at < to; at++) filmsIn[filmIndustries[credits.items[at]] - NO_INDUSTRY] = 0;
    tiers[person] = TIERS.indexOf(films > NEWCOMER_FILMS ? 'working' : 'newcomer');
    if (!members.get(home)?.push(person)) members.set(home, [person]);
  }
  for (const people of members.values()) {
    const total = people.reduce((sum, person) => sum + standings[person], 0);
    let above = 0;
    for (const person of people.sort((a, b) => standings[b] - standings[a])) {
      const tier = SHARES.findIndex((share) => above < share * total);
      if (tier === -1) break;
      tiers[person] = tier;
      above += standings[person];
    }
  }
  return tiers;
}
