// Why an actor or a cast is suggested, in films that a user can look up.

import type { CastingIndex, Film } from '../index/casting-index.js';
import { itemsOf } from '../index/lists.js';
import type { Cosines } from '../index/plot-vectors.js';
import { type FilmFilter, genreRecords } from './genre-record.js';
import type { Candidate, Link, NearFilm } from './query.js';
import { similarityOf } from './ranking/classic/similarities.js';
import type { Ranking, ScoredActor } from './ranking/ranking.js';
import type { ResolvedQuery } from './resolved-query.js';

const FILMS_SHOWN = 3;

/** The person's films whose plots are most similar to the query's, most similar first. */
function nearestFilms(index: CastingIndex, person: number, cosines: Cosines, isVisible: FilmFilter): NearFilm[] {
  const { filmPlots } = index;
  const estimate = (film: number): number => cosines.estimates[filmPlots[film]];
  const films = [...itemsOf(index.credits, person)].filter((film) => filmPlots[film] !== -1 && isVisible(film));
  cosines.fill?.(films.map((film) => filmPlots[film]));
  const threshold = Float64Array.from(films, estimate).sort().at(-FILMS_SHOWN) ?? Number.NEGATIVE_INFINITY;
  return films
    .filter((film) => estimate(film) >= threshold - 2 * cosines.error)
    .map((film) => ({ film, cosine: cosines.exact(filmPlots[film]) }))
    .sort((a, b) => b.cosine - a.cosine || a.film - b.film)
    .slice(0, FILMS_SHOWN)
    .map(({ film, cosine }) => ({ ...index.film(film), similarity: similarityOf(cosine) }));
}

function lastFilmOf(index: CastingIndex, person: number, isVisible: FilmFilter): Film | null {
  const { filmYears } = index;
  let last = -1;
  for (const film of itemsOf(index.credits, person))
    if (isVisible(film) && (last === -1 || filmYears[film] >= filmYears[last])) last = film;
  return last === -1 ? null : index.film(last);
}

function latestCharacters(
  index: CastingIndex,
  played: readonly { word: string; film: number }[],
): Candidate['reasons']['characters'] {
  return played
    .toSorted((a, b) => index.filmYears[b.film] - index.filmYears[a.film] || a.film - b.film)
    .slice(0, FILMS_SHOWN)
    .map(({ word, film }) => ({ word, film: index.film(film) }));
}

/** The films that are in both lists, the best rated first. */
export function sharedFilms(
  { filmRatings }: CastingIndex,
  some: Uint32Array,
  others: Uint32Array,
  isVisible: FilmFilter = () => true,
): number[] {
  const theirs = new Set(others);
  return [...some]
    .filter((film) => theirs.has(film) && isVisible(film))
    .sort((a, b) => filmRatings[b] - filmRatings[a] || a - b);
}

/** Who of a cast worked with whom, and on what. */
export function linksAmong(index: CastingIndex, people: readonly number[], isVisible: FilmFilter): Link[] {
  const { credits, personIds } = index;
  return people.flatMap((first, place) =>
    people.slice(place + 1).flatMap((second): Link[] => {
      const films = sharedFilms(index, itemsOf(credits, first), itemsOf(credits, second), isVisible);
      return films.length === 0
        ? []
        : [{ actors: [personIds.at(first), personIds.at(second)], films: films.map((film) => index.film(film)) }];
    }),
  );
}

export function candidateOf(
  index: CastingIndex,
  { person, score }: ScoredActor,
  role: number,
  { genres, director, roles }: ResolvedQuery,
  { figuresOf, isVisible, partsOf }: Ranking,
  cosines: Cosines | undefined,
): Candidate {
  const directed =
    director === undefined ? [] : sharedFilms(index, itemsOf(index.credits, person), director.films, isVisible);
  const records = index.hasDetails ? genreRecords(index, person, genres, isVisible) : [];
  const figures = figuresOf(person, records);
  const [least, most] = roles[role].ages ?? [];
  const parts = partsOf?.(person, role);
  return {
    ...index.person(person),
    score,
    ...figures,
    playingAge: figures.age !== null && (figures.age < (least ?? figures.age) || figures.age > (most ?? figures.age)),
    lastFilm: lastFilmOf(index, person, isVisible),
    partsKnown: parts?.known ?? null,
    reasons: {
      nearestFilms: cosines ? nearestFilms(index, person, cosines, isVisible) : [],
      genres: records,
      withDirector: directed.map((film) => index.film(film)),
      characters: latestCharacters(index, parts?.words ?? []),
      parts: parts?.nearest ?? [],
    },
  };
}
