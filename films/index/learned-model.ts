// The fitted model, as the index stores it. Weights are stored by feature name, so a changed feature needs a new name.

/** Weights by the names of features. */
export type Weights = Readonly<Record<string, number>>;

export interface RankingModel {
  readonly weights: Weights;
  /** The mean of the weighted sum over the training candidates. `spread` is its standard deviation. */
  readonly mean: number;
  readonly spread: number;
  /** The weights of a quicker model, which picks whom to score in full. Missing in an index of version 1. */
  readonly screen?: Weights;
}

export interface RatingModel {
  readonly weights: Weights;
  /** The 10th and 90th percentiles of the real rating minus the predicted one. */
  readonly errors: readonly [number, number];
}

/** For a query with a plot, and for one without. */
export interface ByPlot<Model> {
  readonly withPlot: Model;
  readonly withoutPlot: Model;
}

export interface LearnedModel {
  readonly ranking: ByPlot<RankingModel>;
  readonly rating: ByPlot<RatingModel>;
  /** The weights of the guess at a film's industry. Missing in an index of version 1. */
  readonly origin?: ByPlot<Weights>;
  /** For each gender, 20 evenly spaced quantiles of the age at a person's first film. */
  readonly debutAges: Readonly<Record<number, readonly number[]>>;
  /** How many real roles it was fitted to. */
  readonly roles: number;
  /**
   * Validation results: mean reciprocal ranks on the roles from the year `from` on, after fitting on the earlier roles.
   */
  readonly trial: { readonly from: number; readonly roles: number; readonly learned: number; readonly classic: number };
}

/** Feature functions by name. */
export type Features<Subject> = Readonly<Record<string, (subject: Subject) => number>>;

export function weightedSum<Subject>(features: Features<Subject>, weights: Weights): (subject: Subject) => number {
  const terms = Object.entries(weights).map(([name, weight]) => ({ feature: features[name], weight }));
  return (subject) => terms.reduce((sum, { feature, weight }) => sum + weight * feature(subject), 0);
}

export function winsOverClassic(model: LearnedModel | null | undefined): boolean {
  return model ? model.trial.learned > model.trial.classic : false;
}
