import type { Graph } from '../../index/casting-index.js';

/** For sorting, an edge is packed into one number: its rating times this, plus the co-star's number. */
const PLACES = 2 ** 32;

/** A graph in which each person's edges are by descending rating, so that a search can stop at the first weak one. */
export class RankedEdges {
  /** The rating of each person's best edge. */
  readonly best: Uint16Array;
  readonly graph: Graph;

  /** `given` is left as it is, as threads may share it. It is copied only if some of its edges are out of order. */
  constructor(given: Graph) {
    const { starts, items, values } = given;
    this.best = new Uint16Array(starts.length - 1);
    const unsorted: number[] = [];
    for (let person = 0; person < this.best.length; person++) {
      let best = 0;
      let rises = 0;
      for (let at = starts[person], last = 0xffff; at < starts[person + 1]; last = values[at++]) {
        best = Math.max(best, values[at]);
        rises |= last - values[at];
      }
      this.best[person] = best;
      if (rises < 0) unsorted.push(person);
    }
    this.graph = unsorted.length === 0 ? given : { starts, items: items.slice(), values: values.slice() };
    for (const person of unsorted) this.sort(person);
  }

  private sort(person: number): void {
    const { starts, items, values } = this.graph;
    const [from, to] = [starts[person], starts[person + 1]];
    const edges = new Float64Array(to - from);
    for (let at = from; at < to; at++) edges[at - from] = values[at] * PLACES + items[at];
    edges.sort();
    for (let at = from; at < to; at++) {
      items[at] = edges[to - 1 - at] % PLACES;
      values[at] = edges[to - 1 - at] / PLACES;
    }
  }
}
