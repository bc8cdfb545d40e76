// Actors work in communities, such as a country's cinema or a group of comedians. Diffusing each film's similarity to
// the target through shared actors finds the community that makes such films.

import type { CastingIndex } from '../../../index/casting-index.js';
import { itemsOf } from '../../../index/lists.js';
import { TopK } from '../../../shared/top-k.js';
import { MEDIUM_DECAY } from './decay.js';

/** Only this many films are used, chosen by popularity and recency. This bounds the work of a query. */
const MAX_FILMS = 10_000;
const ROUNDS = 3;
/** The weight of the prior that shrinks each mean towards 1, the average. */
const PRIOR = 0.5;

export class CoStarDiffusion {
  readonly films: Uint32Array;
  /** The plots of `films`, with -1 for a film that has none. */
  readonly plots: Int32Array;
  private readonly weights: Float64Array;
  /**
   * The people in two or more of the films, by compact local numbers. Film `n` has the `actors` from `starts[n]` to
   * `starts[n + 1]`. Someone in only one film passes nothing on, and is listed in `onlyFilms` instead.
   */
  private readonly members = new Map<number, number>();
  private readonly onlyFilms = new Map<number, number>();
  private readonly starts: Uint32Array;
  private readonly actors: Uint32Array;
  private readonly memberWeights: Float64Array;
  /** For each film, the total weight of its actors' other films, plus the prior. */
  private readonly otherWeights: Float64Array;

  constructor({ index, ages, popularities }: { index: CastingIndex; ages: Uint8Array; popularities: Float32Array }) {
    const best = new TopK(MAX_FILMS);
    for (let film = 0; film < ages.length; film++)
      if (ages[film] !== 0) best.offer(film, 2 * popularities[film] - ages[film] / 5);
    this.films = Uint32Array.from(best.take()).sort();
    this.plots = Int32Array.from(this.films, (film) => index.filmPlots[film]);
    this.weights = Float64Array.from(this.films, (film) => MEDIUM_DECAY[ages[film]]);
    const cast = index.filmLists('cast');
    for (const [n, film] of this.films.entries()) {
      for (const person of itemsOf(cast, film)) {
        if (this.onlyFilms.delete(person)) this.members.set(person, this.members.size);
        else if (!this.members.has(person)) this.onlyFilms.set(person, n);
      }
    }
    this.starts = new Uint32Array(this.films.length + 1);
    const actors: number[] = [];
    for (const [n, film] of this.films.entries()) {
      for (const person of itemsOf(cast, film))
        if (this.members.has(person)) actors.push(this.members.get(person) as number);
      this.starts[n + 1] = actors.length;
    }
    this.actors = Uint32Array.from(actors);
    this.memberWeights = this.totalsOf(this.weights);
    this.otherWeights = this.sumsOverOthers(this.weights, this.memberWeights);
  }

  /** Diffuses a positive similarity for each of `films`. Returns each person's resulting score, where 1 is average. */
  diffuse(similarities: Float64Array): (person: number) => number {
    const { weights, memberWeights, otherWeights } = this;
    let [sum, total] = [0, 0];
    for (let n = 0; n < weights.length; n++) {
      sum += weights[n] * similarities[n];
      total += weights[n];
    }
    let weighted: Float64Array = new Float64Array(weights.length);
    for (let n = 0; n < weights.length; n++) weighted[n] = (weights[n] * similarities[n] * total) / sum;
    for (let round = 0; round < ROUNDS; round++) {
      // Replace each film's value with the weighted mean over its actors' other films.
      weighted = this.sumsOverOthers(weighted, this.totalsOf(weighted));
      for (let n = 0; n < weights.length; n++) weighted[n] *= weights[n] / otherWeights[n];
    }
    const totals = this.totalsOf(weighted);
    return (person) => {
      const member = this.members.get(person);
      if (member !== undefined) return (totals[member] + PRIOR) / (memberWeights[member] + PRIOR);
      const film = this.onlyFilms.get(person);
      return film === undefined ? 1 : (weighted[film] + PRIOR) / (weights[film] + PRIOR);
    };
  }

  /** Each member's sum of their films' values. */
  private totalsOf(values: Float64Array): Float64Array {
    const { starts, actors } = this;
    const totals = new Float64Array(this.members.size);
    for (let n = 0, at = 0; n < values.length; n++)
      for (const value = values[n], end = starts[n + 1]; at < end; at++) totals[actors[at]] += value;
    return totals;
  }

  /** For each film, the prior plus the sum of the values of its actors' other films. */
  private sumsOverOthers(values: Float64Array, totals: Float64Array): Float64Array {
    const { starts, actors } = this;
    const sums = new Float64Array(values.length);
    for (let n = 0, at = 0; n < values.length; n++) {
      const end = starts[n + 1];
      let sum = PRIOR - (end - at) * values[n];
      for (; at < end; at++) sum += totals[actors[at]];
      sums[n] = sum;
    }
    return sums;
  }
}
