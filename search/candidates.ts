// Classic scoring of single actors. See docs/scoring.md.
import { TroupeError } from '../framework/errors.js';
import type { Cosines } from './encoders/plot-matcher.js';
import { type CastingIndex, GENDER } from './index/casting-index.js';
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
  const { genders, birthYears } = index;
  const similarityOf = cosines && similarities(index, cosines);
  return query.roles.map((role, place) => {
    const best: ScoredActor[] = [];
    const gender = role.gender === 'any' ? undefined : GENDER[role.gender];
    const [least, most] = role.ages ?? [];
    for (let i = 0; i < pool.people.length; i++) {
      const person = pool.people[i];
      if (gender !== undefined && genders[person] !== gender) continue;
      const age = query.year - birthYears[person];
      if (least !== undefined && most !== undefined && (birthYears[person] === 0 || age < least || age > most))
        continue;
      const genreScore = pool.means[i];
      const similarity = similarityOf ? similarityOf(person) : null;
      insert(
        best,
        { person, genreScore, similarity, score: similarity === null ? genreScore : (genreScore + similarity) / 2 },
        keep,
      );
    }
    if (best.length === 0) throw noOneFits(index, role, place, query.year, pool);
    return best;
  });
}

function similarities({ credits, filmPlots }: CastingIndex, cosines: Cosines): (person: number) => number {
  return (person) => {
    let best = Number.NEGATIVE_INFINITY;
    for (let at = credits.starts[person]; at < credits.starts[person + 1]; at++) {
      const plot = filmPlots[credits.items[at]];
      if (plot !== -1) best = Math.max(best, cosines(plot));
    }
    // Rounding can lift the cosine of two equal plots just over 1.
    return Number.isFinite(best) ? 10 * Math.min(1, best) : 0;
  };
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
