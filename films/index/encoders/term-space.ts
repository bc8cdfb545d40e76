import { termCounts, termWeight } from '../../../jobs/casting/encoders/terms.js';
import { readValuedLists, type ValuedLists } from '../lists.js';
import type { Cosines } from '../plot-vectors.js';
import type { SectionReader } from '../section-file.js';
import { Strings } from '../strings.js';

/** tf-idf cosines between a text and the indexed plots, or the sketches in their place. */
export class TermSpace {
  /** The number of plots in the corpus. */
  readonly plots: number;
  private readonly terms: Strings;
  private readonly termPlots: ValuedLists<Float32Array>;
  /** Document frequencies and term weights, recomputed when the corpus is a subset of the plots. */
  private readonly subset: { plotsWith: Uint32Array; weights: Float32Array } | undefined;

  /**
   * `counted` restricts the corpus to the plots where it is nonzero. Terms are weighted as if no other plots existed.
   */
  constructor(
    file: SectionReader<unknown>,
    name: 'term' | 'sketch.term',
    private readonly size: number,
    counted?: Uint8Array,
  ) {
    this.terms = new Strings(file, name);
    this.termPlots = readValuedLists(file, `${name}.plots`, Float32Array);
    this.plots = counted?.reduce((count, mark) => count + Math.sign(mark), 0) ?? size;
    if (counted === undefined) return;
    const { starts, items } = this.termPlots;
    const counts = file.array(`${name}.counts`, Uint8Array);
    const byCount = Float64Array.from({ length: 256 }, (_, count) => termWeight(count, 1, 1) / termWeight(1, 1, 1));
    const plotsWith = new Uint32Array(starts.length - 1);
    const weights = new Float32Array(items.length);
    const squares = new Float64Array(counted.length);
    for (let term = 0; term < plotsWith.length; term++) {
      for (let at = starts[term]; at < starts[term + 1]; at++) if (counted[items[at]] !== 0) plotsWith[term]++;
      const once = termWeight(1, plotsWith[term], this.plots);
      for (let at = starts[term]; at < starts[term + 1]; at++) {
        if (counted[items[at]] === 0) continue;
        weights[at] = once * byCount[counts[at]];
        squares[items[at]] += weights[at] ** 2;
      }
    }
    for (let at = 0; at < weights.length; at++) if (weights[at] !== 0) weights[at] /= Math.sqrt(squares[items[at]]);
    this.subset = { plotsWith, weights };
  }

  plotsWith(word: string): number {
    return this.plotsWithTerm(this.terms.find(word));
  }

  /** Ignores terms that occur in more than the share `commonest` of the plots. */
  cosinesTo(text: string, commonest = 1): Cosines {
    const { terms, termPlots } = this;
    const { starts, items } = termPlots;
    const weights = this.subset?.weights ?? termPlots.values;
    const weighed = [...termCounts(text)].flatMap(([word, count]) => {
      const term = terms.find(word);
      const plotsWith = this.plotsWithTerm(term);
      return plotsWith === 0 || plotsWith > commonest * this.plots
        ? []
        : [{ term, weight: termWeight(count, plotsWith, this.plots) }];
    });
    const length = Math.sqrt(weighed.reduce((squares, { weight }) => squares + weight * weight, 0));
    const estimates = new Float64Array(this.size);
    const sharing: number[] = [];
    for (const { term, weight } of weighed) {
      const unit = weight / length;
      for (let at = starts[term]; at < starts[term + 1]; at++) {
        if (commonest < 1 && estimates[items[at]] === 0 && weights[at] > 0) sharing.push(items[at]);
        estimates[items[at]] += unit * weights[at];
      }
    }
    const nearby = commonest < 1 ? new Uint32Array(sharing) : undefined;
    return { estimates, error: 0, exact: (plot) => estimates[plot], nearby };
  }

  private plotsWithTerm(term: number): number {
    const { starts } = this.termPlots;
    return term === -1 ? 0 : (this.subset?.plotsWith[term] ?? starts[term + 1] - starts[term]);
  }
}
