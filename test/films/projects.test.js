import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { parse } from 'csv-parse/sync';
import { ProjectStore } from '../../dist/films/projects/store.js';
import { SMALL_DUMPS } from '../support/dumps.js';
import { folderWith } from '../support/files.js';
import { indexOf, startServer } from '../support/server.js';
import { troupe } from '../support/troupe.js';

const entry = (key, more) => ({ key, person: null, name: key, detail: '', status: 'idea', note: '', ...more });
const CONTENT = {
  title: 'Low Tide',
  story: { plot: 'Docks.', genres: ['Adventure'], exclude: [] },
  roles: [
    {
      key: 'a',
      name: 'MARA',
      gender: 'female',
      shortlist: [entry('x', { note: '=1+1\nö' }), entry('y', { person: 'nm2' })],
    },
    { key: 'b', gender: 'any', shortlist: [] },
  ],
};

let small;
test.before(async () => {
  small = await indexOf(folderWith(SMALL_DUMPS));
});

async function serverWith(t, flags = [], options = {}) {
  const projects = join(folderWith(), 'projects');
  const server = await startServer(small, ['--threads', 1, '--projects', projects, ...flags], options);
  t.teardown(() => server.stop());
  return { ...server, projects };
}

async function send({ url }, method, path, body, headers = {}) {
  const response = await fetch(new URL(path, url.replace('localhost', '127.0.0.1')), {
    method,
    headers: { ...(body && { 'content-type': 'application/json' }), ...headers },
    body: body && JSON.stringify(body),
  });
  return { status: response.status, body: await response.json(), headers: response.headers };
}

test('a project is saved, changed only from its latest revision, exported and deleted', async (t) => {
  const server = await serverWith(t);
  const { body: created } = await send(server, 'POST', 'api/projects', CONTENT);
  const { id } = created;
  t.like(created, { ...CONTENT, revision: 1 });
  const rivals = await Promise.all(
    ['A', 'B', 'C'].map((title) => send(server, 'PUT', 'api/project', { ...created, title })),
  );
  t.deepEqual(rivals.map(({ status }) => status).sort(), [200, 409, 409]);
  const { body: won } = rivals.find(({ status }) => status === 200);
  t.deepEqual((await server.ask(`api/project?id=${id}`)).body, won);
  t.like((await server.ask('api/projects')).body, [{ id, title: won.title, problem: null }]);
  t.like(parse(await (await server.send(`api/project/csv?id=${id}`)).text(), { bom: true, columns: true }), [
    { role: 'MARA', place: '1', name: 'x', note: "'=1+1\nö", link: '' },
    { place: '2', link: 'https://www.imdb.com/name/nm2/' },
    { role: 'Role 2', name: '' },
  ]);

  const twice = { ...CONTENT, roles: [CONTENT.roles[0], CONTENT.roles[0]] };
  t.like(await send(server, 'POST', 'api/projects', twice), { status: 400 });
  t.like(await server.ask('api/project?id=../index'), { status: 400 });
  for (const headers of [{ origin: 'http://other.example' }, { origin: 'null' }, { 'sec-fetch-site': 'same-site' }])
    t.like(await send(server, 'DELETE', 'api/project', { id, revision: 2 }, headers), { status: 403 });
  t.like(await send(server, 'DELETE', 'api/project', { id, revision: 1 }), { status: 409 });
  t.like(await send(server, 'DELETE', 'api/project', { id, revision: 2 }, { origin: new URL(server.url).origin }), {
    status: 200,
  });
  t.like(await send(server, 'PUT', 'api/project', won), { status: 404 });
});

test('a damaged or newer file is reported, is never overwritten, and hides no other', async (t) => {
  const files = { 'cut.json': '{"format":1,', 'newer.json': '{"format":2}', 'notes.txt': '' };
  const folder = folderWith(files);
  const store = new ProjectStore(folder);
  await store.create(CONTENT);
  const listed = await store.list();
  t.is(listed.length, 3);
  t.is(listed[0].title, 'Low Tide');
  t.regex(listed.find(({ id }) => id === 'newer').problem, /newer\.json: it has format 2.*upgrade Troupe/);
  await t.throwsAsync(store.replace('cut', 1, CONTENT), { message: /cut\.json: / });
  t.is(readFileSync(join(folder, 'cut.json'), 'utf8'), files['cut.json']);
  await t.throwsAsync(new ProjectStore(join(folder, 'notes.txt')).create(CONTENT), { message: /cannot be written/ });
});

test('slow: two servers on one folder lose no change that they accept', async (t) => {
  const first = await serverWith(t);
  const second = await serverWith(t, ['--projects', first.projects]);
  const { id } = (await send(first, 'POST', 'api/projects', CONTENT)).body;
  const keys = Array.from({ length: 12 }, (_, n) => `k${n}`);
  await Promise.all(
    keys.map(async (key, n) => {
      const server = n % 2 === 0 ? first : second;
      for (let status = 0; status !== 200; ) {
        const { body: project } = await server.ask(`api/project?id=${id}`);
        project.roles[1].shortlist.push(entry(key));
        ({ status } = await send(server, 'PUT', 'api/project', project));
        if (![200, 409, 503].includes(status)) throw new Error(`status ${status}`);
      }
    }),
  );
  const { roles } = (await first.ask(`api/project?id=${id}`)).body;
  t.deepEqual(roles[1].shortlist.map(({ key }) => key).sort(), keys.sort());
});

test('slow: projects outlive a killed server and a deleted index', async (t) => {
  const data = folderWith(SMALL_DUMPS);
  const index = await indexOf(data);
  const first = await startServer(index);
  const { body: created } = await send(first, 'POST', 'api/projects', CONTENT);
  await first.stop('SIGKILL');
  rmSync(index, { recursive: true });
  const second = await startServer(await indexOf(data, index));
  t.teardown(() => second.stop());
  t.deepEqual((await second.ask(`api/project?id=${created.id}`)).body, created);
});

test('slow: behind a proxy with no password, searches work and projects are off', async (t) => {
  const server = await serverWith(t, ['--allow-host', 'casting.example']);
  t.like(await server.ask('api/index'), { status: 200, body: { projects: false } });
  for (const { status, body } of [await server.ask('api/projects'), await server.ask('api/projects', CONTENT)])
    t.deepEqual([status, /--password-file/.test(body.error)], [403, true]);
  t.false(existsSync(server.projects));
});

test('slow: a password guards everything, and guessing is slowed', async (t) => {
  const file = join(folderWith({ password: 'sé:same\r\n' }), 'password');
  const server = await serverWith(t, ['--allow-host', 'casting.example', '--password-file', file]);
  const as = (password) => ({ authorization: `Basic ${Buffer.from(`anyone:${password}`).toString('base64')}` });
  for (const path of ['', 'api/index', 'api/projects', 'nowhere']) {
    const { status, headers } = await send(server, 'GET', path);
    t.deepEqual([status, headers.get('www-authenticate').split(' ')[0]], [401, 'Basic']);
  }
  t.like(await send(server, 'POST', 'api/projects', CONTENT, as('sé:same')), { status: 200 });
  const statuses = new Set();
  // A new minute may start once.
  for (let n = 0; n < 42; n++) statuses.add((await send(server, 'GET', 'api/index', undefined, as(n))).status);
  t.deepEqual([...statuses], [401, 429]);

  const fromEnvironment = await serverWith(t, [], { env: { TROUPE_PASSWORD: 'open' } });
  t.like(await fromEnvironment.ask('api/index'), { status: 401 });
  writeFileSync(file, '\n');
  t.regex((await troupe(['serve', '--index', small, '--password-file', file])).stderr, /must hold the password alone/);
});
