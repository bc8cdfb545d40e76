import { pathScore } from '../../jobs/casting/relations/score.js';
import type { Graph } from '../index/casting-index.js';
import type { RelationSearch } from './relation-search.js';

/** Goes up to two edges out from each start and one back from each goal, and meets in the middle. */
export function inMemorySearch(graph: Graph): RelationSearch {
  return async (starts, goals, steps) => {
    const surroundings = new Surroundings(graph);
    const scores = new Map<number, Float64Array>();
    for (const start of starts) {
      surroundings.explore(start, steps);
      scores.set(
        start,
        Float64Array.from(goals, (goal) => (goal === start ? 0 : surroundings.relationTo(goal, steps))),
      );
    }
    const places = new Map(goals.map((goal, place) => [goal, place]));
    return (start, goal) => scores.get(start)?.[places.get(goal) as number] ?? 0;
  };
}

const NONE = -1;
// Each person has these five numbers side by side, so that a visit touches one cache line.
const SEEN_FROM = 0;
const DIRECT = 1;
const BEST = 2;
const BEST_VIA = 3;
const SECOND = 4;
const FIELDS = 5;

/**
 * The paths from one start: for each person, the rating of the direct edge and the totals of the best two paths of
 * two edges. The second is for a goal that the best one passes through.
 */
class Surroundings {
  private readonly table: Int32Array;
  private mark = 0;

  constructor(private readonly graph: Graph) {
    this.table = new Int32Array((graph.starts.length - 1) * FIELDS);
  }

  explore(start: number, steps: number): void {
    const { starts, items, values } = this.graph;
    const { table } = this;
    this.mark++;
    for (let first = starts[start]; first < starts[start + 1]; first++) {
      const via = items[first];
      table[this.rowOf(via) + DIRECT] = values[first];
      if (steps < 3) continue;
      for (let second = starts[via]; second < starts[via + 1]; second++) {
        if (items[second] === start) continue;
        const row = this.rowOf(items[second]);
        const total = values[first] + values[second];
        if (total > table[row + BEST]) {
          table[row + SECOND] = table[row + BEST];
          table[row + BEST] = total;
          table[row + BEST_VIA] = via;
        } else if (total > table[row + SECOND]) table[row + SECOND] = total;
      }
    }
  }

  relationTo(goal: number, steps: number): number {
    const { starts, items, values } = this.graph;
    const { table, mark } = this;
    const totals = [table[goal * FIELDS + SEEN_FROM] === mark ? table[goal * FIELDS + DIRECT] : NONE, NONE, NONE];
    for (let last = starts[goal]; last < starts[goal + 1]; last++) {
      const row = items[last] * FIELDS;
      if (table[row + SEEN_FROM] !== mark) continue;
      if (table[row + DIRECT] !== NONE) totals[1] = Math.max(totals[1], table[row + DIRECT] + values[last]);
      const twoEdges = table[row + (table[row + BEST_VIA] === goal ? SECOND : BEST)];
      if (twoEdges !== NONE) totals[2] = Math.max(totals[2], twoEdges + values[last]);
    }
    let best = 0;
    for (let edges = 1; edges <= steps; edges++)
      if (totals[edges - 1] !== NONE) best = Math.max(best, pathScore(edges, totals[edges - 1]));
    return best;
  }

  /** A row left from an earlier start is cleared when it is first met. */
  private rowOf(person: number): number {
    const { table } = this;
    const row = person * FIELDS;
    if (table[row + SEEN_FROM] !== this.mark) {
      table[row + SEEN_FROM] = this.mark;
      table[row + DIRECT] = table[row + BEST] = table[row + BEST_VIA] = table[row + SECOND] = NONE;
    }
    return row;
  }
}
