// The Louvain method (Blondel, Guillaume, Lambiotte and Lefebvre), on typed arrays: a whole IMDb has millions of edges.

import type { ValuedLists } from '../../index/lists.js';

/** An undirected graph, which lists each edge at both of its ends. The values are the edges' weights. */
export type WeightedGraph = ValuedLists<Float32Array>;

const MAX_PASSES = 5;
/** A level ends after a pass that moves less than this share of the nodes. */
const SETTLED = 0.02;

/**
 * Gives each node the number of its community. A lower `resolution` makes larger communities; 1 maximises the usual
 * modularity.
 */
export function communitiesOf(graph: WeightedGraph, resolution: number): Uint32Array {
  const { communities, count } = renumbered(moveNodes(graph, resolution));
  if (count === communities.length) return communities;
  const merged = communitiesOf(contract(graph, communities, count), resolution);
  return communities.map((community) => merged[community]);
}

/** Sums the weights of edges by the community that they lead to. */
class EdgeSums {
  readonly weights: Float64Array;
  readonly reached: Uint32Array;
  count = 0;

  constructor(
    private readonly graph: WeightedGraph,
    private readonly communities: Uint32Array,
  ) {
    this.weights = new Float64Array(communities.length);
    this.reached = new Uint32Array(communities.length);
  }

  add(node: number, withLoop: boolean): void {
    const { weights, reached, communities } = this;
    const { starts, items, values } = this.graph;
    for (let at = starts[node]; at < starts[node + 1]; at++) {
      if (items[at] === node && !withLoop) continue;
      const community = communities[items[at]];
      if (weights[community] === 0) reached[this.count++] = community;
      weights[community] += values[at];
    }
  }

  clear(): void {
    while (this.count > 0) this.weights[this.reached[--this.count]] = 0;
  }
}

/** Moves each node to the neighbouring community that raises the modularity most. */
function moveNodes(graph: WeightedGraph, resolution: number): Uint32Array {
  const { starts, values } = graph;
  const communities = new Uint32Array(starts.length - 1).map((_, node) => node);
  const degrees = new Float64Array(communities.length);
  for (let node = 0; node < degrees.length; node++)
    for (let at = starts[node]; at < starts[node + 1]; at++) degrees[node] += values[at];
  const totals = degrees.slice();
  const scale = resolution / degrees.reduce((sum, degree) => sum + degree, Number.MIN_VALUE);
  const sums = new EdgeSums(graph, communities);
  for (let pass = 0, moved = degrees.length; pass < MAX_PASSES && moved > SETTLED * degrees.length; pass++) {
    moved = 0;
    for (let node = 0; node < degrees.length; node++) {
      if (degrees[node] === 0) continue;
      sums.add(node, false);
      let best = communities[node];
      totals[best] -= degrees[node];
      let bestGain = sums.weights[best] - scale * degrees[node] * totals[best];
      for (let n = 0; n < sums.count; n++) {
        const community = sums.reached[n];
        const gain = sums.weights[community] - scale * degrees[node] * totals[community];
        if (gain <= bestGain) continue;
        best = community;
        bestGain = gain;
      }
      totals[best] += degrees[node];
      if (best !== communities[node]) moved++;
      communities[node] = best;
      sums.clear();
    }
  }
  return communities;
}

function renumbered(sparse: Uint32Array): { communities: Uint32Array; count: number } {
  const numbers = new Int32Array(sparse.length).fill(-1);
  let count = 0;
  for (const community of sparse) if (numbers[community] === -1) numbers[community] = count++;
  return { communities: sparse.map((community) => numbers[community]), count };
}

/** The graph whose nodes are the communities. The edges within one become a loop. */
function contract(graph: WeightedGraph, communities: Uint32Array, count: number): WeightedGraph {
  const firstMembers = new Int32Array(count).fill(-1);
  const nextMembers = new Int32Array(communities.length);
  for (let node = 0; node < communities.length; node++) {
    nextMembers[node] = firstMembers[communities[node]];
    firstMembers[communities[node]] = node;
  }
  const starts = new Uint32Array(count + 1);
  const items = new Uint32Array(graph.items.length);
  const values = new Float32Array(graph.items.length);
  const sums = new EdgeSums(graph, communities);
  let edges = 0;
  for (let community = 0; community < count; community++) {
    for (let node = firstMembers[community]; node !== -1; node = nextMembers[node]) sums.add(node, true);
    for (let n = 0; n < sums.count; n++, edges++) {
      items[edges] = sums.reached[n];
      values[edges] = sums.weights[sums.reached[n]];
    }
    starts[community + 1] = edges;
    sums.clear();
  }
  return { starts, items: items.subarray(0, edges), values: values.subarray(0, edges) };
}
