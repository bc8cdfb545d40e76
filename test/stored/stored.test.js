// Files as each format version wrote them. They are never made again: every later release must open these very bytes.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import test from 'ava';
import { Level } from 'level';
import { recommendFrom } from '../../dist/films/analyses/recommend/from-index.js';
import { CastingIndex } from '../../dist/films/index/casting-index.js';
import { Scheduler } from '../../dist/framework/scheduler/scheduler.js';
import { Journal } from '../../dist/node-daemon/master/journal.js';
import { near } from '../support/classic.js';
import { folderWith, ROOT } from '../support/files.js';
import { TINY_MODEL } from '../support/tiny-model.js';
import { json } from '../support/troupe.js';

const stored = (name) => join(ROOT, 'test/stored', name);

for (const encoder of ['tfidf', 'minilm']) {
  test(`an index of version 1 answers (${encoder})`, async (t) => {
    const index = ['--index', stored(`index-1-${encoder}`)];
    const query = [
      '--genres',
      'Adventure,Drama',
      '--role',
      'male:50',
      '--role',
      'female',
      '--year',
      2020,
      '--plot',
      'ship sea storm',
    ];
    const { casts } = await json(['cast', ...index, ...query, '--model', folderWith(TINY_MODEL)]);
    t.deepEqual(casts[0].names, ['Alder Vikström', 'Sel Morley']);
    t.true(near(casts[0].score, (2 * 8.15 + 9.5) / 3, 1e-6));
    t.like(await json(['relate', ...index, 'nm1', 'nm7']), {
      score: 6.875,
      films: [{ title: 'Café' }, { year: 2006 }],
    });
  });
}

test('an index of version 1 with all its parts answers by its fitted model, and recommends', async (t) => {
  const folder = folderWith({ 'index.troupe': gunzipSync(readFileSync(stored('index-1-whole.troupe.gz'))) });
  const query = '--genres Sci-Fi --role male --role female --year 2020 --plot'.split(' ');
  const { scoring, casts, madeIn, notes } = await json([
    'cast',
    '--index',
    folder,
    ...query,
    'A pilot leads a starship to a new planet.',
  ]);
  t.deepEqual([scoring, casts[0].names], ['learned', ['Kelim Holaridge', 'Eline Lanenholm']]);
  t.true(near([casts[0].score, casts[0].predictedRating], [8.80759, 6.42877], 1e-4));
  t.is(madeIn, null);
  t.regex(notes[0], /from an earlier release. Build it again to rank by where the film is made/);
  t.like(recommendFrom(new CastingIndex(folder), { top: 1, minVotes: 0 }), [
    {
      id: 'tt2286001',
      title: 'The Last Orchard',
      type: 'short',
      year: 1970,
      genres: ['Adventure', 'Comedy', 'Horror'],
      rating: 9.8,
      votes: 3643,
    },
  ]);
});

test('an index of version 2 guesses where a film is made, and casts it there', async (t) => {
  const folder = folderWith({ 'index.troupe': gunzipSync(readFileSync(stored('index-2-whole.troupe.gz'))) });
  const query = '--genres Drama --role male --role female --year 2021 --plot'.split(' ');
  const result = await json(['cast', '--index', folder, ...query, 'A baker in Kovilur.']);
  t.like(result, { scoring: 'learned', spoken: { code: 'ta' }, casts: [{ actors: ['nm30004', 'nm30005'] }] });
  t.deepEqual(result.notes, []);
  t.true(near([result.casts[0].score, result.casts[0].predictedRating], [7.86952, 6.27204], 1e-4));
});

async function stateWith(entries) {
  const state = folderWith();
  const db = new Level(join(state, 'journal'), { valueEncoding: 'buffer' });
  await db.batch(
    Object.entries(entries).map(([key, value]) => ({ type: 'put', key, value: Buffer.from(value, 'base64') })),
  );
  await db.close();
  return state;
}

test('a journal of version 1 gives its ended job, and resumes its running one at the reduce step', async (t) => {
  const journal = await Journal.open(await stateWith(JSON.parse(readFileSync(stored('journal-1.json')))));
  t.teardown(() => journal.close());
  const [ended, running] = await journal.jobs();
  t.like(ended, { id: 'aaaaaaaaaa', status: { state: 'succeeded', counters: { lines: 9 } } });
  const scheduler = new Scheduler();
  scheduler.apply({
    type: 'submit',
    jobId: running.id,
    epoch: '',
    plan: running.plan,
    facts: await journal.factsOf(running.id),
  });
  const [{ assignment }] = scheduler.apply({ type: 'join', worker: 'w', slots: 1 });
  t.is(assignment.kind, 'reduce');
  const outputs = assignment.sources.map((worker) =>
    scheduler.listedOutputs(running.id, assignment.outputList, worker),
  );
  t.deepEqual(
    outputs.flat().map(({ attempt }) => attempt),
    ['m0', 'm1'],
  );
  t.deepEqual(scheduler.status(running.id).counters, { lines: 8 });
});

test('a journal of a later version is refused', async (t) => {
  await t.throwsAsync(Journal.open(await stateWith({ format: btoa('99') })), { message: /has format 99.*upgrade/ });
});
