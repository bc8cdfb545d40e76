// Known answers on real films. TROUPE_REAL_DATA names a folder whose `films/` has the dumps and plots.
import { join } from 'node:path';
import ava from 'ava';
import { near } from '../support/classic.js';
import { rowsOf } from '../support/dumps.js';
import { folderWith, recordsOf } from '../support/files.js';
import { json } from '../support/troupe.js';

const test = process.env.TROUPE_REAL_DATA ? ava.serial : ava.skip;
const data = join(process.env.TROUPE_REAL_DATA ?? '', 'films');
const index = folderWith();
// These tests use the real model, from the user's cache or the hub.
const env = { TROUPE_CACHE: process.env.TROUPE_CACHE ?? '', HF_ENDPOINT: process.env.HF_ENDPOINT ?? '' };

test('a cluster builds the index with MiniLM', async (t) => {
  const built = await json(['build', '--data', data, '--index', index, '--runner', 'cluster'], { env });
  t.like(built, {
    encoder: 'minilm',
    films: 5161,
    people: 7889,
    genreScores: 31_395,
    coStarPairs: 29_338,
    plots: 4868,
  });
});

test('genre scores', async (t) => {
  const output = folderWith();
  await json(['preprocess', '--data', data, '--output', output, '--runner', 'cluster']);
  const scores = new Map(recordsOf(output, 'genre-scores'));
  const known = {
    nm0000190: [8.1285, 7.9125, 8.5463],
    nm0004266: [7.8726, 8.0612, 8.7],
    nm1567113: [8.387, 7.9211, 8.4383],
  };
  for (const [id, expected] of Object.entries(known)) {
    t.true(
      near(
        ['Adventure', 'Drama', 'Sci-Fi'].map((genre) => scores.get(id)[genre]),
        expected,
        5e-5,
      ),
    );
  }
});

test('relations at one, two and three steps', async (t) => {
  for (const [pair, expected] of [
    [
      ['nm0000190', 'nm0004266'],
      [9.35, 9.35, 9.35],
    ],
    [
      ['nm0000354', 'nm0004266'],
      [0, 8.675, 8.675],
    ],
    [
      ['nm0000138', 'nm1126657'],
      [0, 0, 7.8667],
    ],
  ]) {
    const found = await Promise.all(
      [1, 2, 3].map((steps) => json(['relate', '--index', index, ...pair, '--steps', steps])),
    );
    t.true(
      near(
        found.map(({ score }) => score ?? 0),
        expected,
        5e-5,
      ),
    );
  }
});

test("Interstellar's plot finds its cast, with relations in memory and by MapReduce", async (t) => {
  const { plot } = rowsOf(data, 'plots.tsv').find(({ tconst }) => tconst === 'tt0816692');
  const flags =
    '--genres Adventure,Drama,Sci-Fi --role male:45-55 --role female:30-40 --role female:40-50 --year 2020 --scoring classic';
  const call = ['cast', '--index', index, '--plot', plot, ...flags.split(' ')];
  const result = await json(call, { env });
  t.deepEqual(result.casts[0].actors, ['nm0000190', 'nm0004266', 'nm1567113']);
  t.deepEqual(await json([...call, '--relations', 'mapreduce', '--runner', 'cluster'], { env }), result);
});
