import { deepStrictEqual, strictEqual } from 'node:assert';
import test from 'ava';
import { withSession } from '../../dist/cli/jobs/session.js';
import { graphOf as visibleGraphOf } from '../../dist/films/casting/relations/graph-of.js';
import { inMemorySearch } from '../../dist/films/casting/relations/in-memory.js';
import { mapReduceSearch } from '../../dist/films/casting/relations/mapreduce.js';
import { bestPath, cheapestPath } from '../../dist/films/casting/relations/paths.js';
import { Random } from '../../dist/films/data/sample/random.js';
import { pathScore } from '../../dist/jobs/casting/relations/score.js';
import { near, relation, simplePaths } from '../support/classic.js';

function graphOf(size, edges) {
  const model = new Map(Array.from({ length: size }, (_, person) => [person, new Map()]));
  for (const [a, b, rating] of edges.filter(([a, b]) => a !== b)) {
    model.get(a).set(b, rating);
    model.get(b).set(a, rating);
  }
  const lists = [...model.values()];
  const starts = new Uint32Array(size + 1);
  for (let person = 0; person < size; person++) starts[person + 1] = starts[person] + lists[person].size;
  const items = Uint32Array.from(lists.flatMap((list) => [...list.keys()]));
  const values = Uint16Array.from(
    lists.flatMap((list) => [...list.values()].map((rating) => Math.round(rating * 1000))),
  );
  return { model, people: [...model.keys()], graph: { starts, items, values } };
}

/** Ratings at both extremes make longer paths win, and tempt a search to go back and forth. */
function randomGraph(seed, size) {
  const random = new Random(seed);
  const edge = () => [
    random.between(0, size - 1),
    random.between(0, size - 1),
    random.pick([1, 10, random.between(10, 100) / 10]),
  ];
  return graphOf(size, Array.from({ length: random.between(size, 2 * size) }, edge));
}

function requireSameAsModel({ model }, starts, goals, steps, found) {
  for (const start of starts)
    near(
      goals.map((goal) => found(start, goal)),
      goals.map((goal) => relation(model, start, goal, steps)),
    );
}

// The best two-edge path from 0 to 2 goes through 1, so only the second best can go on to 1.
const THROUGH_THE_GOAL = graphOf(4, [
  [0, 1, 1],
  [1, 2, 10],
  [0, 3, 5],
  [3, 2, 5],
]);

test('the search in memory equals brute force', async (t) => {
  for (const sample of [THROUGH_THE_GOAL, ...Array.from({ length: 150 }, (_, seed) => randomGraph(seed, 9))]) {
    for (const steps of [1, 2, 3]) {
      const found = await inMemorySearch(sample.graph)(sample.people, sample.people, steps);
      t.notThrows(() => requireSameAsModel(sample, sample.people, sample.people, steps, found));
    }
  }
});

test('a search that keeps scores equals brute force, and leaves the graph as it is', async (t) => {
  for (let seed = 0; seed < 40; seed++) {
    const [sample, random] = [randomGraph(seed, 9), new Random(seed)];
    const search = inMemorySearch(sample.graph, 20);
    for (const steps of [3, 2, 3, 3, 1, 3]) {
      const [starts, goals] = [0, 1].map(() => sample.people.filter(() => random.chance(0.6)));
      requireSameAsModel(sample, starts, goals, steps, await search(starts, goals, steps));
    }
    t.deepEqual(sample.graph, randomGraph(seed, 9).graph);
  }
});

test('the graph without some films equals one that is made from the others', (t) => {
  const listsOf = (rows) => ({
    starts: Uint32Array.from([...rows.keys(), rows.length], (row) => rows.slice(0, row).flat().length),
    items: Uint32Array.from(rows.flat()),
  });
  const edgesOf = ({ starts, items, values }) =>
    Array.from(starts.subarray(1), (end, person) =>
      Array.from(items.subarray(starts[person], end), (other, n) => `${other} ${values[starts[person] + n]}`).sort(),
    );
  for (let seed = 0; seed < 100; seed++) {
    const random = new Random(seed);
    const people = [...Array(12).keys()];
    const casts = Array.from({ length: 8 }, () => people.filter(() => random.chance(0.25)));
    // Of a pair's films the last sets the edge, so it must be the best rated.
    const madeFrom = (isVisible) =>
      graphOf(
        12,
        casts.flatMap((cast, film) => (isVisible(film) ? cast.flatMap((a) => cast.map((b) => [a, b, film + 1])) : [])),
      ).graph;
    const index = {
      graph: madeFrom(() => true),
      credits: listsOf(people.map((person) => [...casts.keys()].filter((film) => casts[film].includes(person)))),
      filmRatings: casts.map((_, film) => 1000 * (film + 1)),
      filmLists: () => listsOf(casts),
    };
    const shown = casts.map(() => random.chance(0.8));
    t.deepEqual(edgesOf(visibleGraphOf(index, (film) => shown[film])), edgesOf(madeFrom((film) => shown[film])));
  }
});

test('the MapReduce search equals brute force, in a round a step, and drops hopeless paths', async (t) => {
  for (const [sample, steps] of [
    [THROUGH_THE_GOAL, 3],
    ...[1, 2, 3, 3, 3].map((steps, seed) => [randomGraph(seed, 60), steps]),
  ]) {
    const ended = [];
    const observer = { onStatus: (status) => status.state === 'succeeded' && ended.push(status), onPrint() {} };
    const starts = sample.people.filter((person) => person % 3 !== 2);
    const goals = sample.people.filter((person) => person % 4 === 1);
    const found = await withSession({ runner: 'inline', reducers: 2 }, (session) =>
      mapReduceSearch(sample.graph, { ...session, observer })(starts, goals, steps),
    );
    requireSameAsModel(sample, starts, goals, steps, found);
    const rounds = ended.filter(({ name }) => name === 'relation-round');
    t.is(rounds.length, steps);
    if (steps > 1) t.true(rounds[steps - 2].counters['dropped paths'] > 0);
  }
});

function requireIsPath({ model }, { people, total }, start, goal) {
  deepStrictEqual([people[0], people.at(-1), new Set(people).size], [start, goal, people.length]);
  near(
    people.slice(1).reduce((sum, person, n) => sum + model.get(people[n]).get(person), 0),
    total / 1000,
  );
}

test("one pair's best path, and Dijkstra's cheapest, equal brute force", (t) => {
  for (let seed = 0; seed < 200; seed++) {
    const sample = randomGraph(seed, 9);
    for (const steps of [1, 2, 3, 4, 6, undefined]) {
      t.notThrows(() => {
        const costs = simplePaths(sample.model, 0, 1, steps).map((ratings) =>
          ratings.reduce((sum, rating) => sum + 10 - rating, 0),
        );
        const cheapest = cheapestPath(sample.graph, 0, 1, steps);
        const best = steps && bestPath(sample.graph, 0, 1, steps);
        strictEqual(cheapest === undefined, costs.length === 0);
        if (steps) near(best ? pathScore(best.people.length - 1, best.total) : 0, relation(sample.model, 0, 1, steps));
        if (cheapest) near(10 * (cheapest.people.length - 1) - cheapest.total / 1000, Math.min(...costs));
        for (const path of [cheapest, best].filter(Boolean)) requireIsPath(sample, path, 0, 1);
      });
    }
  }
});
