// How like a role's description the work of each actor is: their parts, their characters' names and their films' plots.

import { itemsOf, type ValuedLists } from '../../../index/lists.js';
import type { Cosines } from '../../../index/plot-vectors.js';
import type { NearPart } from '../../query.js';
import { mean, meanAndStdDev } from '../../statistics.js';
import type { PartEvidence, TextMatch } from '../ranking.js';
import { type CharacterMatch, matchCharacters } from './characters.js';
import type { History } from './history.js';
import { PlotSimilarity } from './plot-similarity.js';
import type { Prospect } from './prospect.js';

/** In standard deviations of the fitted score. */
const WEIGHT = { plots: 1.2, sketches: 4, characters: 1.5 };
/** A sketch counts from half this nearness, and is a reason from this. Shared words give lower cosines than a model. */
const NEAR = { model: 0.36, terms: 0.15 };
/** So that one plot cannot typecast an actor. */
const PRIOR_PLOTS = 3;
/** In standard deviations. Among those who are this typecast, the fitted score decides. */
const MAX_TYPECASTING = 2.5;
const PARTS_SHOWN = 3;

interface NearSketch {
  readonly film: number;
  readonly sketch: number;
  readonly nearness: number;
}

export class Likeness {
  private readonly characters: ReadonlyMap<number, CharacterMatch>;
  private readonly plots: PlotSimilarity | undefined;
  private readonly sketches: Cosines | undefined;
  /** Undefined if there are no sketches to compare. */
  private readonly byPerson: ValuedLists<Int32Array> | undefined;
  /** The cosine of a typical sketch, which differs much between encoders. */
  private readonly usual: number = 0;
  private readonly near: number;

  constructor(
    private readonly history: History,
    { text, plots, sketches }: TextMatch,
  ) {
    this.characters = matchCharacters(history, text);
    this.plots = plots && new PlotSimilarity(history, plots);
    this.sketches = sketches;
    this.byPerson = sketches && history.index.parts?.sketchesByPerson;
    this.near = history.index.meta.model ? NEAR.model : NEAR.terms;
    // A few sketches are no sample.
    if (sketches)
      this.usual = (mean(sketches.estimates) * sketches.estimates.length) / (sketches.estimates.length + 20);
  }

  /** People to add to the shortlist even if they are not prominent, with how well they match. */
  favoured(): Map<number, number> {
    const { index, ages } = this.history;
    const favoured = new Map(Array.from(this.characters, ([person, { score }]) => [person, score]));
    const add = (person: number, amount: number): unknown => favoured.set(person, (favoured.get(person) ?? 0) + amount);
    for (const [film, nearness] of this.plots?.neighbours ?? [])
      for (const person of itemsOf(index.filmLists('cast'), film)) add(person, nearness / 4);
    if (!this.byPerson) return favoured;
    const { starts, items, values } = this.byPerson;
    for (let at = 0, person = 0; at < items.length; at++) {
      const nearness = this.nearnessOf(items[at]);
      if (nearness < this.near || ages[values[at]] === 0) continue;
      while (starts[person + 1] <= at) person++;
      add(person, nearness);
    }
    return favoured;
  }

  /** The amount to add to each candidate's standardised score. */
  bonusesOf(prospects: readonly Prospect[]): number[] {
    const typecasting = prospects.map((prospect) => this.typecastingOf(prospect));
    const { mean: usual, stdDev } = meanAndStdDev(typecasting);
    return prospects.map(({ person }, n) => {
      const nearest = this.sketchesOf(person).reduce((best, { nearness }) => Math.max(best, nearness), 0);
      return (
        WEIGHT.plots * Math.min(MAX_TYPECASTING, (typecasting[n] - usual) / stdDev) +
        WEIGHT.sketches * Math.max(0, nearest - this.near / 2) +
        WEIGHT.characters * (this.characters.get(person)?.score ?? 0)
      );
    });
  }

  evidenceOf(person: number): PartEvidence {
    const sketches = this.sketchesOf(person);
    const words = this.characters.get(person)?.played ?? [];
    return {
      known: new Set(sketches.map(({ film }) => film)).size,
      nearest: this.nearestParts(person, sketches, words),
      words,
    };
  }

  /** Those of a person's parts that are near, the nearest first. */
  private nearestParts(person: number, sketches: readonly NearSketch[], words: PartEvidence['words']): NearPart[] {
    const { index } = this.history;
    const { parts } = index;
    if (!parts) return [];
    const sketched = sketches.filter(({ nearness }) => nearness >= this.near);
    const named = words.map(({ film }) => ({ film, sketch: -1, nearness: this.near }));
    return [...sketched, ...named]
      .sort((a, b) => b.nearness - a.nearness || index.filmYears[b.film] - index.filmYears[a.film] || a.film - b.film)
      .filter(({ film }, place, all) => all.findIndex((other) => other.film === film) === place)
      .slice(0, PARTS_SHOWN)
      .map(({ film, sketch }) => {
        const description = sketch === -1 ? null : parts.sketches.at(sketch);
        return { film: index.film(film), character: parts.characterOf(person, film) ?? description ?? '', description };
      });
  }

  /** From about 0 for a typical sketch, to 1. */
  private nearnessOf(sketch: number): number {
    return ((this.sketches as Cosines).estimates[sketch] - this.usual) / (1 - this.usual);
  }

  private sketchesOf(person: number): NearSketch[] {
    if (!this.byPerson) return [];
    const { ages } = this.history;
    const { starts, items, values } = this.byPerson;
    const found: NearSketch[] = [];
    for (let at = starts[person]; at < starts[person + 1]; at++)
      if (ages[values[at]] !== 0)
        found.push({ film: values[at], sketch: items[at], nearness: this.nearnessOf(items[at]) });
    return found;
  }

  /**
   * How far a person's plots lean towards the description. It is a sum, as the best of many plots would favour the
   * busiest actors for any description.
   */
  private typecastingOf({ stats }: Prospect): number {
    const { plots } = this;
    if (!plots) return 0;
    plots.fill(stats.plots);
    let sum = 0;
    for (const plot of stats.plots) sum += plots.zScore(plot);
    return sum / (stats.plots.length + PRIOR_PLOTS) ** 0.75;
  }
}
