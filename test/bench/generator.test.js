import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { madeUpDumps, rowsOf } from '../support/dumps.js';

test('a seed decides the dumps', async (t) => {
  const principals = async (seed) =>
    readFileSync(join(await madeUpDumps(0.0002, seed), 'title.principals.tsv'), 'utf8');
  t.is(await principals(1), await principals(1));
  t.not(await principals(1), await principals(2));
});

test("the dumps have IMDb's skew and its traps", async (t) => {
  const data = await madeUpDumps(0.004, 3);
  const titles = rowsOf(data, 'title.basics.tsv');
  const acting = rowsOf(data, 'title.principals.tsv').filter(({ category }) => category.startsWith('act'));
  const credits = new Map();
  for (const { nconst } of acting) credits.set(nconst, (credits.get(nconst) ?? 0) + 1);
  const counts = [...credits.values()].sort((a, b) => a - b);
  t.true(titles.filter(({ titleType }) => titleType === 'tvEpisode').length > titles.length * 0.65);
  t.true(counts.at(-1) > 50 * counts[counts.length >> 1]);
  t.true(titles.some(({ genres }) => genres === null));
  t.true(titles.some(({ primaryTitle }) => /^"[^"]*$/.test(primaryTitle)));
  t.true(titles.some(({ tconst }) => tconst.length === 10));
  t.true(new Set(acting.map(({ tconst, nconst }) => tconst + nconst)).size < acting.length);

  const genresOf = new Map(titles.map(({ tconst, genres }) => [tconst, genres]));
  const inSpace = rowsOf(data, 'plots.tsv').filter(({ plot }) => /wormhole|starship|aliens/.test(plot));
  t.true(inSpace.length > 0 && inSpace.every(({ tconst }) => genresOf.get(tconst).includes('Sci-Fi')));
});
