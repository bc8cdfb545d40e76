import { GENDER } from '../../../index/casting-index.js';
import { TopK } from '../../../shared/top-k.js';
import type { Role } from '../../query.js';
import type { Ages } from './ages.js';
import type { Pool, Priority } from './pool.js';
import type { Production } from './production.js';

/** How many of the people who fit a role are scored, besides those whom the query singles out. */
export const SHORTLIST = 600;
/** The share of the shortlist that is kept for the actors of the most similar films. */
const SIMILAR_SHARE = 0.25;
/** Where industries are known, the weight of prominence in all films, against 1 for prominence in the likely ones. */
const WORLDWIDE = 0.1;
/** The most people who are added for one reason, such as having worked with the director. */
const MAX_SINGLED_OUT = 100;

/**
 * A mention score above this puts an actor on the shortlist. It takes about one very rare word of their character's
 * name, or two fairly rare words.
 */
const CLEARLY_NAMED = 6;

export interface ShortlistOptions {
  readonly role: Pick<Role, 'gender' | 'ages'>;
  readonly ages: Ages;
  /** Filters the candidates. Default: everyone passes. */
  admits?(person: number): boolean;
  /** What decides when too many fit. Default: `prominences`. */
  readonly priority?: Priority;
  readonly size?: number;
  /** People who match the role's description, and how well. The best are shortlisted whatever their priority. */
  readonly favoured?: ReadonlyMap<number, number>;
}

/** A role's candidates, by the way that they were found. Each list has its likeliest first. */
export interface Shortlist {
  /** A list for each reason, such as having worked with the director. */
  readonly singledOut: number[][];
  readonly similar: number[];
  readonly prominent: number[];
}

export function shortlist(production: Production, search: ShortlistOptions): Shortlist {
  const { target, origin, circles } = production;
  const { history, genreBits, proximity, mentions } = target;
  const { role, ages, admits, priority = 'prominences', size = SHORTLIST, favoured } = search;
  const { personGenres, industries } = history;
  const { genders } = history.index;
  const wanted = role.gender === 'any' ? GENDER.male | GENDER.female : GENDER[role.gender];
  /** A factor for a person's priority, from 0 if they do not fit to 1. */
  const fitOf = (person: number): number => {
    const ageFit = (genders[person] & wanted) === 0 ? 0 : ages.fitOf(person, role.ages);
    if (ageFit === 0 || admits?.(person) === false) return 0;
    const shared = personGenres[person] & genreBits;
    return Math.sqrt(ageFit) * (shared === genreBits ? 1 : shared === 0 ? 0.25 : 0.6);
  };
  const listed = new Set<number>();
  /** Lists the best who are not yet listed. `factorOf` is at most 1, and multiplies the scores. */
  const best = (count: number, scores: ReadonlyMap<number, number> | undefined, factorOf = fitOf): number[] => {
    const top = new TopK(count);
    scores?.forEach((score, person) => {
      const product = score < top.threshold || listed.has(person) ? 0 : score * factorOf(person);
      if (product > 0) top.offer(person, product);
    });
    const people = top.take();
    for (const person of people) listed.add(person);
    return people;
  };

  const named = [...mentions.values()].flatMap(({ actors }) =>
    [...actors].filter(([, rarity]) => rarity > CLEARLY_NAMED),
  );
  const singledOut = [...Object.values(circles).map((circle) => circle?.members), new Map(named), favoured].map(
    (people) => best(MAX_SINGLED_OUT, people),
  );
  const pools = [
    { pool: history.poolOf(priority), weight: WORLDWIDE },
    ...origin.likely.map(({ industry, weight }) => ({ pool: industries.poolOf(industry, priority), weight })),
  ];
  const masses = massesIn(pools, size + listed.size, fitOf);
  const prominent = best(Math.round((1 - SIMILAR_SHARE) * size), masses, () => 1);
  const priorities = history[priority];
  const highest = pools[0].pool.priorities[0];
  const similar = best(size - prominent.length, proximity, (person) => (fitOf(person) * priorities[person]) / highest);
  const room = size - prominent.length - similar.length;
  if (room > 0) prominent.push(...best(room, masses, () => 1));
  return { singledOut, similar, prominent };
}

/**
 * Takes people from the pools' tops, always from the one whose next person has the highest weighted share of their
 * pool, until `count` who fit are found. Returns each one's sum of those shares, times their fit.
 */
function massesIn(
  pools: readonly { pool: Pool; weight: number }[],
  count: number,
  fitOf: (person: number) => number,
): Map<number, number> {
  const masses = new Map<number, number>();
  const places = pools.map(() => 0);
  const massAt = (n: number): number => {
    const { pool, weight } = pools[n];
    return places[n] < pool.people.length ? (weight * pool.priorities[places[n]]) / pool.total : 0;
  };
  // Pools are read in steps down to a falling floor, which is far cheaper than a heap when few people fit.
  for (let floor = Math.max(...pools.map((_, n) => massAt(n))); floor > 0 && masses.size < 1.2 * count; ) {
    for (const [n, { pool }] of pools.entries()) {
      for (let mass = massAt(n); mass >= floor; places[n]++, mass = massAt(n)) {
        const person = pool.people[places[n]];
        const fit = fitOf(person);
        if (fit > 0) masses.set(person, (masses.get(person) ?? 0) + mass * fit);
      }
    }
    floor = 0.9 * Math.max(...pools.map((_, n) => massAt(n)));
  }
  return masses;
}
