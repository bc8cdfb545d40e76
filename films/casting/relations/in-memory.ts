import { pathScore } from '../../../jobs/casting/relations/score.js';
import { RATING_SCALE } from '../../../jobs/casting/tables.js';
import type { Graph } from '../../index/casting-index.js';
import { RankedEdges } from './ranked-edges.js';
import type { RelationSearch } from './relation-search.js';

const NONE = -1;
const MAX_TOTAL = 30 * RATING_SCALE;
/** Ratings are rounded to this in `GoalEdges.nearness`, to fit a byte. */
const STEP = (10 * RATING_SCALE) / 250;

/**
 * A bidirectional search: up to two edges forward from one person of a pair, and one edge back from the other. It goes
 * forward from the person with fewer co-stars. Stars have many, but are close to each other, so searches between them
 * are pruned early. About `keptPairs` scores of three-step searches are kept for later ones.
 */
export function inMemorySearch(graph: Graph, keptPairs = 0): RelationSearch {
  let rankedEdges: RankedEdges | undefined;
  const kept = new Map<number, number>();
  const pairOf = (a: number, b: number): number => Math.min(a, b) * graph.starts.length + Math.max(a, b);
  const listHeads = new Int32Array(graph.starts.length);
  const degreeOf = (person: number): number => graph.starts[person + 1] - graph.starts[person];
  return async (starts, goals, steps) => {
    const [isStart, isGoal] = [new Set(starts), new Set(goals)];
    const people = [...new Set([...starts, ...goals])].sort((a, b) => degreeOf(a) - degreeOf(b));
    const goalEdges = new GoalEdges(graph, people, listHeads);
    const scores = people.map((person, place) => {
      const found = new Float64Array(people.length);
      const isAsked = (other: number): boolean =>
        (isStart.has(person) && isGoal.has(other)) || (isGoal.has(person) && isStart.has(other));
      const others: number[] = [];
      for (let other = place + 1; other < people.length; other++) {
        if (!isAsked(people[other])) continue;
        const known = steps >= 3 ? kept.get(pairOf(person, people[other])) : undefined;
        if (known === undefined) others.push(other);
        else found[other] = known;
      }
      const keep = (edges: number, totals: Int32Array): void => {
        for (const other of others)
          if (totals[other] !== NONE) found[other] = Math.max(found[other], pathScore(edges, totals[other]));
      };
      if (others.length > 0) keep(1, goalEdges.oneEdge(person, others[0]));
      if (others.length > 0 && steps >= 2) keep(2, goalEdges.twoEdges(person, others[0]));
      if (others.length > 0 && steps >= 3) {
        rankedEdges ??= new RankedEdges(graph);
        const toBeat = others.map((other) => totalFor(3, found[other]));
        keep(3, goalEdges.threeEdges(person, others, toBeat, rankedEdges));
        if (kept.size > keptPairs) kept.clear();
        if (keptPairs > 0) for (const other of others) kept.set(pairOf(person, people[other]), found[other]);
      }
      return found;
    });
    const places = new Map(people.map((person, place) => [person, place]));
    return (start, goal) => {
      const [a, b] = [places.get(start) ?? 0, places.get(goal) ?? 0];
      return scores[Math.min(a, b)][Math.max(a, b)];
    };
  };
}

/** The inverse of `pathScore`, rounded down: a total of ratings just below the one that gives `score`. */
function totalFor(edges: number, score: number): number {
  return Math.floor((2 * score - 11 + edges) * edges * RATING_SCALE) - 1;
}

// The layout of one edge in `GoalEdges.edges`.
const GOAL = 0;
const RATING = 1;
const NEXT = 2;
const FIELDS = 3;

/**
 * For each co-star of a goal, a linked list of their edges to goals. Each search method returns the best total of
 * ratings from its start to each goal.
 */
class GoalEdges {
  /** A bit set of the goals' co-stars. It fits in the CPU cache, and rejects most paths cheaply. */
  private readonly present: Int32Array;
  private readonly edges: Int32Array;
  private readonly totals: Int32Array;
  private cachedNearness: Uint8Array | undefined;

  constructor(
    private readonly graph: Graph,
    private readonly goals: readonly number[],
    /**
     * The head of each person's list. A list runs in descending order of goal, and ends at offset 0. The array is
     * reused between searches, so an entry is valid only if the person is in `present`.
     */
    private readonly listHeads: Int32Array,
  ) {
    const { starts, items, values } = graph;
    this.present = new Int32Array((starts.length >> 5) + 1);

    this.edges = new Int32Array(FIELDS * goals.reduce((count, goal) => count + starts[goal + 1] - starts[goal], 1));
    this.totals = new Int32Array(goals.length);
    this.edges[GOAL] = NONE;
    let at = FIELDS;
    for (const [place, goal] of goals.entries()) {
      for (let edge = starts[goal]; edge < starts[goal + 1]; edge++, at += FIELDS) {
        const person = items[edge];
        const known = this.present[person >> 5] & (1 << person);
        this.present[person >> 5] |= 1 << person;
        this.edges[at + GOAL] = place;
        this.edges[at + RATING] = values[edge];
        this.edges[at + NEXT] = known === 0 ? 0 : listHeads[person];
        listHeads[person] = at;
      }
    }
  }

  oneEdge(start: number, from: number): Int32Array {
    this.totals.fill(NONE);
    this.finish(start, 0, NONE, from);
    return this.totals;
  }

  twoEdges(start: number, from: number): Int32Array {
    const { starts, items, values } = this.graph;
    this.totals.fill(NONE);
    for (let first = starts[start]; first < starts[start + 1]; first++)
      this.finish(items[first], values[first], NONE, from);
    return this.totals;
  }

  /**
   * For each goal in `places`, which is ascending: the best total over three edges, or its `toBeat` if that is higher.
   */
  threeEdges(start: number, places: readonly number[], toBeat: readonly number[], ranked: RankedEdges): Int32Array {
    const { starts, items, values } = ranked.graph;
    const { totals, goals } = this;
    const { best } = ranked;
    const nearness = this.nearness(best);
    totals.fill(MAX_TOTAL);
    for (const [n, place] of places.entries()) totals[place] = Math.max(NONE, toBeat[n]);
    // The lowest total of the first two edges at which a third edge could still improve some goal.
    const threshold = (): number => {
      let least = MAX_TOTAL;
      for (const place of places) least = Math.min(least, totals[place] - best[goals[place]]);
      return least;
    };
    let least = threshold();
    // Try the best first edges first: they raise the threshold, which prunes the rest.
    for (let first = starts[start]; first < starts[start + 1]; first++) {
      const via = items[first];
      const lacking = least - values[first];
      if (best[via] < lacking) continue;
      let raised = false;
      for (let second = starts[via], end = starts[via + 1]; second < end && values[second] >= lacking; second++) {
        const total = values[first] + values[second];
        if (total - (255 - nearness[items[second]]) * STEP <= least) continue;
        if (items[second] !== start && this.finish(items[second], total, via, places[0])) raised = true;
      }
      if (raised) least = threshold();
    }
    return totals;
  }

  /**
   * For each person, 255 less the fewest whole steps by which an edge of theirs to a goal falls short of that goal's best
   * edge, or 0 if they have none. Most paths are rejected by it, without a walk of the person's list.
   */
  private nearness(best: Uint16Array): Uint8Array {
    if (this.cachedNearness) return this.cachedNearness;
    const { starts, items, values } = this.graph;
    const nearness = new Uint8Array(best.length);
    for (const goal of this.goals) {
      for (let edge = starts[goal]; edge < starts[goal + 1]; edge++)
        nearness[items[edge]] = Math.max(nearness[items[edge]], 255 - Math.floor((best[goal] - values[edge]) / STEP));
    }
    this.cachedNearness = nearness;
    return nearness;
  }

  /**
   * Extends a path that ends at `person` by one edge to each goal at position `from` or later. Skips the goal `passed`,
   * which is already on the path.
   * Returns whether any goal's total improved.
   */
  private finish(person: number, total: number, passed: number, from: number): boolean {
    if ((this.present[person >> 5] & (1 << person)) === 0) return false;
    const { edges, totals, goals } = this;
    let raised = false;
    for (let at = this.listHeads[person]; edges[at + GOAL] >= from; at = edges[at + NEXT]) {
      const place = edges[at + GOAL];
      if (total + edges[at + RATING] <= totals[place] || goals[place] === passed) continue;
      totals[place] = total + edges[at + RATING];
      raised = true;
    }
    return raised;
  }
}
