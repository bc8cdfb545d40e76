import { type RankingModel, type Weights, weightedSum } from '../../../index/learned-model.js';
import type { Career } from './career.js';
import { RANKING_FEATURES, RECORD_FEATURES, SCREEN_FEATURES } from './features.js';
import type { Prospect } from './prospect.js';

/** The cache of one position is cleared when it holds this many people. */
const MAX_CACHED = 50_000;

function weightsWhere(weights: Weights, keep: (name: string) => boolean): Weights {
  return Object.fromEntries(Object.entries(weights).filter(([name]) => keep(name)));
}

/** A model's weighted sums, for one history and year. */
export class Scorer {
  readonly sumOf: (career: Career) => number;
  private readonly ofRecord: (prospect: Prospect) => number;
  private readonly ofQuery: (prospect: Prospect) => number;
  /** For each position in the billing, the part of each person's screening sum that no query changes. */
  private readonly records = new Map<number, Map<number, number>>();

  constructor(readonly model: RankingModel) {
    const { weights, spread, screen = {} } = model;
    // A model from an index of version 1 has no fitted weights for ties, and keeps the fixed ones that it had.
    const fixed = { 'director: closeness': 2 * spread, 'cast: closeness': 0.7 * spread };
    this.sumOf = weightedSum(RANKING_FEATURES, { ...fixed, ...weights });
    this.ofRecord = weightedSum(
      RECORD_FEATURES,
      weightsWhere(screen, (name) => name in RECORD_FEATURES),
    );
    this.ofQuery = weightedSum(
      SCREEN_FEATURES,
      weightsWhere(screen, (name) => !(name in RECORD_FEATURES)),
    );
  }

  /** A quick estimate of `sumOf`, up to a constant. */
  screeningSumOf(prospect: Prospect): number {
    const { person, position } = prospect;
    let records = this.records.get(position);
    if (records === undefined || records.size === MAX_CACHED) {
      records = new Map();
      this.records.set(position, records);
    }
    let record = records.get(person);
    if (record === undefined) {
      record = this.ofRecord(prospect);
      records.set(person, record);
    }
    return record + this.ofQuery(prospect);
  }
}
