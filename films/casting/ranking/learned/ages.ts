// Estimates the age of someone with no birth year: the years since their first film, plus a typical age at debut.
import { GENDER } from '../../../index/casting-index.js';
import type { LearnedModel } from '../../../index/learned-model.js';
import { quantile } from '../../statistics.js';
import type { History } from './history.js';

const QUANTILES = 20;
/** A gender with fewer known debut ages than this uses the ages of both genders. */
const MIN_AGES = 50;
/** An adult can play this many years older or younger. A child can play one in `PLAYING_ONE_IN` of their years. */
const [PLAYING_YEARS, PLAYING_ONE_IN] = [3, 8];
/** An estimated age that fits counts for the share of the possible ages that do, but for at least this. */
const MIN_CHANCE = 0.1;

type Range = readonly [number, number];

export function fitDebutAges({ index, debuts, cutoff }: History): LearnedModel['debutAges'] {
  const { birthYears, genders } = index;
  const known: Record<number, number[]> = { [GENDER.male]: [], [GENDER.female]: [] };
  for (let person = 0; person < debuts.length; person++) {
    const age = cutoff.year - debuts[person] - birthYears[person];
    if (genders[person] !== 0 && debuts[person] > 0 && age >= 0 && age <= 100) known[genders[person]].push(age);
  }
  return Object.fromEntries(
    Object.entries(known).map(([gender, own]) => {
      const ages = Float64Array.from(own.length < MIN_AGES ? Object.values(known).flat() : own).sort();
      return [gender, Array.from({ length: QUANTILES }, (_, step) => quantile(ages, (step + 0.5) / QUANTILES))];
    }),
  );
}

/** People's ages in a given year. `debutAges` is needed to estimate an age where the birth year is unknown. */
export class Ages {
  private readonly birthYears: Int16Array;
  private readonly genders: Uint8Array;

  constructor(
    private readonly history: History,
    private readonly year: number,
    private readonly debutAges: LearnedModel['debutAges'] = {},
  ) {
    this.birthYears = history.index.birthYears;
    this.genders = history.index.genders;
  }

  /** The exact age, or the median estimate if the birth year is unknown. */
  of(person: number): number {
    return this.birthYears[person] === 0 ? this.estimate(person, QUANTILES / 2) : this.year - this.birthYears[person];
  }

  /** The 80% interval of an estimated age. Undefined if the birth year is known. */
  estimatedRange(person: number): [number, number] | undefined {
    return this.birthYears[person] === 0 ? [this.estimate(person, 2), this.estimate(person, QUANTILES - 3)] : undefined;
  }

  /** From 1 for someone who is known to be of the role's age, down to 0 for someone who cannot play it. */
  fitOf(person: number, range: Range | undefined): number {
    if (range === undefined) return 1;
    const age = this.of(person);
    const years = Math.max(0, range[0] - age, age - range[1]);
    if (years > Math.min(PLAYING_YEARS, Math.round(age / PLAYING_ONE_IN))) return 0;
    // Someone who gives a wide range has allowed for playing age already, so its ends are firmer.
    const playing = years === 0 ? 1 : Math.exp(-years * (1 + Math.min(range[1] - range[0], 12) / 4));
    return this.birthYears[person] === 0 ? playing * Math.max(MIN_CHANCE, this.chanceOf(person, range)) : playing;
  }

  /** The share of the possible ages of someone with no birth year that are in the range. */
  private chanceOf(person: number, range: Range): number {
    const debutAges = this.debutAges[this.genders[person]] ?? [];
    const years = this.careerYears(person);
    // Widen a narrow range to four years, or hardly any of the quantiles would fall within it.
    const slack = Math.max(0, (4 - (range[1] - range[0])) / 2);
    let fitting = 0;
    for (const age of debutAges) if (age + years >= range[0] - slack && age + years <= range[1] + slack) fitting++;
    return fitting / QUANTILES;
  }

  private estimate(person: number, step: number): number {
    return (this.debutAges[this.genders[person] || GENDER.male]?.[step] ?? 0) + this.careerYears(person);
  }

  private careerYears(person: number): number {
    return this.year - this.history.cutoff.year + this.history.debuts[person];
  }
}
