// Classic scoring of single actors. See docs/scoring.md.

import { TroupeError } from '../framework/errors.js';
import { type CastingIndex, GENDER } from './index/casting-index.js';
import type { Lists } from './index/lists.js';
import type { Cosines } from './index/plot-vectors.js';
import { type Query, type Role, roleText } from './query.js';

export interface ScoredActor {
  readonly person: number;
  readonly score: number;
  readonly genreScore: number;
  readonly similarity: number | null;
}

/** The people with a score in every genre of a query, and each one's mean of those scores. */
interface GenrePool {
  readonly genres: readonly string[];
  readonly people: readonly number[];
  readonly means: readonly number[];
}

/** Ignores letter case and punctuation, so that "sci fi" finds Sci-Fi. */
function genreNumber(known: readonly string[], asked: string): number {
  const fold = (genre: string): string => genre.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
  const found = known.includes(asked) ? known.indexOf(asked) : known.findIndex((genre) => fold(genre) === fold(asked));
  if (found === -1)
    throw new TroupeError('usage', `"${asked}" is not a genre in this index; it has ${known.join(', ')}`);
  return found;
}

export function genrePool(index: CastingIndex, asked: readonly string[]): GenrePool {
  const genres = [...new Set(asked.map((genre) => genreNumber(index.meta.genres, genre)))].sort((a, b) => a - b);
  const { starts, items, values } = index.genreScores;
  const sums = new Float64Array(index.meta.counts.people);
  const counts = new Uint16Array(index.meta.counts.people);
  const people: number[] = [];
  for (const genre of genres) {
    for (let at = starts[genre]; at < starts[genre + 1]; at++) {
      sums[items[at]] += values[at];
      if (++counts[items[at]] === genres.length) people.push(items[at]);
    }
  }
  return {
    genres: genres.map((genre) => index.meta.genres[genre]),
    people,
    means: people.map((person) => sums[person] / genres.length),
  };
}

/** The best `keep` actors for each role, best first. */
export function rankCandidates(
  index: CastingIndex,
  query: Query,
  pool: GenrePool,
  cosines: Cosines | undefined,
  keep: number,
): ScoredActor[][] {
  const similarities = cosines && new Similarities(index, cosines);
  // How far an actor's score can be from its estimate.
  const error = 5 * (cosines?.error ?? 0);
  const scored = (member: number, similarity: number | null): ScoredActor => {
    const genreScore = pool.means[member];
    return {
      person: pool.people[member],
      genreScore,
      similarity,
      score: similarity === null ? genreScore : (genreScore + similarity) / 2,
    };
  };
  return query.roles.map((role, place) => {
    const members = fitting(index, role, query.year, pool);
    if (members.length === 0) throw noOneFits(index, role, place, query.year, pool);
    const estimated: ScoredActor[] = [];
    const estimates = members.map((member) => {
      const actor = scored(member, similarities?.estimate(pool.people[member]) ?? null);
      insert(estimated, actor, keep);
      return actor.score;
    });
    // Only those whom the errors could put among the best are scored exactly.
    const bar = estimated[estimated.length - 1].score - 2 * error;
    const best: ScoredActor[] = [];
    for (let n = 0; n < members.length; n++) {
      if (estimates[n] >= bar)
        insert(best, scored(members[n], similarities?.exact(pool.people[members[n]]) ?? null), keep);
    }
    return best;
  });
}

/** The places in the pool of those with a role's gender and age. */
function fitting(
  { genders, birthYears }: CastingIndex,
  { gender, ages }: Role,
  year: number,
  { people }: GenrePool,
): number[] {
  const wanted = gender === 'any' ? 0 : GENDER[gender];
  const [earliest, latest] = ages
    ? [year - ages[1], year - ages[0]]
    : [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];
  const members: number[] = [];
  for (let member = 0; member < people.length; member++) {
    const person = people[member];
    // An unknown birth year is 0, which is too early for any age.
    if (birthYears[person] >= earliest && birthYears[person] <= latest && (wanted === 0 || genders[person] === wanted))
      members.push(member);
  }
  return members;
}

/** Ten times the highest cosine among a person's films, or 0 if none has a plot. */
class Similarities {
  private readonly credits: Lists;
  private readonly filmPlots: Int32Array;

  constructor(
    index: CastingIndex,
    private readonly cosines: Cosines,
  ) {
    this.credits = index.credits;
    this.filmPlots = index.filmPlots;
  }

  estimate(person: number): number {
    return similarityOf(this.highest(person, undefined));
  }

  exact(person: number): number {
    return similarityOf(this.highest(person, this.highest(person, undefined) - 2 * this.cosines.error));
  }

  /** The highest estimate; or with a bar, the highest exact cosine among the plots whose estimates reach it. */
  private highest(person: number, bar: number | undefined): number {
    const { credits, filmPlots, cosines } = this;
    let best = Number.NEGATIVE_INFINITY;
    for (let at = credits.starts[person]; at < credits.starts[person + 1]; at++) {
      const plot = filmPlots[credits.items[at]];
      if (plot === -1) continue;
      if (bar === undefined) best = Math.max(best, cosines.estimates[plot]);
      else if (cosines.estimates[plot] >= bar) best = Math.max(best, cosines.exact(plot));
    }
    return best;
  }
}

function similarityOf(cosine: number): number {
  // Rounding can lift the cosine of two equal plots just over 1.
  return Number.isFinite(cosine) ? 10 * Math.min(1, cosine) : 0;
}

/** Keeps `best` sorted by score, and then by id. */
function insert(best: ScoredActor[], actor: ScoredActor, keep: number): void {
  let place = best.length;
  while (place > 0 && (best[place - 1].score - actor.score || actor.person - best[place - 1].person) < 0) place--;
  if (place === keep) return;
  best.splice(place, 0, actor);
  if (best.length > keep) best.pop();
}

function noOneFits(
  { genders, birthYears }: CastingIndex,
  role: Role,
  place: number,
  year: number,
  pool: GenrePool,
): TroupeError {
  const genres = pool.genres.length === 1 ? pool.genres[0] : `each of ${pool.genres.join(', ')}`;
  const people = pool.people.filter((person) => role.gender === 'any' || genders[person] === GENDER[role.gender]);
  const ages = people.filter((person) => birthYears[person] !== 0).map((person) => year - birthYears[person]);
  const who = `living ${role.gender === 'any' ? '' : `${role.gender} `}actor`;
  let why = `no ${who} has a film in ${genres}; try fewer genres`;
  if (people.length > 0) {
    const [least, most] = role.ages ?? [0, 0];
    const distance = (age: number): number => Math.max(least - age, age - most);
    const nearest = ages.length > 0 && ages.reduce((a, b) => (distance(b) < distance(a) ? b : a));
    const have = people.length === 1 ? `1 ${who} has` : `${people.length} ${who}s have`;
    why = `${have} a film in ${genres}, but ${nearest === false ? 'with no known birth year' : `the nearest age in ${year} is ${nearest}`}; try other ages or fewer genres`;
  }
  return new TroupeError('data', `no one fits role ${place + 1} (${roleText(role)}): ${why}`);
}
