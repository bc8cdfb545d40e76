import { join } from 'node:path';
import test from 'ava';
import { rankClassic } from '../../dist/films/casting/ranking/classic/rank.js';
import { Random } from '../../dist/films/data/sample/random.js';
import { CastingIndex, INDEX_FILE } from '../../dist/films/index/casting-index.js';
import { clusterPlots, probedCosines, writeClusters } from '../../dist/films/index/plot-clusters.js';
import { PlotVectors, PlotVectorsWriter } from '../../dist/films/index/plot-vectors.js';
import { SectionReader, SectionWriter } from '../../dist/films/index/section-file.js';
import { folderWith } from '../support/files.js';

/** Vectors that are much alike, so that rounding them changes their order. */
function stored(random, count, width) {
  const unitVector = () => {
    const vector = Array.from({ length: width }, (_, i) => (i === 0 ? 30 : 1) + random.normal() / 4);
    const length = Math.hypot(...vector);
    return Float32Array.from(vector, (value) => value / length);
  };
  const vectors = Array.from({ length: count }, unitVector);
  const path = join(folderWith(), 'index');
  const file = new SectionWriter(path);
  const writer = new PlotVectorsWriter(file);
  for (const vector of vectors) writer.add(new Uint8Array(vector.buffer));
  writer.finish();
  file.finish({});
  file.close();
  const query = unitVector();
  const exact = vectors.map((vector) => vector.reduce((sum, value, i) => sum + value * query[i], 0));
  const read = new PlotVectors(new SectionReader(path));
  return { exact, query, read, cosines: read.cosinesTo(query) };
}

test('estimates from bytes lie within their stated error, and exact cosines are exact', (t) => {
  for (const [count, width] of [
    [5000, 384],
    [100, 5],
    [20, 1024],
  ]) {
    const { exact, cosines } = stored(new Random(width), count, width);
    t.true(cosines.error < 0.1);
    t.true(
      exact.every(
        (cosine, plot) => Math.abs(cosines.estimates[plot] - cosine) <= cosines.error && cosines.exact(plot) === cosine,
      ),
    );
  }
});

test('ranking by estimates and re-scoring gives what exact cosines give', (t) => {
  const random = new Random(1);
  const { exact, cosines } = stored(random, 3000, 48);
  const people = [...Array(1000).keys()];
  const index = {
    genders: people.map(() => 1),
    birthYears: people.map(() => 1980),
    credits: { starts: Array.from({ length: 1001 }, (_, n) => 3 * n), items: [...exact.keys()] },
    filmPlots: [...exact.keys()],
  };
  const pool = { people, means: people.map(() => 7 + random.between(0, 3) / 4) };
  const rank = (by) =>
    rankClassic(index, { roles: [{ gender: 'any', admits: () => true }], year: 2020 }, by, 30, pool).roles;
  const truth = rank({ estimates: exact, error: 0, exact: (plot) => exact[plot] });
  t.deepEqual(rank(cosines), truth);
  t.notDeepEqual(rank({ ...cosines, error: 0 }), truth);
});

test('lazy estimates are those of a scan, even with another query in between', (t) => {
  const { query, read, cosines } = stored(new Random(2), 9000, 20);
  const lazy = read.lazyCosinesTo(query, Uint32Array.of(7, 8999));
  t.deepEqual([lazy.estimates[7], lazy.estimates[8]], [cosines.estimates[7], Number.NaN]);
  read.cosinesTo(query.toReversed());
  lazy.fill([-1, ...cosines.estimates.keys()]);
  t.deepEqual(lazy.estimates, cosines.estimates);
});

test('probing the nearest clusters finds the nearest plots, among a part of all', async (t) => {
  const [random, folder, plots] = [new Random(4), folderWith(), 24_000];
  const topics = Array.from({ length: 40 }, () => Array.from({ length: 16 }, () => random.normal()));
  const unitVector = () => {
    const vector = random.pick(topics).map((value) => value + random.normal() / 2);
    return Float32Array.from(vector, (value) => value / Math.hypot(...vector));
  };
  const file = new SectionWriter(join(folder, INDEX_FILE));
  const writer = new PlotVectorsWriter(file);
  for (let plot = 0; plot < plots; plot++) writer.add(new Uint8Array(unitVector().buffer));
  writer.finish();
  file.write('film.plot', Int32Array.from([-1, ...Array(plots).keys()].reverse()));
  file.finish({ counts: { plots } });
  const clusters = await clusterPlots(new CastingIndex(folder));
  file.reopen();
  writeClusters(file, clusters);
  file.finish({ counts: { plots } });
  file.close();

  const index = new CastingIndex(folder);
  for (let n = 0; n < 10; n++) {
    const query = unitVector();
    const { estimates } = index.vectors.cosinesTo(query);
    const nearby = new Set(probedCosines(index, query).nearby);
    const nearest = [...estimates.keys()].sort((a, b) => estimates[b] - estimates[a]).slice(0, 50);
    t.is(nearby.size, plots / 4);
    t.true(nearest.every((plot) => nearby.has(plot)));
  }
});
