// Puts each film in an industry: its main country and language, or else its community in the graph of credits.

import { type CastingIndex, type Industry, NO_INDUSTRY } from '../../index/casting-index.js';
import { itemsOf } from '../../index/lists.js';
import { communitiesOf, type WeightedGraph } from './communities.js';

/** The graph is searched only if more than this share of the films have no known origin. */
const MAX_UNPLACED = 0.05;
const RESOLUTION = 1;
/** A smaller community is a few films that share no one with the rest, and not an industry. */
const MIN_FILMS = 10;
/** A community is named after an origin that this many of its films have, if they are most of those with any. */
const MIN_NAMING_FILMS = 3;

export interface FoundIndustries {
  readonly industries: readonly Industry[];
  /** For each film, its place in `industries`, or `NO_INDUSTRY`. */
  readonly filmIndustries: Int32Array;
}

/**
 * `origins` has each film's main country and language, where either is known. Only the credits of the films that are
 * `counted` link them.
 */
export function findIndustries(
  index: CastingIndex,
  origins: readonly (Industry | undefined)[],
  counted: (film: number) => boolean = () => true,
): FoundIndustries {
  const keyOf = ({ region, language }: Industry): string => `${region} ${language}`;
  const named = new Map(origins.flatMap((origin) => (origin ? [[keyOf(origin), origin] as const] : [])));
  const keys = [...named.keys()].sort();
  const numbers = new Map(keys.map((key, number) => [key, number]));
  const industries = keys.map((key) => named.get(key) as Industry);
  const filmIndustries = Int32Array.from(origins, (origin) => (origin && numbers.get(keyOf(origin))) ?? NO_INDUSTRY);
  if (origins.filter((origin) => !origin).length <= MAX_UNPLACED * origins.length)
    return { industries, filmIndustries };

  for (const films of filmCommunities(index, counted)) {
    const industry =
      dominantIndustry(films.map((film) => filmIndustries[film])) ??
      (films.length < MIN_FILMS ? NO_INDUSTRY : industries.push({ region: null, language: null }) - 1);
    for (const film of films) if (filmIndustries[film] === NO_INDUSTRY) filmIndustries[film] = industry;
  }
  return { industries, filmIndustries };
}

/**
 * The industries as they could have been known at the time: found among the films before `year`, and for each later
 * film, the commonest among its actors' earlier ones. A model that is fitted on the index's own industries would trust
 * them too much, as they were found from the very casts that it learns to predict.
 */
export function industriesFrom(index: CastingIndex, year: number): FoundIndustries {
  const { filmYears, credits, meta } = index;
  const origins = Array.from(index.filmIndustries, (industry) => meta.industries?.[industry]).map((origin) =>
    (origin?.region ?? origin?.language) ? origin : undefined,
  );
  const found = findIndustries(index, origins, (film) => filmYears[film] > 0 && filmYears[film] < year);
  const { filmIndustries } = found;
  const later = [...filmYears.keys()].filter((film) => filmYears[film] >= year && filmIndustries[film] === NO_INDUSTRY);
  const cast = index.filmLists('cast');
  const votes = new Float64Array(found.industries.length);
  for (const film of later.sort((a, b) => filmYears[a] - filmYears[b])) {
    votes.fill(0);
    for (const person of itemsOf(cast, film)) {
      const earlier = itemsOf(credits, person).filter(
        (other) => filmYears[other] > 0 && filmYears[other] < filmYears[film] && filmIndustries[other] !== NO_INDUSTRY,
      );
      for (const other of earlier) votes[filmIndustries[other]] += 1 / earlier.length;
    }
    const most = votes.reduce((a, b) => Math.max(a, b), 0);
    if (most > 0) filmIndustries[film] = votes.indexOf(most);
  }
  return found;
}

function dominantIndustry(industries: readonly number[]): number | undefined {
  const known = industries.filter((industry) => industry !== NO_INDUSTRY);
  const counts = new Map<number, number>();
  for (const industry of known) counts.set(industry, (counts.get(industry) ?? 0) + 1);
  return [...counts].find(([, count]) => count >= MIN_NAMING_FILMS && 2 * count > known.length)?.[0];
}

function filmCommunities(index: CastingIndex, counted: (film: number) => boolean): Iterable<number[]> {
  const communities = communitiesOf(creditGraph(index, counted), RESOLUTION);
  const films = new Map<number, number[]>();
  for (let film = 0; film < index.meta.counts.films; film++)
    if (!films.get(communities[film])?.push(film)) films.set(communities[film], [film]);
  return films.values();
}

/** The nodes are the films, and then the people who link two or more. Each credit is an edge. */
function creditGraph(index: CastingIndex, counted: (film: number) => boolean): WeightedGraph {
  const { credits, meta } = index;
  const cast = index.filmLists('cast');
  const counts = new Uint8Array(meta.counts.films).map((_, film) => Number(counted(film)));
  const nodeOf = new Uint32Array(meta.counts.people);
  let nodes = meta.counts.films;
  for (let person = 0; person < nodeOf.length; person++) {
    let films = 0;
    for (let at = credits.starts[person]; at < credits.starts[person + 1]; at++) films += counts[credits.items[at]];
    if (films > 1) nodeOf[person] = nodes++;
  }
  const starts = new Uint32Array(nodes + 1);
  const items = new Uint32Array(2 * credits.items.length);
  let edges = 0;
  for (let film = 0; film < meta.counts.films; film++) {
    for (let at = cast.starts[film]; at < cast.starts[film + 1]; at++)
      if (counts[film] === 1 && nodeOf[cast.items[at]] !== 0) items[edges++] = nodeOf[cast.items[at]];
    starts[film + 1] = edges;
  }
  for (let person = 0; person < nodeOf.length; person++) {
    if (nodeOf[person] === 0) continue;
    for (let at = credits.starts[person]; at < credits.starts[person + 1]; at++)
      if (counts[credits.items[at]] === 1) items[edges++] = credits.items[at];
    starts[nodeOf[person] + 1] = edges;
  }
  return { starts, items: items.subarray(0, edges), values: new Float32Array(edges).fill(1) };
}
