import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, openSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { Validator } from '@seriousme/openapi-schema-validator';
import Ajv from 'ajv/dist/2020.js';
import test from 'ava';
import { parse } from 'csv-parse/sync';
import { recommendFrom } from '../../dist/films/analyses/recommend/from-index.js';
import { parseQuery } from '../../dist/films/casting/query.js';
import { CastingIndex } from '../../dist/films/index/casting-index.js';
import { Lane } from '../../dist/films/web/server/lane.js';
import { madeUpDumps, SMALL_DUMPS } from '../support/dumps.js';
import { folderWith, ROOT } from '../support/files.js';
import { indexOf, startServer } from '../support/server.js';
import { json, troupe } from '../support/shared-process.js';
import { isRunning, until } from '../support/troupe.js';

const QUERY = {
  plot: 'ship sea',
  genres: ['Adventure'],
  roles: [{ gender: 'male' }, { gender: 'female' }],
  year: 2020,
};
const FORMULA = '=HYPERLINK("x"), ö';

let small;
let server;
test.before(async () => {
  const names = SMALL_DUMPS['name.basics.tsv'].replace('Alder Vikström', FORMULA);
  small = await indexOf(folderWith({ ...SMALL_DUMPS, 'name.basics.tsv': names }));
  server = await startServer(small);
});
test.after.always(() => server?.stop());

async function ownServer(t, flags) {
  const index = folderWith();
  copyFileSync(join(small, 'index.troupe'), join(index, 'index.troupe'));
  const own = await startServer(index, flags);
  t.teardown(() => own.stop());
  const searcher = (lane = 'search') => Number(execFileSync('pgrep', ['-n', '-P', String(own.pid), '-f', ` ${lane}$`]));
  const lose = async (lane) => {
    const pid = searcher(lane);
    process.kill(pid, 'SIGKILL');
    await until(() => !isRunning(pid));
  };
  return { ...own, file: join(index, 'index.troupe'), searcher, lose };
}

/** Suspends the searcher, and sends searches until one is refused. */
async function fillSearchQueue(own) {
  process.kill(own.searcher(), 'SIGSTOP');
  const answers = Array.from({ length: 102 }, () => own.ask('api/cast', QUERY));
  await Promise.race(answers);
  return answers;
}

test('the API answers a query as the command does, also to many at once', async (t) => {
  const { stdout } = await troupe(['cast', '--index', small, '--queries', '-'], { input: JSON.stringify(QUERY) });
  const queries = Array.from({ length: 20 }, (_, n) => ({ ...QUERY, roles: QUERY.roles.slice(n % 2) }));
  const answers = await Promise.all(queries.map((query) => server.ask('api/cast', query)));
  t.deepEqual(answers[0], { status: 200, body: JSON.parse(stdout) });
  t.deepEqual(
    answers.map(({ body }) => body.casts[0].actors),
    queries.map(({ roles }) => ['nm1', 'nm2'].slice(-roles.length)),
  );
});

test('the OpenAPI description is valid, and each route keeps to it', async (t) => {
  const { body: description } = await server.ask('api/openapi.json');
  t.deepEqual(await new Validator().validate(structuredClone(description)), { valid: true });
  const calls = {
    '/api/index': [''],
    '/api/cast': ['', QUERY],
    '/api/ties': ['', { actors: ['nm1', 'nm4'] }],
    '/api/people': ['?q=sel'],
    '/api/directors': ['?q=sel'],
    '/api/films': ['?q=cafe'],
    '/api/story': ['?film=tt1'],
    '/api/script': ['', { base64: btoa(`${'A long day.\n'.repeat(9000)}\nANN (V.O.)\nHello.\n`) }],
    '/api/genres': ['', { plot: 'A ship.' }],
    '/api/recommend': ['?minVotes=0'],
  };
  const others = ['/api/shortlist', '/api/projects', '/api/project', '/api/project/csv'];
  t.deepEqual(Object.keys(description.paths).sort(), [...Object.keys(calls), ...others].sort());
  // With this option it removes any field that the description lacks.
  const ajv = new Ajv({ strict: false, removeAdditional: 'all' });
  for (const [path, [params, question]] of Object.entries(calls)) {
    const { requestBody, responses } = description.paths[path][question ? 'post' : 'get'];
    const { status, body } = await server.ask(path + params, question);
    const checked = structuredClone(body);
    t.deepEqual([path, status, body.length === 0], [path, 200, false]);
    t.true(ajv.validate(responses[200].content['application/json'].schema, checked), ajv.errorsText());
    t.deepEqual(checked, body);
    if (question) t.true(ajv.validate(requestBody.content['application/json'].schema, question), ajv.errorsText());
  }
});

test('a bad request gets its status and its cause, and the next is answered', async (t) => {
  const cases = [
    [400, /roles: give at most 20 roles/, 'api/cast', { ...QUERY, roles: Array(21).fill({}) }],
    [400, /top: .*100/, 'api/cast', { ...QUERY, top: 101 }],
    [400, /Unrecognized key: "genre"/, 'api/cast', { ...QUERY, genre: 'Drama' }],
    [400, /"Opera" is not a genre/, 'api/cast', { ...QUERY, genres: ['Opera'] }],
    [400, /expected object/, 'api/cast', 'null'],
    [400, /JSON/, 'api/cast', '{"plot":'],
    [400, /2 people are called/, 'api/cast', { ...QUERY, exclude: ['Sel Morley'] }],
    [400, /no rated title has the type/, 'api/recommend?type=opera'],
    [400, /top: /, 'api/recommend?top=many'],
    [400, /q: /, 'api/people'],
    [400, /url/i, 'api/%zz'],
    [404, /no GET \/api\/cast/, 'api/cast'],
    [400, /the PDF is damaged/, 'api/script', { base64: btoa('%PDF-1.4') }],
    [413, /65536 bytes/, 'api/cast', { ...QUERY, plot: 'x'.repeat(70_000) }],
    [415, /application\/json/, 'api/cast', QUERY, { 'content-type': 'text/plain' }],
    [422, /no one fits role 1/, 'api/cast', { ...QUERY, roles: [{ ages: [5, 6] }] }],
    [422, /no cast fills/, 'api/cast', { ...QUERY, roles: [{ gender: 'male' }, { gender: 'male' }] }],
  ];
  for (const [expected, cause, ...request] of cases) {
    const { status, body } = await server.ask(...request);
    t.regex(body.error, cause);
    t.is(status, expected);
  }
  t.is((await server.ask('api/cast', QUERY)).status, 200);
});

test('a shortlist opens in a spreadsheet as text', async (t) => {
  const bytes = Buffer.from(await (await server.send('api/shortlist', QUERY)).arrayBuffer());
  t.is(bytes.toString('hex', 0, 3), 'efbbbf');
  t.like(parse(bytes, { bom: true, columns: true }), [
    { role: '1', name: `'${FORMULA}`, age: '50', casts: '1', link: 'https://www.imdb.com/name/nm1/' },
    { role: '2', name: 'Sel Morley', 'nearest plots': '"Open Quote (2001)', record: 'Adventure 3.6 in 2 films' },
  ]);
});

test('ties go through a co-star only where they must, and only by the films that count', async (t) => {
  const tiesOf = async (question) =>
    (await server.ask('api/ties', question)).body.links.map(({ actors, films }) =>
      [...actors, ...films.map(({ id }) => id)].join(),
    );
  t.deepEqual(await tiesOf({ actors: ['nm1', 'nm2'] }), ['nm1,nm2,tt1,tt2']);
  t.deepEqual(await tiesOf({ actors: ['nm1', 'nm2'], without: 'tt1' }), ['nm1,nm2,tt2']);
  t.deepEqual(await tiesOf({ actors: ['nm1', 'nm2', 'nm4'] }), [
    'nm1,nm2,tt1,tt2',
    'nm1,nm3,tt2',
    'nm4,nm3,tt10000006',
  ]);
  t.deepEqual(await tiesOf({ actors: ['nm1', 'nm4'], until: 2005 }), []);
});

test('names are completed, and a film gives its leads as roles', async (t) => {
  const idsOf = async (path) => (await server.ask(path)).body.map(({ id }) => id);
  t.deepEqual(await idsOf('api/people?q=MORL'), ['nm2', 'nm7']);
  t.deepEqual(await idsOf('api/people?q=sel morley (1990)'), ['nm7']);
  t.deepEqual(await idsOf('api/people?q=Gone Hulm'), ['nm3']);
  t.deepEqual(await idsOf('api/people?q=%3F'), []);
  t.deepEqual((await server.ask('api/story?film=open quote')).body.roles, [
    { gender: 'male', ages: [26, 36] },
    { gender: 'female', ages: [11, 21] },
  ]);
  // Its lead is dead.
  t.like((await server.ask('api/story?film=tt10000006')).body.roles, [{ gender: 'male' }]);
});

test('recommendations keep to a range of years', async (t) => {
  const all = (await server.ask('api/recommend?minVotes=0&top=100')).body;
  const { year } = all.find((title) => title.year !== null);
  const within = (await server.ask(`api/recommend?minVotes=0&top=100&from=${year}&to=${year}`)).body;
  t.deepEqual(
    within,
    all.filter((title) => title.year === year),
  );
  t.true(within.length < all.length);
});

test('slow: an index recommends what the job does', async (t) => {
  const data = await madeUpDumps(0.001, 5);
  const index = new CastingIndex(await indexOf(data));
  for (const [wish, flags] of [
    [{ top: 200, minVotes: 0 }, ['--top', 200, '--min-votes', 0]],
    [
      { genre: 'drama', type: 'tv episode', age: 'new', top: 5, minVotes: 20 },
      ['--genre', 'drama', '--type', 'tv episode', '--age', 'new', '--min-votes', 20],
    ],
  ]) {
    const expected = await json(['recommend', '--data', data, '--runner', 'inline', ...flags]);
    t.is(expected.length, wish.top);
    t.deepEqual(recommendFrom(index, wish), expected);
  }
});

test('slow: a new index is taken up, and one that is damaged or missing leaves the old one answering', async (t) => {
  const own = await ownServer(t);
  const about = async () => (await own.ask('api/index')).body;
  const [first, before] = [[own.searcher(), own.searcher('look-up')], await about()];
  writeFileSync(`${own.file}.new`, 'half an index');
  renameSync(`${own.file}.new`, own.file);
  t.deepEqual(await about(), before);
  await own.said(/earlier index goes on answering: .* is damaged/);
  rmSync(own.file);
  t.is((await own.ask('api/cast', QUERY)).status, 200);

  copyFileSync(join(ROOT, 'test/stored/index-1-tfidf/index.troupe'), own.file);
  t.like(await about(), { recommender: null, scorings: ['classic'] });
  t.regex((await own.ask('api/recommend')).body.error, /run `troupe build` again/);
  await until(() => !first.some(isRunning));
});

/** The first answer that is not about the loss of a searcher, which the server may not have noticed yet. */
const answerAfterLoss = (own, ...request) =>
  until(async () => {
    const answer = await own.ask(...request);
    return !/stopped; try again/.test(answer.body.error) && answer;
  });

test('slow: searchers that are lost after a damaged index arrived are replaced from the earlier one', async (t) => {
  const own = await ownServer(t);
  const answers = () =>
    Promise.all([answerAfterLoss(own, 'api/cast', QUERY), answerAfterLoss(own, 'api/people?q=sel')]);
  const before = await answers();
  // Its directory is sound, so only a searcher finds the damage.
  writeFileSync(`${own.file}.new`, readFileSync(own.file).fill(0xff, 12, 400));
  renameSync(`${own.file}.new`, own.file);
  t.deepEqual(await answers(), before);
  await own.said(/earlier index goes on answering: .* fails its checksum/);
  await Promise.all(['search', 'look-up'].map(own.lose));
  t.deepEqual(await answers(), before);
});

test('slow: an index that is overwritten in place gives 503 with the cause, until it is whole again', async (t) => {
  const own = await ownServer(t);
  writeFileSync(own.file, 'half an index');
  const unread = await own.ask('api/recommend');
  await own.lose('search');
  const lost = await answerAfterLoss(own, 'api/cast', QUERY);
  t.deepEqual([unread.status, lost.status], [503, 503]);
  t.regex(unread.body.error, /index\.troupe: the index is damaged/);
  t.regex(lost.body.error, /no index to answer from: .* is damaged .*run `troupe build` again/);
  await own.said(/POST \/api\/cast: the server has no index/);
  copyFileSync(join(small, 'index.troupe'), own.file);
  t.is((await own.ask('api/cast', QUERY)).status, 200);
});

test('slow: a search that is waiting when a new index arrives is still answered', async (t) => {
  const own = await ownServer(t, ['--timeout', 1000]);
  const searcher = own.searcher();
  const answers = await fillSearchQueue(own);
  copyFileSync(own.file, `${own.file}.new`);
  renameSync(`${own.file}.new`, own.file);
  await own.ask('api/index');
  await own.said(/rebuilt index answers/);
  process.kill(searcher, 'SIGCONT');
  t.is((await Promise.all(answers)).filter(({ status }) => status === 200).length, 101);
  await until(() => !isRunning(searcher));
});

test('slow: a search that hangs is stopped, a searcher that dies is replaced, and none outlives the server', async (t) => {
  const own = await ownServer(t, ['--timeout', 0.5]);
  const answers = () => until(async () => (await own.ask('api/cast', QUERY)).status === 200);
  process.kill(own.searcher(), 'SIGSTOP');
  t.deepEqual(await own.ask('api/cast', QUERY), {
    status: 503,
    body: { error: 'the search took over 0.5 s; try fewer roles or casts' },
  });
  await answers();
  process.kill(own.searcher(), 'SIGKILL');
  await answers();
  const last = [own.searcher(), own.searcher('look-up')];
  await own.stop('SIGKILL');
  await until(() => !last.some(isRunning));
});

test('slow: searches run side by side, and one that is stopped takes no other with it', async (t) => {
  const index = folderWith();
  copyFileSync(join(small, 'index.troupe'), join(index, 'index.troupe'));
  const fd = openSync(join(index, 'index.troupe'));
  const lane = new Lane('search', fd, { index, threads: 2, limits: { seconds: 1000 } }, t.log);
  t.teardown(() => lane.close());
  t.is((await lane.start()).status, 200);
  const ask = () => lane.ask({ route: 'cast', question: parseQuery(QUERY) }, () => true);
  const expected = await ask();
  process.kill(lane.searcher.child.pid, 'SIGSTOP');
  const bystander = ask();
  await until(() => lane.searcher.waiting.size === 1);
  lane.options.limits.seconds = 0.01;
  const stopped = ask();
  const { searcher } = lane;
  await until(() => searcher.waiting.size === 2 || !searcher.alive);
  lane.options.limits.seconds = 1000;
  t.regex((await stopped).body, /took over 0.01 s/);
  t.deepEqual(await bystander, expected);
});

test('readers that share an index hold each section once', (t) => {
  const first = new CastingIndex(small);
  const second = new CastingIndex(small, structuredClone(first.file.share()));
  t.deepEqual(second.birthYears, first.birthYears);
  first.birthYears[0] = 1234;
  t.is(second.birthYears[0], 1234);
});

test('slow: only so many searches wait, and the page and the look-ups are served meanwhile', async (t) => {
  const own = await ownServer(t, ['--timeout', 1000]);
  const searcher = own.searcher();
  const answers = await fillSearchQueue(own);
  t.deepEqual(await Promise.race(answers), { status: 503, body: { error: 'the server is busy; try again shortly' } });
  const quick = ['', 'api/index', 'api/people?q=sel', 'api/directors?q=sel', 'api/films?q=cafe', 'api/story?film=tt1'];
  for (const path of [...quick, 'api/recommend']) t.is((await own.send(path)).status, 200);
  t.is((await own.send('api/ties', { actors: ['nm1', 'nm2'] })).status, 200);
  process.kill(searcher, 'SIGCONT');
  t.true((await Promise.all(answers)).filter(({ status }) => status === 200).length >= 100);
});

test('the rate is limited, and on loopback so are the names that it answers to', async (t) => {
  const own = await ownServer(t, ['--rate-limit', 2, '--allow-host', 'Casting.example']);
  const refused = await until(async () => {
    const response = await own.send('api/index');
    return response.status !== 200 && response;
  });
  t.deepEqual([refused.status, refused.headers.has('retry-after')], [429, true]);
  t.regex((await refused.json()).error, /over 2 requests in a minute/);
  const statusAs = async (host) =>
    (await once(get(own.url, { headers: { host }, agent: false }), 'response'))[0].resume().statusCode;
  t.deepEqual(
    await Promise.all(['localhost:1', '[::1]:1', 'casting.example', 'other.example'].map(statusAs)),
    [200, 200, 200, 403],
  );
  t.is((await own.stop('SIGTERM')).code, 0);
});

test('slow: it does not start without an index, or on a port that is taken', async (t) => {
  t.like(await troupe(['serve', '--index', 'nowhere']), {
    code: 2,
    stderr: 'troupe: nowhere: there is no index here; make one with `troupe build`\n',
  });
  const { host } = new URL(server.url);
  t.like(await troupe(['serve', '--index', small, '--listen', host]), {
    code: 1,
    stderr: `troupe: cannot listen on ${host} (EADDRINUSE)\n`,
  });
});
