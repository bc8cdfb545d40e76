// Score bonuses for a query's preferences, such as a director. No data exists to fit their weights, so they are
// constants.

import { itemsOf } from '../../../index/lists.js';
import type { ResolvedQuery } from '../../resolved-query.js';
import { meanAndStdDev } from '../../statistics.js';
import type { Career } from './career.js';
import type { History } from './history.js';
import type { PlotSimilarity } from './plot-similarity.js';

/** In standard deviations of the fitted score. */
const WEIGHT = { director: 2, pinned: 0.7, description: 0.6, stars: 0.6, 'lesser-known': -1.1 };
/** The maximum closeness of someone who only worked with the actors of the given films. */
const INDIRECT_CLOSENESS = 0.25;

/**
 * Scores people from 0 to 1 by how closely they are connected to `films`. Those films' own actors score most.
 * Anyone who has worked with one of those actors gets a smaller score.
 */
function closenessTo({ index, ages }: History, films: Iterable<number>): Map<number, number> {
  const cast = index.filmLists('cast');
  const { credits } = index;
  const countCredits = (from: Iterable<number>): Map<number, number> => {
    const counts = new Map<number, number>();
    for (const film of from)
      if (ages[film] !== 0) for (const person of itemsOf(cast, film)) counts.set(person, (counts.get(person) ?? 0) + 1);
    return counts;
  };
  const direct = countCredits(films);
  const closeness = new Map<number, number>();
  for (const [person, count] of countCredits(
    new Set([...direct.keys()].flatMap((colleague) => [...itemsOf(credits, colleague)])),
  ))
    closeness.set(person, (INDIRECT_CLOSENESS * count) / (count + 2));
  for (const [person, count] of direct) closeness.set(person, count / (count + 0.5));
  return closeness;
}

export class Preferences {
  private readonly ties: { closeness: Map<number, number>; weight: number }[] = [];

  constructor(
    private readonly history: History,
    private readonly query: ResolvedQuery,
  ) {
    const { index } = history;
    if (query.director !== undefined)
      this.ties.push({
        closeness: closenessTo(history, query.director.films),
        weight: WEIGHT.director,
      });
    const pinnedFilms = query.roles.flatMap(({ pinned }) =>
      pinned === undefined ? [] : [...itemsOf(index.credits, pinned)],
    );
    if (pinnedFilms.length > 0) this.ties.push({ closeness: closenessTo(history, pinnedFilms), weight: WEIGHT.pinned });
  }

  /** People to add to the shortlist even if they are not prominent. */
  favoured(description: PlotSimilarity | undefined): number[] {
    const cast = this.history.index.filmLists('cast');
    return [
      ...this.ties.flatMap(({ closeness }) =>
        [...closeness].filter(([, close]) => close > INDIRECT_CLOSENESS).map(([person]) => person),
      ),
      ...[...(description?.neighbours.keys() ?? [])].flatMap((film) => [...itemsOf(cast, film)]),
    ];
  }

  /** The amount to add to each candidate's standardised score. It can be negative. */
  bonuses(careers: readonly Career[], description: PlotSimilarity | undefined): number[] {
    const { favour } = this.query;
    const { filmVotes } = this.history.index;
    const bonuses = careers.map(({ person }) =>
      this.ties.reduce((sum, { closeness, weight }) => sum + weight * (closeness.get(person) ?? 0), 0),
    );
    const addStandardised = (weight: number, measure: (films: number[]) => number): void => {
      const values = careers.map(({ person }) => measure(this.filmsOf(person)));
      const { mean, stdDev } = meanAndStdDev(values);
      for (const [n, value] of values.entries()) bonuses[n] += (weight * (value - mean)) / stdDev;
    };
    if (favour)
      addStandardised(WEIGHT[favour], (films) => Math.log1p(films.reduce((votes, film) => votes + filmVotes[film], 0)));
    if (description) {
      const { filmPlots } = this.history.index;
      addStandardised(WEIGHT.description, (films) =>
        films.reduce(
          (best, film) => (filmPlots[film] === -1 ? best : Math.max(best, description.zScore(filmPlots[film]))),
          0,
        ),
      );
    }
    return bonuses;
  }

  private filmsOf(person: number): number[] {
    return [...itemsOf(this.history.index.credits, person)].filter((film) => this.history.ages[film] !== 0);
  }
}
