// Formats films and reasons as text for the CLI, the web page and the exported shortlist. It must also run in a
// browser.

import type { Film } from '../index/casting-index.js';
import type { GenreRecord } from './genre-record.js';
import type { Candidate, Guess, NearFilm } from './query.js';

export const FILMS_SHOWN = 2;

export function filmText({ title, year }: Pick<Film, 'title' | 'year'>): string {
  return year ? `${title} (${year})` : title;
}

export function filmList(films: readonly Film[]): string {
  const more = films.length > FILMS_SHOWN ? ` and ${films.length - FILMS_SHOWN} more` : '';
  return films.slice(0, FILMS_SHOWN).map(filmText).join(', ') + more;
}

/** Those of a candidate's nearest films that are worth naming. */
export function nearFilmsOf({ reasons }: Candidate): NearFilm[] {
  return reasons.nearestFilms.filter(({ similarity }) => similarity > 0).slice(0, FILMS_SHOWN);
}

export function recordText(genres: readonly GenreRecord[]): string {
  return genres
    .filter(({ films }) => films > 0)
    .map(
      ({ genre, films, score }) => `${genre} ${score?.toFixed(1) ?? '-'} in ${films} ${films === 1 ? 'film' : 'films'}`,
    )
    .join(', ');
}

/** Empty if it is unknown. */
export function ageText({ age, estimatedAges }: Candidate): string {
  return estimatedAges ? `${estimatedAges.join('–')} (estimated)` : (age?.toFixed(0) ?? '');
}

export const PLAYING_AGE = 'would play outside their age';

/** Such as `Lowe in Harbour (1990)`. Empty if none of their parts is near the role's description. */
export function partsText({ reasons: { parts, characters } }: Candidate): string {
  // An index of an earlier release has only the words of the characters' names.
  const all = parts.length > 0 ? parts : characters.map(({ word, film }) => ({ character: `“${word}”`, film }));
  return all
    .slice(0, FILMS_SHOWN)
    .map(({ character, film }) => `${character} in ${filmText(film)}`)
    .join('; ');
}

/** Whether the role has a description, and the index has nothing on the person's parts to compare with it. */
export function hasNoKnownPart(candidate: Candidate): boolean {
  return candidate.partsKnown === 0 && partsText(candidate) === '';
}

/** A guess is never shown as certain. */
export function chanceText(chance: number): string {
  return `${Math.min(99, Math.round(100 * chance))}%`;
}

/** Such as `India (guessed, 80%; or Pakistan 12%)`. */
export function guessText({ name, chance, given, others }: Guess): string {
  if (given) return name;
  const rest = others.map((other) => `${other.name} ${chanceText(other.chance)}`).join(', ');
  return `${name} (guessed, ${chanceText(chance)}${rest && `; or ${rest}`})`;
}
