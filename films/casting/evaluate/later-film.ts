import type { FilmFacts } from '../../data/film-facts.js';
import type { CastingIndex } from '../../index/casting-index.js';
import type { ResolvedQuery } from '../resolved-query.js';

export type LaterFilm = FilmFacts & { year: number };

/** A query with the film's plot, year and those of its genres that the index has, and no roles yet. */
export function queryFor({ meta }: CastingIndex, { plot, year, genres }: LaterFilm): ResolvedQuery {
  return {
    plot,
    year,
    genres: genres
      .map((genre) => meta.genres.indexOf(genre))
      .filter((genre) => genre !== -1)
      .sort((a, b) => a - b),
    roles: [],
  };
}
