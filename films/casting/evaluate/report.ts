import type { EncoderName } from '../../index/casting-index.js';
import type { Estimate, RankingQuality } from './metrics.js';

/**
 * What a query knows, each adding to the one before: the plot (compared with every plot, or with the nearest clusters),
 * the country and language, the director, the role's billing, and another of the film's actors.
 */
export type Known = 'plotByScan' | 'plot' | 'origin' | 'director' | 'billing' | 'coStar';

/** Films go by their first language. Those with none are only in `all`. */
export const SLICES = ['all', 'english', 'notEnglish'] as const;
export type Slice = (typeof SLICES)[number];

export interface SliceQuality extends RankingQuality {
  readonly roles: number;
  /** The share of roles whose actor is on the shortlist. */
  readonly shortlisted: Estimate;
}

export interface FirstBilledEvaluation {
  readonly films: number;
  readonly rows: readonly { readonly known: Known; readonly slices: Partial<Record<Slice, SliceQuality>> }[];
  /** The share of films whose first country, and first language, are guessed from the plot. */
  readonly guessedRight: Readonly<Record<'madeIn' | 'spoken', Estimate | null>>;
}

export interface Evaluation {
  readonly from: number;
  readonly to: number;
  readonly encoder: EncoderName;
  readonly indexedFilms: number;
  readonly films: number;
  readonly roles: number;
  /** How many people fit a role, on average. */
  readonly fitting: number;
  /** By name: random, mostVotes, mostRecent, classic, and learned if there was enough data for it. */
  readonly rankings: Readonly<Record<string, RankingQuality>>;
  /**
   * The mean absolute error of the rating predicted for a film's real cast, by predictor: mean, classic and learned.
   */
  readonly ratingErrors: Readonly<Record<string, Estimate>>;
  /** The share of films whose real rating is within the range that learned scoring predicts. */
  readonly withinRange: Estimate | null;
  /** Learned scoring on each film's first four actors, asked for with no age. Null if there is no learned scoring. */
  readonly firstBilled: FirstBilledEvaluation | null;
}
