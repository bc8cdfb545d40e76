import test from 'ava';
import { Caster } from '../../dist/films/casting/caster.js';
import { finderOf } from '../../dist/films/casting/names/directories.js';
import { parseQuery } from '../../dist/films/casting/query.js';
import { CastingIndex } from '../../dist/films/index/casting-index.js';
import { folderWith, tsv } from '../support/files.js';
import { fountainOf, SCRIPT } from '../support/screenplays.js';
import { json, troupe } from '../support/shared-process.js';

const FILMS = [
  ['tt1', 'Harbour', 1990, 9, 'ship sea', 'French', 'France, UK', ['nm1', 'nm2', 'nm3']],
  [
    'tt2',
    'Harbour',
    2010,
    7,
    'ship storm',
    'en',
    "[{'iso_3166_1': 'US', 'name': 'United States of America'}]",
    ['nm1', 'nm2'],
  ],
  ['tt3', 'Moonrise', 2012, 5, 'robot moon', 'N/A', null, ['nm2', 'nm4', 'nm5']],
];
const PEOPLE = [
  ['nm1', 'Søren Vikström', 1960],
  ['nm2', "Ana O'Marley", 1970],
  ['nm3', 'Kel Ashby', 1950],
  ['nm4', 'Kel Ashby', 1985],
  ['nm5', 'Tam Norwood', 1980],
];

async function indexOf(films) {
  const data = folderWith({
    'title.basics.tsv': tsv(
      ['tconst', 'titleType', 'primaryTitle', 'startYear', 'genres'],
      ...films.map(([id, title, year]) => [id, 'movie', title, year, 'Drama']),
    ),
    'title.ratings.tsv': tsv(
      ['tconst', 'averageRating', 'numVotes'],
      ...films.map(([id, , , rating]) => [id, rating, 100]),
    ),
    'title.principals.tsv': tsv(
      ['tconst', 'ordering', 'nconst', 'category'],
      ...films.flatMap((film) => film[7].map((person, n) => [film[0], n + 1, person, 'actor'])),
    ),
    'name.basics.tsv': tsv(
      ['nconst', 'primaryName', 'birthYear', 'deathYear', 'primaryProfession'],
      ...PEOPLE.map((person) => [...person, null, 'actor']),
    ),
    'plots.tsv': tsv(['tconst', 'plot', 'Language', 'Country'], ...films.map((film) => [film[0], ...film.slice(4, 7)])),
    'title.akas.tsv': tsv(
      ['titleId', 'title', 'region', 'language', 'isOriginalTitle'],
      ['tt1', 'Harbour', 'JP', 'ja', 0],
      ['tt3', 'Chandrodaya', null, null, 1],
      ['tt3', 'Chandrodaya', 'IN', 'hi', 0],
      ['tt3', 'Moonrise', 'US', 'en', 0],
    ),
    vectors: 'ship 1 0 0\nsea 1 1 0\nstorm 0 1 0\nrobot 0 1 1\nmoon 0 0 1\n',
  });
  const index = folderWith();
  const flags = ['--encoder', 'word2vec', '--model', `${data}/vectors`, '--runner', 'inline'];
  await json(['build', '--data', data, '--index', index, ...flags]);
  return index;
}

const index = await indexOf(FILMS);
const casterOf = (folder) => new Caster(new CastingIndex(folder), { say() {} });
const caster = casterOf(index);
const cast = (more, by = caster) => by.cast(parseQuery({ genres: ['Drama'], roles: [{}], year: 2020, ...more }));
const found = async (more) => (await cast(more)).roles[0].candidates.map(({ id }) => id).sort();

test('a candidate shows their nearest films and their record, and a cast who worked with whom', async (t) => {
  const { roles, casts } = await cast({ plot: 'storm', roles: [{ actor: 'nm2' }, { actor: 'nm1' }, { actor: 'nm5' }] });
  t.like(roles[0].candidates[0].reasons, {
    nearestFilms: [{ id: 'tt2' }, { id: 'tt1' }, { id: 'tt3' }],
    genres: [{ genre: 'Drama', films: 3, score: 7 }],
  });
  t.deepEqual(
    casts[0].links.map(({ actors, films }) => [...actors, ...films.map(({ id }) => id)]),
    [
      ['nm2', 'nm1', 'tt1', 'tt2'],
      ['nm2', 'nm5', 'tt3'],
    ],
  );
  const { stdout } = await troupe([
    'cast',
    '--index',
    index,
    ...'--genres Drama --plot moon --role any --role any --pin 1=nm4 --pin 2=nm5'.split(' '),
  ]);
  t.regex(
    stdout,
    /Kel Ashby and Tam Norwood were in Moonrise \(2012\).*nearest plots: Moonrise \(2012\)\n +Drama 5\.0 in 1 film/s,
  );
});

test('people are found whatever the accents, the punctuation or a small typo, and namesakes by their year', async (t) => {
  const pinned = async (actor) => {
    const { casts, notes } = await cast({ roles: [{ gender: 'female', ages: [1, 2], actor }] });
    return [...casts[0].actors, ...notes];
  };
  t.deepEqual(await pinned('soren VIKSTROM'), ['nm1']);
  t.deepEqual(await pinned('Ana O’Marley'), ['nm2']);
  t.deepEqual(await pinned('Tam Norwod'), ['nm5', '"Tam Norwod" is taken for Tam Norwood (nm5).']);
  t.deepEqual(await pinned('Kel Ashby (1985)'), ['nm4']);
  await t.throwsAsync(pinned('Kel Ashby'), {
    message: /2 people are called.*nm3 {2}Kel Ashby \(1950\), known for Harbour.*nm4/s,
  });
  await t.throwsAsync(pinned('Tim Harwood'), { code: 'usage', message: /no one in this index/ });
  await t.throwsAsync(cast({ roles: [{ actor: 'nm1' }], exclude: ['nm1'] }), { message: /both pinned and excluded/ });
});

test('people are left out by name, language and region', async (t) => {
  t.deepEqual(await found({ exclude: ['Tam Norwood', 'nm1'] }), ['nm2', 'nm3', 'nm4']);
  t.deepEqual(await found({ language: 'fr' }), ['nm1', 'nm2', 'nm3']);
  t.deepEqual(await found({ region: 'USA' }), ['nm1', 'nm2']);
  t.deepEqual(await found({ region: 'united kingdom', language: 'Hindi' }), ['nm2']);
  await t.throwsAsync(found({ region: 'Japan' }), {
    message: /no film in this index has the region "Japan"; it has FR, GB, IN, US/,
  });
});

test('a query like a film gives what its plot gives on an index without that film', async (t) => {
  const roles = [{}, {}];
  const { notes, ...like } = await cast({ like: 'harbour (1990)', genres: [], roles });
  const { notes: _, ...without } = await cast({ plot: 'ship sea', roles }, casterOf(await indexOf(FILMS.slice(1))));
  t.deepEqual(like, without);
  t.regex(notes[0], /like Harbour \(1990\)/);
  await t.throwsAsync(cast({ like: 'Harbour' }), { message: /2 films are called "Harbour"/ });
});

test('a surname with a typo is enough for a suggestion', (t) => {
  const suggested = (text) =>
    finderOf(caster.index, 'person')
      .suggest(text)
      .map(({ name }) => name);
  t.deepEqual(['Norwodd', 'Nrwood', 'Wikstrom', 'Nerwodd'].map(suggested), [
    ['Tam Norwood'],
    ['Tam Norwood'],
    ['Søren Vikström'],
    [],
  ]);
});

test('a partial query leaves open the roles that no one is left for, and casts the others', async (t) => {
  const roles = [{ name: 'BO', ages: [9, 12] }, { ages: [60, 60] }, { ages: [60, 60] }, { ages: [9, 12], voice: true }];
  await t.throwsAsync(cast({ roles }), { message: /^no one fits role 1 \(BO, any gender, aged 9 to 12\)/ });
  const result = await cast({ roles, partial: true, top: 1 });
  t.like(result, { roles: [{ candidates: [] }], casts: [{ actors: [null, 'nm1', null, 'nm3'] }] });
  t.deepEqual(result.casts[0].names, [null, 'Søren Vikström', null, 'Kel Ashby']);
  t.regex(result.notes.join('\n'), /^No one fits role 1 .*\nThe casts leave role 3 .* open/);
  t.deepEqual((await cast({ roles: roles.slice(0, 1), partial: true })).casts, []);
});

test('to be based somewhere takes a third of the films, and a role may have a home of its own', async (t) => {
  const more = ['tt4', 'Dock', 2015, 6, 'ship', 'en', 'US', ['nm2']];
  const unknown = ['tt5', 'Pier', 2015, 6, 'sea', null, null, ['nm1']];
  const by = casterOf(await indexOf([...FILMS, more, unknown, unknown.with(0, 'tt6')]));
  const idsOf = async (query) =>
    (await cast(query, by)).roles.map(({ candidates }) => candidates.map(({ id }) => id).sort());
  t.deepEqual(await idsOf({ region: 'France' }), [['nm1', 'nm2', 'nm3']]);
  t.deepEqual(await idsOf({ basedIn: 'France' }), [['nm1', 'nm3']]);
  t.deepEqual(await idsOf({ actsIn: 'French', roles: [{}, { actsIn: 'en' }] }), [
    ['nm1', 'nm3'],
    ['nm1', 'nm2'],
  ]);
});

test("a screenplay's main roles are cast, and flags correct what was guessed", async (t) => {
  const script = `${folderWith({ script: `Logline: A robot on the moon.\n${fountainOf(SCRIPT)}` })}/script`;
  const call = ['cast', '--index', index, '--script', script, '--year', '2020', '--scoring', 'classic'];
  const { stdout, stderr } = await troupe([...call, '--role', '1=any:70', '--pin', '2=nm5']);
  t.regex(
    stderr,
    /Casting 4 of 4 speaking parts.*\nThe genres are guessed from the nearest plots: Drama\.\nNo one fits role 3 \(BO/,
  );
  t.regex(stdout, /# +IDA +JOSÉ +BO +NARRATOR .*\n.*\n? *1 +Kel Ashby +Tam Norwood +- +\S/);
  t.regex((await troupe([...call, '--part', 'narrator'])).stdout, /# +NARRATOR +score/);
  t.regex((await troupe([...call, '--part', 'ZED'])).stderr, /no part "ZED"; it has IDA, JOSÉ, BO, NARRATOR/);
});
