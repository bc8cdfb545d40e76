import test from 'ava';
import { Random } from '../../dist/films/data/sample/random.js';
import { StringTable } from '../../dist/films/shared/string-table.js';
import { TopK } from '../../dist/films/shared/top-k.js';

test('a StringTable places short, long and non-ASCII strings as a Map does', (t) => {
  const random = new Random(1);
  const textOf = () => Array.from({ length: random.next() * 14 }, () => random.pick([...'aaaabbb\0\0é'])).join('');
  const [table, model] = [new StringTable(), new Map()];
  const [got, wanted] = [[], []];
  for (let n = 0; n < 20_000; n++) {
    const [added, sought] = [textOf(), textOf()];
    if (!model.has(added)) model.set(added, model.size);
    got.push(table.add(added), table.find(sought));
    wanted.push(model.get(added), model.get(sought) ?? -1);
  }
  t.deepEqual(got, wanted);
  t.deepEqual(table.strings, [...model.keys()]);
});

test('TopK keeps the lowest of tied items, in whatever order they are offered', (t) => {
  const scores = [1, 2, 1, 1, 3, 1];
  for (const order of [[...scores.keys()], [...scores.keys()].reverse(), [3, 5, 4, 2, 0, 1]]) {
    const best = new TopK(4);
    for (const item of order) best.offer(item, scores[item]);
    t.deepEqual(best.take(), [4, 1, 0, 2]);
  }
});

test('TopK keeps what a sort puts first', (t) => {
  const random = new Random(2);
  for (const count of [0, 1, 2, 7, 64, 500, Number.POSITIVE_INFINITY]) {
    const scores = Array.from({ length: 300 }, () => random.between(0, 40));
    const best = new TopK(count);
    for (let n = 0; n < 300; n++) best.offer((n * 7) % 300, scores[(n * 7) % 300]);
    t.deepEqual(best.take(), [...scores.keys()].sort((a, b) => scores[b] - scores[a] || a - b).slice(0, count));
  }
});
