import { CholeskyDecomposition, Matrix } from 'ml-matrix';
import type { CastingIndex } from '../../../index/casting-index.js';
import type { LearnedModel, RankingModel, RatingModel, Weights } from '../../../index/learned-model.js';
import { mean, meanAndStdDev, quantile } from '../../statistics.js';
import { fitDebutAges } from './ages.js';
import { examplesOf, type RoleExample } from './examples.js';
import { CAREER_FEATURES, RANKING_FEATURES, SCREEN_FEATURES } from './features.js';
import { History } from './history.js';
import { ALL_EVIDENCE, CREDIT_EVIDENCE } from './origin/evidence.js';
import { fitOrigins } from './origin/fit-origins.js';
import { CAST_FEATURES, RATING_FEATURES, type RatingExample } from './rating.js';
import { fitChoices, sumsOf } from './softmax.js';

/** The minimum sizes of the training set and of the validation set, in roles. */
const [MIN_TRAINING_ROLES, MIN_VALIDATION_ROLES] = [200, 50];
const VALIDATION_SHARE = 0.2;
/** The one that ranks the validation set best is used. */
const RANKING_PENALTIES = [1000, 200, 40];
const RATING_PENALTY = 3;
/** The screen is fitted to this many of the latest roles. */
const SCREEN_ROLES = 4000;
/** About this share of the time goes to making the examples. */
const EXAMPLES_SHARE = 0.7;

/** Fits learned scoring. Returns null if too few roles have an actor with an earlier film. */
export async function fitModel(
  index: CastingIndex,
  signal?: AbortSignal,
  report: (fraction: number) => void = () => {},
): Promise<LearnedModel | null> {
  const { latestYear } = index;
  const { roles, ratings, origins } = await examplesOf(index, latestYear, signal, (fraction) =>
    report(EXAMPLES_SHARE * fraction),
  );
  const from = roles[Math.floor(roles.length * (1 - VALIDATION_SHARE))]?.year;
  const [earlier, later] = [roles.filter(({ year }) => year < from), roles.filter(({ year }) => year >= from)];
  if (earlier.length < MIN_TRAINING_ROLES || later.length < MIN_VALIDATION_ROLES) return null;

  const hasPlots = index.meta.counts.plots > 0;
  const zeros = (features: object): number[] => Object.keys(features).map(() => 0);
  const trials: { penalty: number; weights: number[]; quality: number }[] = [];
  for (const penalty of RANKING_PENALTIES) {
    const start = trials.at(-1)?.weights ?? zeros(hasPlots ? RANKING_FEATURES : CAREER_FEATURES);
    const weights = fitChoices(earlier, start, penalty);
    trials.push({ penalty, weights, quality: meanReciprocalRank(later, weights) });
    report(EXAMPLES_SHARE + ((1 - EXAMPLES_SHARE) * trials.length) / (RANKING_PENALTIES.length + 1));
  }
  const tried = trials.reduce((best, trial) => (trial.quality > best.quality ? trial : best));
  const withPlot = fitRanking(roles, tried.weights, tried.penalty);
  return {
    ranking: {
      withPlot,
      withoutPlot: hasPlots
        ? fitRanking(roles, tried.weights.slice(0, zeros(CAREER_FEATURES).length), tried.penalty)
        : withPlot,
    },
    rating: { withPlot: fitRating(ratings, RATING_FEATURES), withoutPlot: fitRating(ratings, CAST_FEATURES) },
    origin: { withPlot: fitOrigins(origins, ALL_EVIDENCE), withoutPlot: fitOrigins(origins, CREDIT_EVIDENCE) },
    debutAges: fitDebutAges(new History(index, { year: latestYear + 1, allVisible: true })),
    roles: roles.length,
    trial: { from, ...compareWithClassic(later, tried.weights) },
  };
}

/**
 * Ranks within the shortlists only. Classic's favourites are mostly obscure, and the thin sample of the whole pool
 * misses them, which would flatter it.
 */
function compareWithClassic(
  roles: readonly RoleExample[],
  weights: readonly number[],
): Omit<LearnedModel['trial'], 'from'> {
  const packed = Float64Array.from(weights);
  const found = roles.filter(({ shortlisted }) => shortlisted > 0);
  const quality = (scoresOf: (role: RoleExample) => ArrayLike<number>): number =>
    found.reduce((sum, role) => {
      const [counts, scores] = [role.counts.subarray(0, role.shortlisted), scoresOf(role)];
      return sum + 1 / (rankOf(counts, scores) + unseenAhead(counts, scores));
    }, 0) / roles.length;
  return {
    roles: roles.length,
    learned: quality((role) => sumsOf(role, packed)),
    classic: quality((role) => role.classicScores()),
  };
}

/** The row just below the real actor stands for others who were not sampled. About half of them would be ahead. */
function unseenAhead(counts: Float32Array, scores: ArrayLike<number>): number {
  let next: number | undefined;
  for (let row = 1; row < counts.length; row++)
    if (scores[row] < scores[0] && (next === undefined || scores[row] > scores[next])) next = row;
  return next === undefined ? 0 : (counts[next] - 1) / 2;
}

function meanReciprocalRank(roles: readonly RoleExample[], weights: readonly number[]): number {
  const packed = Float64Array.from(weights);
  return mean(roles.map((role) => 1 / rankOf(role.counts, sumsOf(role, packed))));
}

/** The real actor's rank, where each row counts for those that it stands for. */
function rankOf(counts: Float32Array, scores: ArrayLike<number>): number {
  if (scores[0] === Number.NEGATIVE_INFINITY) return Number.POSITIVE_INFINITY;
  return counts.reduce(
    (rank, count, row) =>
      rank + (row === 0 || scores[row] < scores[0] ? 0 : scores[row] === scores[0] ? count / 2 : count),
    1,
  );
}

function named(features: object, weights: readonly number[]): Weights {
  const names = Object.keys(features);
  return Object.fromEntries(weights.map((weight, n) => [names[n], weight]));
}

function fitRanking(roles: readonly RoleExample[], start: readonly number[], penalty: number): RankingModel {
  const weights = fitChoices(roles, start, penalty);
  const sums: number[] = [];
  const packed = Float64Array.from(weights);
  for (const role of roles) for (const sum of sumsOf(role, packed)) sums.push(sum);
  const { mean: meanSum, stdDev } = meanAndStdDev(sums);
  const full = named(RANKING_FEATURES, weights);
  return { weights: full, mean: meanSum, spread: stdDev, screen: fitScreen(roles, full, penalty) };
}

/** Fits those of the `full` model's features that are quick to compute. */
function fitScreen(roles: readonly RoleExample[], full: Weights, penalty: number): Weights {
  const all = Object.keys(RANKING_FEATURES);
  const names = Object.keys(SCREEN_FEATURES).filter((name) => name in full);
  const columns = names.map((name) => all.indexOf(name));
  const narrowed = roles.slice(-SCREEN_ROLES).map(({ values, counts }) => {
    const kept = new Float32Array(counts.length * columns.length);
    for (let row = 0, at = 0; row < counts.length; row++)
      for (const column of columns) kept[at++] = values[row * all.length + column];
    return { values: kept, counts };
  });
  const weights = fitChoices(
    narrowed,
    names.map((name) => full[name]),
    penalty,
  );
  return Object.fromEntries(names.map((name, n) => [name, weights[n]]));
}

/** Fits a ridge regression. `features` must be a prefix of `RATING_FEATURES`. */
function fitRating(examples: readonly RatingExample[], features: object): RatingModel {
  const size = Object.keys(features).length;
  const values = new Matrix(examples.map((example) => example.values.slice(0, size)));
  const ratingOffsets = Matrix.columnVector(examples.map(({ ratingOffset }) => ratingOffset));
  const across = values.transpose();
  const weights = new CholeskyDecomposition(across.mmul(values).add(Matrix.eye(size, size, RATING_PENALTY))).solve(
    across.mmul(ratingOffsets),
  );
  const errors = Float64Array.from(ratingOffsets.sub(values.mmul(weights)).getColumn(0)).sort();
  return { weights: named(features, weights.getColumn(0)), errors: [quantile(errors, 0.1), quantile(errors, 0.9)] };
}
