import { type CastingIndex, type Film, GENDER } from '../index/casting-index.js';
import { itemsOf } from '../index/lists.js';
import { billedCast } from './billed-cast.js';
import type { Role } from './query.js';

const LEADS = 3;
/** A role takes actors this many years younger or older than the one who played it. */
const YEARS_EITHER_WAY = 5;

export interface FilmTemplate extends Film {
  readonly plot: string;
  readonly genres: readonly string[];
  readonly roles: readonly Role[];
}

/** Turns an indexed film into a template for a query. Its top-billed actors become the roles. */
export function templateOf(index: CastingIndex, film: number): FilmTemplate {
  const { playedGenders: genders, birthYears, filmYears } = index;
  const roleOf = (person: number): Role => {
    const gender = genders[person] === GENDER.male ? 'male' : genders[person] === GENDER.female ? 'female' : 'any';
    const age = filmYears[film] - birthYears[person];
    if (birthYears[person] === 0 || age < 0 || age > 120) return { gender };
    return { gender, ages: [Math.max(0, age - YEARS_EITHER_WAY), age + YEARS_EITHER_WAY] };
  };
  const leads = billedCast(index, film);
  return {
    ...index.film(film),
    plot: index.filmTexts.at(film),
    genres: Array.from(itemsOf(index.filmLists('genres'), film), (genre) => index.meta.genres[genre]),
    roles: leads.length === 0 ? [{ gender: 'any' }] : leads.slice(0, LEADS).map(roleOf),
  };
}
