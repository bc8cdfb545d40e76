import { pathScore } from '../../jobs/casting/relations/score.js';
import type { Graph } from '../index/casting-index.js';
import type { RelationSearch } from './relation-search.js';

/** Goes up to two edges out from each start and one back from each goal, and meets in the middle. */
export function inMemorySearch(graph: Graph): RelationSearch {
  return async (starts, goals, steps) => {
    const meeting = new Meeting(graph, goals);
    const scores = new Map<number, Float64Array>();
    for (const start of starts) {
      meeting.explore(start, steps);
      scores.set(
        start,
        Float64Array.from(goals, (goal) => (goal === start ? 0 : meeting.relationTo(goal, steps))),
      );
    }
    const places = new Map(goals.map((goal, place) => [goal, place]));
    return (start, goal) => scores.get(start)?.[places.get(goal) as number] ?? 0;
  };
}

const NONE = -1;
// Each person at the meeting has these numbers side by side.
const DIRECT = 0;
const BEST = 1;
const BEST_VIA = 2;
const SECOND = 3;
const FIELDS = 4;

/**
 * The goals and their co-stars, with the paths to them from one start: the rating of the direct edge, and the totals
 * of the best two paths of two edges. The second is for a goal that the best one passes through.
 */
class Meeting {
  /** A bit for each person who is here. It stays in cache, and turns away most of the paths. */
  private readonly present: Int32Array;
  /** Where each such person's numbers are in the table. */
  private readonly rows: Int32Array;
  private readonly table: Int32Array;

  constructor(
    private readonly graph: Graph,
    goals: readonly number[],
  ) {
    const { starts, items } = graph;
    this.present = new Int32Array((starts.length >> 5) + 1);
    this.rows = new Int32Array(starts.length);
    let size = 0;
    const admit = (person: number): void => {
      if (this.has(person)) return;
      this.present[person >> 5] |= 1 << person;
      this.rows[person] = FIELDS * size++;
    };
    for (const goal of goals) {
      admit(goal);
      for (let edge = starts[goal]; edge < starts[goal + 1]; edge++) admit(items[edge]);
    }
    this.table = new Int32Array(FIELDS * size);
  }

  explore(start: number, steps: number): void {
    const { starts, items, values } = this.graph;
    const { table, rows } = this;
    table.fill(NONE);
    for (let first = starts[start]; first < starts[start + 1]; first++) {
      const via = items[first];
      if (this.has(via)) table[rows[via] + DIRECT] = values[first];
      if (steps < 3) continue;
      for (let second = starts[via], end = starts[via + 1]; second < end; second++) {
        const person = items[second];
        if (!this.has(person) || person === start) continue;
        const row = rows[person];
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
    const { table, rows } = this;
    const totals = [table[rows[goal] + DIRECT], NONE, NONE];
    for (let last = starts[goal]; last < starts[goal + 1]; last++) {
      const row = rows[items[last]];
      if (table[row + DIRECT] !== NONE) totals[1] = Math.max(totals[1], table[row + DIRECT] + values[last]);
      const twoEdges = table[row + (table[row + BEST_VIA] === goal ? SECOND : BEST)];
      if (twoEdges !== NONE) totals[2] = Math.max(totals[2], twoEdges + values[last]);
    }
    let best = 0;
    for (let edges = 1; edges <= steps; edges++)
      if (totals[edges - 1] !== NONE) best = Math.max(best, pathScore(edges, totals[edges - 1]));
    return best;
  }

  private has(person: number): boolean {
    return (this.present[person >> 5] & (1 << person)) !== 0;
  }
}
