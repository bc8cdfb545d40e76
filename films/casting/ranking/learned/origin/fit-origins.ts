// Fits the guess of a film's industry: a conditional logit over the industries.

import type { Weights } from '../../../../index/learned-model.js';
import type { Production } from '../production.js';
import { type ChoiceSet, fitChoices } from '../softmax.js';
import { ALL_EVIDENCE } from './evidence.js';
import { logOddsOf } from './origin.js';

/** An example keeps this many of the likeliest wrong industries, and as many of the rest. */
const NEGATIVES = 30;
const MIN_EXAMPLES = 50;
const PENALTY = 3;

/** Stands in until there are enough examples to fit. */
const FIRST_WEIGHTS: Weights = {
  'share by industry': 1,
  'director by industry': 1,
  'cast by industry': 1,
  'meaning by region': 1,
};

/** Returns undefined unless the film's `industry` is one of several with an earlier film. */
export function originExample(
  { evidence, origin }: Production,
  industry: number,
  weights: Weights,
): ChoiceSet | undefined {
  const { active } = origin.industries;
  if (active.length < 2 || !active.includes(industry)) return undefined;
  const logOdds = logOddsOf(origin.industries, evidence, weights);
  const wrong = active.filter((other) => other !== industry).sort((a, b) => logOdds[b] - logOdds[a]);
  const stride = Math.ceil((wrong.length - NEGATIVES) / NEGATIVES);
  const rows = [industry, ...wrong.filter((_, place) => place < NEGATIVES || place % stride === stride >> 1)];
  return {
    values: Float32Array.from(rows.flatMap((row) => ALL_EVIDENCE.map((name) => evidence[name]?.[row] ?? 0))),
    counts: Float32Array.from(rows, (_, row) => (row <= NEGATIVES ? 1 : stride)),
  };
}

/** `names` must be a prefix of `ALL_EVIDENCE`. */
export function fitOrigins(examples: readonly ChoiceSet[], names: readonly string[], start = FIRST_WEIGHTS): Weights {
  if (examples.length < MIN_EXAMPLES) return start;
  const weights = fitChoices(
    examples,
    names.map((name) => start[name] ?? 0),
    PENALTY,
  );
  return Object.fromEntries(names.map((name, n) => [name, weights[n]]));
}
