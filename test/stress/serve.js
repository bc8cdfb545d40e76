// Twenty clients use the API for a minute, each asking again as soon as it has its answer. Takes an index's folder.
// With `--beside CHECKOUT` it then times another built checkout in the same way, and compares their searches a second.

import { resolve as resolvePath } from 'node:path';
import { parseArgs } from 'node:util';
import { median } from '../../dist/bench/measure.js';
import { samplePeaks } from '../../dist/bench/process-tree.js';
import { GENRES, plotText } from '../../dist/films/data/sample/genres.js';
import { Random } from '../../dist/films/data/sample/random.js';
import { MIB } from '../../dist/framework/base/limits.js';
import { MAIN, start } from '../support/troupe.js';

const CLIENTS = 20;
const { values, positionals } = parseArgs({ options: { beside: { type: 'string' } }, allowPositionals: true });
const [index, seconds = 60] = positionals;
const STRETCHES = 6;
/** Of the peak in the last third over that in the one before. The first third loads the index's parts. */
const MOST_GROWTH = 1.1;
const LOOK_UPS = ['people', 'directors', 'films'];
/** The limit on the median time of a name look-up. */
const MOST_LOOK_UP_MS = 50;

const percentile = (all, share) => all.toSorted((a, b) => a - b)[Math.ceil(share * all.length) - 1];

/** Returns the searches a second. */
async function load(main) {
  const server = start(['serve', '--index', index, '--listen', '127.0.0.1:0', '--rate-limit', 1e6], {
    main,
    env: { TROUPE_CACHE: process.env.TROUPE_CACHE },
  });
  const [, url] = await server.said(/page is at (\S+)/);
  const times = {};
  const errors = [];

  async function ask(route, question, method = 'GET') {
    const startedAt = performance.now();
    const response = await (method === 'GET'
      ? fetch(`${url}api/${route}?${new URLSearchParams(question)}`)
      : fetch(`${url}api/${route}`, {
          method,
          headers: { 'content-type': 'application/json' },
          body: JSON.stringify(question),
        }));
    const answer = await response.json();
    if (!response.ok) throw new Error(`${route}: ${response.status} ${answer.error}`);
    times[route] ??= [];
    times[route].push(performance.now() - startedAt);
    return answer;
  }

  const about = await ask('index', {});
  const genres = GENRES.filter(({ name }) => about.genres.includes(name));

  /** What the page asks for one search, with a pin, and now and then a recast or a recommendation. */
  async function visit(random) {
    const own = [random.pick(genres), random.pick(genres)];
    const roles = ['male', 'female', 'any'].map((gender, n) => ({ gender, ages: [25 + 10 * n, 45 + 10 * n] }));
    const query = { plot: plotText(random, own), genres: own.map(({ name }) => name), roles, year: 2020 };
    const { casts, roles: ranked } = await ask('cast', query, 'POST');
    await ask('ties', { actors: casts[0].actors }, 'POST');
    const { id, name } = random.pick(ranked[0].candidates);
    await ask('people', { q: name.slice(0, 5) });
    if (random.chance(0.3)) await ask('directors', { q: name.slice(0, 3) });
    await ask('cast', { ...query, roles: roles.with(0, { actor: id }) }, 'POST');
    if (about.recommender && random.chance(0.3)) await ask('recommend', { genre: own[0].name });
    if (random.chance(0.8)) return;
    const [film] = await ask('films', { q: random.pick(['the', 'an', 'e']) });
    await ask('cast', { like: film.id, roles }, 'POST');
  }

  let running = true;
  const clients = Array.from({ length: CLIENTS }, async (_, seed) => {
    for (const random = new Random(seed); running && errors.length < 100; )
      await visit(random).catch((error) => errors.push(error.message));
  });
  const peaks = [];
  const startedAt = performance.now();
  while (peaks.length < STRETCHES) {
    const stop = samplePeaks([[server.pid]], 50);
    await new Promise((resolve) => setTimeout(resolve, (1000 * seconds) / STRETCHES));
    peaks.push(Math.round(stop()[0] / MIB));
  }
  const answered = Object.entries(times).map(([route, all]) => ({
    route,
    answers: all.length,
    'median ms': Math.round(median(all)),
    '95% within ms': Math.round(percentile(all, 0.95)),
    'longest ms': Math.round(Math.max(...all)),
  }));
  const rate = (1000 * times.cast.length) / (performance.now() - startedAt);
  const lookUps = LOOK_UPS.flatMap((route) => times[route] ?? []);
  running = false;
  await Promise.all(clients);
  await server.stop();

  const growth = Math.max(...peaks.slice(4)) / Math.max(...peaks.slice(2, 4));
  console.table(answered);
  console.log(
    `${about.plots} plots. Peak MiB in each ${seconds / STRETCHES} s: ${peaks.join(', ')}. ${errors.length} errors.`,
  );
  console.log(
    `${lookUps.length} name look-ups: median ${Math.round(median(lookUps))} ms, 95% within ${Math.round(percentile(lookUps, 0.95))} ms.`,
  );
  for (const error of new Set(errors)) console.log(error);
  if (errors.length > 0 || !(growth <= MOST_GROWTH) || !(median(lookUps) < MOST_LOOK_UP_MS)) process.exitCode = 1;
  console.log(`${rate.toFixed(1)} searches a second.`);
  return rate;
}

const own = await load(MAIN);
if (values.beside) {
  const other = await load(resolvePath(values.beside, 'dist/cli/main.js'));
  console.log(`That is ${(own / other).toFixed(2)} times the searches a second of ${values.beside}.`);
}
