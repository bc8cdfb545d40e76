// Known answers on real films. TROUPE_REAL_DATA names a folder whose `films/` and `world-films/` have the dumps and plots.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ava from 'ava';
import { findModel, loadModel } from '../../dist/films/index/encoders/model-files.js';
import { near } from '../support/classic.js';
import { rowsOf } from '../support/dumps.js';
import { folderWith, recordsOf, USE_WEIGHTS } from '../support/files.js';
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

test('learned scoring finds the casts of later films, and predicts their ratings better than the mean', async (t) => {
  const { roles, rankings, ratingErrors } = await json(['evaluate', '--data', data, '--from', 2018], { env });
  t.true(near(roles, 885, 15));
  t.true(
    near(
      ['random', 'mostVotes', 'mostRecent'].map((name) => rankings[name].recallAt10.mean),
      [0.03, 0.18, 0.21],
      0.02,
    ),
  );
  t.true(ratingErrors.learned.mean < ratingErrors.mean.mean);
  const recall = rankings.learned.recallAt10.mean;
  // A little under the figure in docs/scoring.md.
  t.true(recall >= 0.31, `recall@10 fell to ${recall.toFixed(3)}`);
});

test("on the world's films, the plot, the origin and the director each find more of the real cast", async (t) => {
  t.timeout(30 * 60_000);
  const { firstBilled } = await json(['evaluate', '--data', join(data, '../world-films'), '--from', 2021], { env });
  const rows = Object.fromEntries(firstBilled.rows.map(({ known, slices }) => [known, slices.all]));
  t.true(near(rows.plot.roles, 2498, 10));
  // A little under the figures in docs/scoring.md.
  t.true(
    rows.plot.recallAt50.mean >= 0.17 && rows.origin.recallAt10.mean >= 0.1 && rows.director.recallAt10.mean >= 0.14,
  );
  t.true(near(rows.plot.recallAt10.mean, rows.plotByScan.recallAt10.mean, 0.003));
});

for (const name of ['minilm', 'use']) {
  test(`the paper's neighbours of Interstellar are nearer than the strays of its tf-idf list (${name})`, async (t) => {
    const appendix = readFileSync(join(data, '../../papers/cast-search.txt'), 'utf8').split('9 APPENDIX B')[1];
    const [byTfIdf, byTensorFlow] = appendix.split(/^Tensorflow$/m).map((list) =>
      Object.fromEntries(
        list
          .split(/^- /m)
          .slice(1)
          .map((entry) => /^(\d+)\. (.*)/s.exec(entry).slice(1)),
      ),
    );
    const encoder = await loadModel(await findModel(name, name === 'use' ? USE_WEIGHTS.folder : undefined, t.log));
    const [interstellar] = await encoder.embed([byTfIdf[1]]);
    const cosines = async (plots, places) =>
      (await encoder.embed(places.map((place) => plots[place]))).map((vector) =>
        vector.reduce((sum, value, i) => sum + value * interstellar[i], 0),
      );
    const [neighbours, strays] = [await cosines(byTensorFlow, [2, 3, 7, 9, 10]), await cosines(byTfIdf, [7, 9, 100])];
    t.log(`${neighbours.map((cosine) => cosine.toFixed(3))} against ${strays.map((cosine) => cosine.toFixed(3))}`);
    t.true(Math.min(...neighbours) > Math.max(...strays));
  });
}
