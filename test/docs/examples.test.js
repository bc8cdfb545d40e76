import { mkdirSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import test from 'ava';
import { madeUpDumps, rowsOf, textsOf } from '../support/dumps.js';
import { folderWith, ROOT, tsv } from '../support/files.js';
import { blocksOf, commandsIn, PAGES, shell } from '../support/manual.js';
import { startServer } from '../support/server.js';
import { TINY_MODEL } from '../support/tiny-model.js';

const shellOf = (page) => blocksOf(page).flatMap(({ language, code }) => (language === 'sh' ? commandsIn(code) : []));

test('the tutorial runs from top to bottom and prints what it says, and all TypeScript in the manual compiles', async (t) => {
  const cwd = folderWith({ 'package.json': '{ "type": "module" }' });
  const env = { TROUPE_HOME: folderWith() };
  t.teardown(() => shell('troupe cluster down', cwd, env));
  // In place of its first block, which `npm run test:install` covers.
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(ROOT, join(cwd, 'node_modules/troupe'));
  let printed = '';
  for (const { language, code } of blocksOf('docs/tutorial.md').slice(1)) {
    if (language === 'ts') writeFileSync(join(cwd, /^\/\/ (\S+)/.exec(code)[1]), code);
    else if (language === 'sh') printed = await shell(code, cwd, env);
    else t.true(printed.includes(code.trim()), `${code} is not in\n${printed}`);
  }
  // A folder for each page, where a block that starts with a file's name gets that name, so that others can import it.
  for (const page of PAGES) {
    const folder = join(cwd, 'pages', basename(page, '.md'));
    mkdirSync(folder, { recursive: true });
    for (const [n, { language, code }] of blocksOf(page).entries())
      if (language === 'ts') writeFileSync(join(folder, /^\/\/ (\S+\.ts)\n/.exec(code)?.[1] ?? `block-${n}.ts`), code);
  }
  for (const name of ['@types', 'openai'])
    symlinkSync(join(ROOT, 'node_modules', name), join(cwd, 'node_modules', name));
  t.is(await shell('tsc --noEmit --strict --module nodenext --types node pages/*/*.ts', cwd), '');
});

/** Made-up files under the names that the manual uses, with the people and the film that it names. */
async function usersFolder() {
  const dumps = await madeUpDumps(0.003, 3);
  const films = new Set(rowsOf(dumps, 'title.ratings.tsv').map(({ tconst }) => tconst));
  const film = rowsOf(dumps, 'title.basics.tsv').find(
    ({ tconst, titleType, genres }) => films.has(tconst) && titleType === 'movie' && genres,
  );
  const texts = textsOf(dumps);
  const added = {
    'title.basics.tsv': [{ ...film, tconst: 'tt9', primaryTitle: 'Heat', startYear: 1995 }],
    'title.ratings.tsv': [{ tconst: 'tt9', averageRating: 8, numVotes: 1000 }],
    'title.principals.tsv': ['actor', 'actress', 'director'].flatMap((category, n) =>
      ['tt9', film.tconst].map((tconst) => ({ tconst, ordering: n + 1, nconst: `nm${n}`, category })),
    ),
    'name.basics.tsv': ['Idris Elba', 'Emily Blunt', 'Denis Villeneuve'].map((primaryName, n) => ({
      nconst: `nm${n}`,
      primaryName,
    })),
  };
  const cwd = folderWith();
  for (const [name, rows] of Object.entries(added)) {
    const columns = texts[name].slice(0, texts[name].indexOf('\n')).split('\t');
    writeFileSync(join(dumps, name), texts[name] + tsv(...rows.map((row) => columns.map((column) => row[column]))));
  }
  renameSync(join(dumps, 'plots.tsv'), join(cwd, 'movies_metadata.csv'));
  renameSync(dumps, join(cwd, 'imdb'));
  for (const name of ['docs', 'examples']) symlinkSync(join(ROOT, name), join(cwd, name));
  return cwd;
}

test("slow: the README's commands, and the examples of casting, the analyses and the API, run on made-up data", async (t) => {
  const cwd = await usersFolder();
  const env = { TROUPE_HOME: folderWith(), TROUPE_MODEL: folderWith(TINY_MODEL) };
  t.teardown(() => shell('troupe cluster down', cwd, env));
  const pages = ['README.md', 'docs/casting.md', 'docs/screenplays.md', 'docs/recommender.md', 'docs/pagerank.md'];
  const elsewhere = /^npm |troupe (fetch|serve)|--runner spark|OPENAI/;
  for (const command of pages.flatMap(shellOf).filter((line) => !elsewhere.test(line)))
    t.not(await shell(command.replace('/tmp/', ''), cwd, env), '');

  const server = await startServer(join(cwd, 'index'));
  t.teardown(() => server.stop());
  for (const command of shellOf('docs/serving.md'))
    t.regex(await shell(command.replace('http://127.0.0.1:7080/', server.url), cwd), /"id":"(nm|tt)\d+"/);
  const [{ code: query }] = blocksOf('docs/casting.md').filter(({ language }) => language === 'json');
  t.is((await server.ask('api/cast', query)).status, 200);
});
