import { RATING_SCALE } from '../../../../jobs/casting/tables.js';
import { type CastingIndex, GENDER } from '../../../index/casting-index.js';
import { itemsOf } from '../../../index/lists.js';
import type { Cosines } from '../../../index/plot-vectors.js';
import { type FilmFilter, meanGenreScore } from '../../genre-record.js';
import { isTaken, type ResolvedQuery, type ResolvedRole } from '../../resolved-query.js';
import { mean } from '../../statistics.js';
import { NoOneFits, type Ranking, type ScoredActor } from '../ranking.js';
import { type GenrePool, genrePool } from './genre-pool.js';
import { Similarities } from './similarities.js';

function actorScore(genreScore: number, similarity: number | undefined): number {
  return similarity === undefined ? genreScore : (genreScore + similarity) / 2;
}

export function rankClassic(
  index: CastingIndex,
  query: ResolvedQuery,
  cosines: Cosines | undefined,
  keep: number,
  pool = genrePool(index, query),
): Ranking {
  const isVisible: FilmFilter = (film) => film !== query.without;
  const similarities = cosines && new Similarities(index, cosines, isVisible);
  // The maximum error of an estimated score. Similarity is 10 times the cosine, and makes up half of the score.
  const error = 5 * (cosines?.error ?? 0);
  const genreScores = new Map<number, number>();
  const scored = (person: number, genreScore: number): ScoredActor => {
    genreScores.set(person, genreScore);
    return { person, score: actorScore(genreScore, similarities?.exact(person)) };
  };

  const notes: string[] = [];
  const roles = query.roles.map((role, place) => {
    if (role.pinned !== undefined) return [scored(role.pinned, pinnedGenreScore(index, role.pinned, query, isVisible))];
    if (isTaken(role)) return [];
    const members = fitting(index, role, query, pool);
    if (members.length === 0) return noOneFits(index, role, place, query, pool).leaveOpen(query, notes);
    const estimated: ScoredActor[] = [];
    const estimates = members.map((member) => {
      const person = pool.people[member];
      const score = actorScore(pool.means[member], similarities?.estimate(person));
      insert(estimated, { person, score }, keep);
      return score;
    });
    // Compute exact scores only for the actors who could be among the best, given that error.
    const threshold = estimated[estimated.length - 1].score - 2 * error;
    const best: ScoredActor[] = [];
    for (const [n, member] of members.entries())
      if (estimates[n] >= threshold) insert(best, scored(pool.people[member], pool.means[member]), keep);
    return best;
  });

  return {
    roles,
    notes,
    isVisible,
    allVisible: query.without === undefined,
    figuresOf: (person) => ({
      genreScore: genreScores.get(person) as number,
      similarity: similarities?.exact(person) ?? null,
      age: index.birthYears[person] === 0 ? null : query.year - index.birthYears[person],
      estimatedAges: null,
    }),
    rate: (people) => ({
      predictedRating: mean(people.map((person) => genreScores.get(person) as number)),
      ratingRange: null,
    }),
  };
}

/**
 * A pinned actor may lack some of the genres. If they lack all, use the mean rating of their films, or else of all
 * films.
 */
function pinnedGenreScore(
  index: CastingIndex,
  person: number,
  { genres }: ResolvedQuery,
  isVisible: FilmFilter,
): number {
  const ratings = [...itemsOf(index.credits, person)]
    .filter(isVisible)
    .map((film) => index.filmRatings[film] / RATING_SCALE);
  return (
    meanGenreScore(index, person, genres, isVisible).score ??
    (ratings.length > 0 ? mean(ratings) : mean(index.filmRatings) / RATING_SCALE)
  );
}

/** The positions in the pool of the people who match the role's gender and age, and the query's filters. */
function fitting(
  { genders, birthYears }: CastingIndex,
  { gender, ages, admits }: ResolvedRole,
  { year }: ResolvedQuery,
  { people }: GenrePool,
): number[] {
  const wanted = gender === 'any' ? 0 : GENDER[gender];
  const [earliest, latest] = ages ? [year - ages[1], year - ages[0]] : [Number.NEGATIVE_INFINITY, year];
  const members: number[] = [];
  for (let member = 0; member < people.length; member++) {
    const person = people[member];
    // An unknown birth year is 0, which is too early for any age.
    if (
      birthYears[person] >= earliest &&
      birthYears[person] <= latest &&
      (wanted === 0 || genders[person] === wanted) &&
      admits(person)
    )
      members.push(member);
  }
  return members;
}

/** Inserts into `best`, which is sorted by descending score and then by id, and holds at most `keep` actors. */
function insert(best: ScoredActor[], actor: ScoredActor, keep: number): void {
  let place = best.length;
  while (place > 0 && (best[place - 1].score - actor.score || actor.person - best[place - 1].person) < 0) place--;
  if (place === keep) return;
  best.splice(place, 0, actor);
  if (best.length > keep) best.pop();
}

function noOneFits(
  { genders, birthYears, meta }: CastingIndex,
  role: ResolvedRole,
  place: number,
  { year, genres: asked }: ResolvedQuery,
  pool: GenrePool,
): NoOneFits {
  const { admits, filters } = role;
  const genres = `${asked.length === 1 ? '' : 'each of '}${asked.map((genre) => meta.genres[genre]).join(', ')}${filters}`;
  const people = pool.people.filter(
    (person) => (role.gender === 'any' || genders[person] === GENDER[role.gender]) && admits(person),
  );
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
  return new NoOneFits(role, place, why);
}
