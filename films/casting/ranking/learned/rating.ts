// Predicts a film's rating, as an offset from the mean, from its genres, its cast and similar films.

import { type Features, type RatingModel, weightedSum } from '../../../index/learned-model.js';
import { mean } from '../../statistics.js';
import { popularityOf, ratingOffsetOf } from './features.js';
import type { Prospect } from './prospect.js';
import type { TargetFilm } from './target-film.js';

interface CastFilm {
  readonly target: TargetFilm;
  readonly cast: readonly Prospect[];
}

export interface RatingExample {
  readonly film: number;
  /** In the order of `RATING_FEATURES`. */
  readonly values: readonly number[];
  readonly ratingOffset: number;
}

function genreOffsets({ genres, history }: TargetFilm): number[] {
  return genres.map((genre) => history.genreOffsets[genre & 31]);
}

export const CAST_FEATURES: Features<CastFilm> = {
  constant: () => 1,
  'merit of the genres': ({ target }) => mean(genreOffsets(target)),
  'merit of the best genre': ({ target }) => Math.max(...genreOffsets(target)),
  'merit of the worst genre': ({ target }) => Math.min(...genreOffsets(target)),
  'merit of the cast': ({ cast }) => mean(cast.map(ratingOffsetOf)),
  'fame of the cast': ({ cast }) => mean(cast.map(popularityOf)),
  'experience of the cast': ({ cast }) => mean(cast.map(({ stats: { films } }) => Math.log1p(films))),
};

export const RATING_FEATURES: Features<CastFilm> = {
  ...CAST_FEATURES,
  'merit of similar films': ({ target }) => target.ratingOffset,
  'fame of similar films': ({ target }) => target.popularity,
};

export function predictRating(
  { weights, errors }: RatingModel,
  film: CastFilm,
): { predictedRating: number; ratingRange: [number, number] } {
  const rating = film.target.history.meanRating + weightedSum(RATING_FEATURES, weights)(film);
  const [predictedRating, low, high] = [0, ...errors].map((error) => Math.max(1, Math.min(10, rating + error)));
  return { predictedRating, ratingRange: [low, high] };
}
