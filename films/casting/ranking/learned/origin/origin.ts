import type { Industry } from '../../../../index/casting-index.js';
import type { Weights } from '../../../../index/learned-model.js';
import type { Evidence } from './evidence.js';
import { type Industries, LEVELS, type Level, sharesOf } from './industries.js';

/** How many of the likeliest industries supply candidates. */
const LIKELY = 10;

/** Each industry's weighted sum of evidence. */
export function logOddsOf({ all }: Industries, evidence: Evidence, weights: Weights): Float64Array {
  const sums = new Float64Array(all.length);
  for (const [name, values] of Object.entries(evidence)) {
    const weight = weights[name] ?? 0;
    for (let industry = 0; industry < sums.length; industry++) sums[industry] += weight * values[industry];
  }
  return sums;
}

/** The softmax of the industries that agree with what is `known`, summed for each level. */
function distributionOf(
  { all, active, by }: Industries,
  logOdds: Float64Array,
  known: Industry,
): Record<Level, Float64Array> {
  const having = (level: keyof Industry, among: readonly number[]): readonly number[] => {
    const matching = known[level] === null ? [] : among.filter((industry) => all[industry][level] === known[level]);
    return matching.length === 0 ? among : matching;
  };
  // If no film has both, the language decides: actors travel more easily than they learn one.
  const possible = having('region', having('language', active));
  const highest = Math.max(...possible.map((industry) => logOdds[industry]));
  const odds = new Float64Array(all.length);
  for (const industry of possible) odds[industry] = Math.exp(logOdds[industry] - highest);
  const shares = sharesOf(odds);
  const [industry, region, language] = LEVELS.map((level) =>
    level === 'industry' || known[level] === null
      ? by[level].sum(shares)
      : Float64Array.from(by[level].codes, (code) => Number(code === known[level])),
  );
  return { industry, region, language };
}

/** Where the target film is made, and in which language: as given, and otherwise as a chance for each industry. */
export class Origin {
  /** Each country's chance, and each language's if the likeliest country is right. */
  readonly chances: Readonly<Record<keyof Industry, Float64Array>>;
  /** For each level, each group's weight in the ranking. */
  readonly weights: Readonly<Record<Level, Float64Array>>;
  /** The likeliest industries, best first, with their weights. */
  readonly likely: readonly { industry: number; weight: number }[];
  /** For each industry, the share of their films that the actors of the likely industries make in it. */
  readonly crossovers: Float64Array;
  /** The popularity to expect of a film from the likely industries. */
  readonly popularity: number;

  /** What is `given` must occur in an active industry. */
  constructor(
    readonly industries: Industries,
    logOdds: Float64Array,
    given: Industry,
  ) {
    const { all } = industries;
    this.weights = distributionOf(industries, logOdds, given);
    const regions = this.weights.region;
    const region = industries.by.region.codes[regions.indexOf(Math.max(...regions))] ?? null;
    const { language } = region === null ? this.weights : distributionOf(industries, logOdds, { ...given, region });
    this.chances = { region: regions, language };
    this.likely = industries.active
      .map((industry) => ({ industry, weight: this.weights.industry[industry] }))
      .filter(({ weight }) => weight > 0.002)
      .sort((a, b) => b.weight - a.weight)
      .slice(0, LIKELY);
    this.crossovers = new Float64Array(all.length);
    this.popularity = 0;
    for (const { industry, weight } of this.likely) {
      const shares = industries.crossoversOf(industry);
      for (let other = 0; other < shares.length; other++) this.crossovers[other] += weight * shares[other];
      this.popularity += weight * industries.popularities[industry];
    }
  }
}
