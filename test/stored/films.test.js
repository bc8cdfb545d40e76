// The files of `fetch`, the classifier's model, a project and an index's parts, as they were first written.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import test from 'ava';
import { predict, readModel } from '../../dist/films/analyses/recommend/classifier.js';
import { ProjectStore } from '../../dist/films/projects/store.js';
import { near } from '../support/classic.js';
import { folderWith, ROOT } from '../support/files.js';
import { serve } from '../support/http.js';
import { json } from '../support/troupe.js';
import { unpack } from './unpack.js';

test('a fetch of version 1 keeps its dumps, and resumes the one that broke off', async (t) => {
  const folder = unpack('fetch-1');
  const newer = readFileSync(join(folder, 'newer.tsv.gz'));
  const { url } = await serve(t, ({ url: path, headers }, response) => {
    if (headers['if-range'] === '"newer"' && headers.range === 'bytes=40-') {
      const range = `bytes 40-${newer.length - 1}/${newer.length}`;
      response.writeHead(206, { etag: '"newer"', 'content-range': range }).end(newer.subarray(40));
    } else response.writeHead(path === `/${headers['if-none-match']?.slice(1, -1)}.tsv.gz` ? 304 : 404).end();
  });
  const { files } = await json(['fetch', 'imdb', '--data', join(folder, 'data'), '--base-url', url]);
  t.deepEqual(
    files.map(({ outcome }) => outcome),
    ['unchanged', 'downloaded', 'unchanged', 'unchanged'],
  );
  t.deepEqual(readFileSync(join(folder, 'data/title.ratings.tsv.gz')), newer);
});

test('the plots of version 1 are kept, and their films are not asked for again', async (t) => {
  const data = join(unpack('fetch-1'), 'data');
  const stored = readFileSync(join(data, 'omdb.jsonl'), 'utf8');
  const { url, asked } = await serve(t, (_request, response) => response.end('{"Plot":"New.","Response":"True"}'));
  await json(['fetch', 'plots', '--data', data, '--base-url', url, '--runner', 'inline'], {
    env: { OMDB_API_KEY: 'made-up' },
  });
  t.deepEqual([...new Set(asked.map((request) => /tt\d+/.exec(request.url)[0]))], ['tt0000003']);
  t.true(readFileSync(join(data, 'omdb.jsonl'), 'utf8').startsWith(stored));
});

test("a classifier's model of version 1 predicts as it did", (t) => {
  const folder = folderWith({ model: gunzipSync(readFileSync(join(ROOT, 'test/stored/classifier-1.json.gz'))) });
  const title = { type: 'movie', votes: 5000, year: 1800, runtime: 110, genres: ['Crime', 'Drama'] };
  const { probability, warnings } = predict(readModel(join(folder, 'model')), title);
  t.true(near(probability, 0.701971357564, 1e-9));
  t.regex(warnings.join(), /1911 to 2020/);
});

test('a project of version 1 opens whole, and takes a change', async (t) => {
  const text = gunzipSync(readFileSync(join(ROOT, 'test/stored/project-1.json.gz'))).toString();
  const store = new ProjectStore(folderWith({ 'tide.json': text }));
  const { format: _, ...stored } = JSON.parse(text);
  const project = await store.read('tide');
  t.deepEqual(project, { ...stored, id: 'tide' });
  t.like(await store.replace('tide', project.revision, project), { revision: 2, roles: stored.roles });
});

test("an index of version 2 with parts names the part that is near a role's description", async (t) => {
  const index = folderWith({
    'index.troupe': gunzipSync(readFileSync(join(ROOT, 'test/stored/index-2-parts.troupe.gz'))),
  });
  const query = ['--genres', 'Drama', '--role', 'male', '--describe', 'a brutal enforcer', '--billing', 'supporting'];
  t.like((await json(['cast', '--index', index, ...query])).roles[0].candidates[0], {
    id: 'nm10020',
    reasons: { parts: [{ character: 'Crâke', description: 'A brutal enforcer.', film: { id: 'tt1630' } }] },
  });
});
