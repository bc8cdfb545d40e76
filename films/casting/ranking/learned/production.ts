import type { Industry } from '../../../index/casting-index.js';
import type { Weights } from '../../../index/learned-model.js';
import { itemsOf } from '../../../index/lists.js';
import type { Director } from '../../director.js';
import { creditEvidence, type Evidence } from './origin/evidence.js';
import { logOddsOf, Origin } from './origin/origin.js';
import type { TargetFilm } from './target-film.js';
import { Circle } from './ties.js';

/** What is already settled about the target film. */
export interface Settled extends Industry {
  readonly director: Director | undefined;
  readonly cast: readonly number[];
}

export type CircleName = 'director' | 'acting' | 'cast';

/** The target film, with where it is made and who is attached to it. */
export class Production {
  readonly evidence: Evidence;
  readonly origin: Origin;
  /**
   * The circles of the director's films, of the films that the director acted in, and of the cast's films. Undefined if
   * there is no such visible film.
   */
  readonly circles: Readonly<Record<CircleName, Circle | undefined>>;

  constructor(
    readonly target: TargetFilm,
    readonly settled: Settled,
    originWeights: Weights,
  ) {
    const { history } = target;
    const { index, industries } = history;
    const { director, cast } = settled;
    this.evidence = { ...target.evidence, ...creditEvidence(history, director, cast) };
    this.origin = new Origin(industries, logOddsOf(industries, this.evidence, originWeights), settled);
    const circleOf = (films: Iterable<number>, centre: readonly number[]): Circle | undefined => {
      const circle = new Circle(history, films, centre);
      return circle.films.size > 0 ? circle : undefined;
    };
    const filmsOf = (people: readonly number[]): number[] =>
      people.flatMap((person) => [...itemsOf(index.credits, person)]);
    const acting = director?.actor === undefined ? [] : [director.actor];
    this.circles = {
      director: circleOf(director?.films ?? [], acting),
      acting: circleOf(filmsOf(acting), acting),
      cast: circleOf(filmsOf(cast), cast),
    };
  }
}
