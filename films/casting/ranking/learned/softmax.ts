// McFadden's conditional logit: the probability that a row is chosen is the softmax of the rows' weighted sums.
import { CholeskyDecomposition, Matrix } from 'ml-matrix';

const MAX_ROUNDS = 80;
/** The fit ends when a step gains, or would gain, less log-likelihood than this. */
const TOLERANCE = 0.5;
/** Every weight's least penalty. In a large pool a rare feature has almost no variance, and its weight would run wild. */
const MIN_PENALTY = 0.25;

/**
 * One training example: a matrix with a row of features for each candidate. The first row is the one that was chosen.
 */
export interface ChoiceSet {
  readonly values: Float32Array;
  /** Each row's sampling weight: how many candidates it represents. */
  readonly counts: Float32Array;
}

/** Each row's weighted sum. Features past the last weight are ignored. */
export function sumsOf({ values, counts }: ChoiceSet, weights: Float64Array): Float64Array {
  const size = weights.length;
  const width = values.length / counts.length;
  const sums = new Float64Array(counts.length);
  for (let row = 0; row < sums.length; row++) {
    // Two sums, so that each addition need not wait for the last.
    let even = size % 2 === 1 ? weights[size - 1] * values[row * width + size - 1] : 0;
    let odd = 0;
    for (let i = 0, at = row * width; i + 1 < size; i += 2, at += 2) {
      even += weights[i] * values[at];
      odd += weights[i + 1] * values[at + 1];
    }
    sums[row] = even + odd;
  }
  return sums;
}

interface Objective {
  loss: number;
  readonly gradient: Float64Array;
  /**
   * The lower triangle of the sum of the outer products of the examples' gradients. It approximates the Hessian, and is
   * far cheaper.
   */
  readonly curvature: Float64Array[];
}

function addChoice(objective: Objective, choice: ChoiceSet, weights: Float64Array): void {
  const { values, counts } = choice;
  const size = weights.length;
  const width = values.length / counts.length;
  const sums = sumsOf(choice, weights);
  let highest = sums[0];
  for (let row = 1; row < sums.length; row++) if (sums[row] > highest) highest = sums[row];
  const expected = new Float64Array(size);
  let total = 0;
  for (let row = 0; row < sums.length; row++) {
    const odds = counts[row] * Math.exp(sums[row] - highest);
    total += odds;
    for (let i = 0, at = row * width; i < size; i++, at++) expected[i] += odds * values[at];
  }
  objective.loss += Math.log(total) + highest - sums[0];
  const own = expected;
  for (let i = 0; i < size; i++) own[i] = expected[i] / total - values[i];
  for (let i = 0; i < size; i++) {
    objective.gradient[i] += own[i];
    const row = objective.curvature[i];
    const factor = own[i];
    if (factor !== 0) for (let j = 0; j <= i; j++) row[j] += factor * own[j];
  }
}

/** A feature's variance among the rows of one example, averaged over the examples. */
function varianceOf(choices: readonly ChoiceSet[], feature: number): number {
  let variances = 0;
  for (const { values, counts } of choices) {
    const width = values.length / counts.length;
    let [rows, sum, squares] = [0, 0, 0];
    for (let row = 0; row < counts.length; row++) {
      const value = values[row * width + feature];
      rows += counts[row];
      sum += counts[row] * value;
      squares += counts[row] * value * value;
    }
    variances += squares / rows - (sum / rows) ** 2;
  }
  return variances / choices.length;
}

/**
 * Fits weights for the first `start.length` features by the BHHH method (Berndt, Hall, Hall and Hausman). `penalty` is
 * the strength of L2 regularisation. It is scaled by each feature's variance, so its unit is a number of examples.
 */
export function fitChoices(choices: readonly ChoiceSet[], start: readonly number[], penalty: number): number[] {
  const size = start.length;
  const sample = choices.filter((_, n) => n % Math.ceil(choices.length / 400) === 0);
  const penalties = start.map((_, i) => penalty * varianceOf(sample, i) + MIN_PENALTY);
  let best = { weights: Float64Array.from(start), loss: Number.POSITIVE_INFINITY };
  let { weights } = best;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const objective = { loss: 0, gradient: new Float64Array(size), curvature: start.map(() => new Float64Array(size)) };
    for (const choice of choices) addChoice(objective, choice, weights);
    for (let i = 0; i < size; i++) {
      objective.loss += (penalties[i] * weights[i] ** 2) / 2;
      objective.gradient[i] += penalties[i] * weights[i];
      objective.curvature[i][i] += penalties[i];
    }
    if (!(objective.loss < best.loss)) {
      weights = weights.map((weight, i) => (weight + best.weights[i]) / 2);
      continue;
    }
    const gained = best.loss - objective.loss;
    best = { weights, loss: objective.loss };
    if (gained < TOLERANCE) break;
    const step = new CholeskyDecomposition(
      objective.curvature.map((row, i, rows) => Array.from(row, (sum, j) => (j <= i ? sum : rows[j][i]))),
    )
      .solve(Matrix.columnVector([...objective.gradient]))
      .getColumn(0);
    if (step.reduce((gain, length, i) => gain + length * objective.gradient[i], 0) < 2 * TOLERANCE) break;
    weights = weights.map((weight, i) => weight - step[i]);
  }
  return [...best.weights];
}
