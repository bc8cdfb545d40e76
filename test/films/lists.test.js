// What makes a list fit a part: ages, parts, tiers and corrections.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { Caster } from '../../dist/films/casting/caster.js';
import { splitNegations } from '../../dist/films/casting/descriptions/negation.js';
import { parseQuery } from '../../dist/films/casting/query.js';
import { CastingIndex } from '../../dist/films/index/casting-index.js';
import { imdbLink } from '../../dist/films/shared/imdb-link.js';
import { sentencesByName, subjectOf } from '../../dist/jobs/casting/sketches.js';
import { folderWith, tsv } from '../support/files.js';
import { json, troupe } from '../support/shared-process.js';
import { beforeSlowTests } from '../support/slow.js';
import { TINY_MODEL } from '../support/tiny-model.js';
import { actorId, SMUGGLER, worldDumps, ZEPPELIN } from '../support/world.js';

const [VILLAIN, FATHER, DEAD, MISFILED, UNFILED] = [20, 22, 0, 2, 4].map((n) => actorId(0, n));
const PARTS = tsv(
  ['tconst', 'nconst', 'character', 'description'],
  ['tt1630', VILLAIN, 'Crake', 'Crake waits by the door. A brutal enforcer.'],
  ['tt1631', FATHER, 'Mr. Pell', 'A gentle parent.'],
  ['tt1631', 'nm404', 'Nobody', 'Not indexed.'],
);
const CORRECTIONS = `nconst,gender,birthYear,deathYear,died\n${DEAD},,,2019,\n${MISFILED},Female,1931,,\n${UNFILED},male,,,\n`;
const world = {};

const build = (index, ...flags) => ['build', '--data', world.data, '--index', index, '--runner', 'inline', ...flags];
const fileWith = (text) => join(folderWith({ file: text }), 'file');

beforeSlowTests(test, async () => {
  world.data = worldDumps({ origins: true });
  // One actor has no gender, and a third have no birth year.
  const names = join(world.data, 'name.basics.tsv');
  const rows = readFileSync(names, 'utf8').trim().split('\n');
  const changed = rows.map((row, n) => (n % 3 === 1 ? row.replace(/\t19\d\d\t/, '\t\\N\t') : row));
  writeFileSync(
    names,
    changed.map((row) => (row.startsWith(UNFILED) ? row.replace(/actor$/, 'writer') : row)).join('\n'),
  );
  const index = folderWith();
  const flags = ['--encoder', 'tfidf', '--parts', fileWith(PARTS), '--corrections', fileWith(CORRECTIONS)];
  world.said = (await troupe(build(index, ...flags))).stderr;
  world.caster = new Caster(new CastingIndex(index), { say() {} });
});

const cast = (roles, more) =>
  world.caster.cast(parseQuery({ genres: ['Drama'], roles, year: 2021, scoring: 'learned', madeIn: 'US', ...more }));
const listFor = async (role, more) => (await cast([role], more)).roles[0].candidates;
const idsFor = async (role, more) => (await listFor(role, more)).map(({ id }) => id);

test('a plot gives its subject, and the sentences that name each character', (t) => {
  const subjects = {
    'A weary, struggling detective follows her brother.': ['a weary, struggling detective', true],
    'After the war, a young man returns.': ['a young man', false],
    'Ida, a night nurse, finds a key.': ['a night nurse', undefined],
    'A small town is flooded.': undefined,
    'A murder shakes the docks.': undefined,
    'Two thieves fall out.': undefined,
  };
  for (const [plot, expected] of Object.entries(subjects)) {
    const subject = subjectOf(plot);
    t.deepEqual(subject && [subject.text, subject.isFemale], expected, plot);
  }
  t.deepEqual(
    sentencesByName('Dr. Ida Voss sails. The Voss house burns. Tom and Ida row.', ['Ida Voss', 'Tom Voss', 'The Cook']),
    [['Dr. Ida Voss sails.', 'Tom and Ida row.'], ['Tom and Ida row.'], []],
  );
});

test('a plain negation is split off, and any other is reported', (t) => {
  const split = (text) => Object.values(splitNegations(text));
  t.deepEqual(split('a big man, but not very bright'), ['a big man', 'bright', undefined]);
  t.deepEqual(split('neither kind nor cruel'), ['', 'kind, cruel', undefined]);
  t.deepEqual(split("a man who doesn't trust anyone"), ["a man who doesn't trust anyone", '', "doesn't"]);
  for (const text of [
    'a tough, no-nonsense cop',
    'non-binary artist',
    'not only cruel but funny',
    'tired, no stranger to war',
  ])
    t.deepEqual(split(text).slice(0, 2), [text, '']);
  t.deepEqual(split('a notable nonagenarian'), ['a notable nonagenarian', '', undefined]);
});

test("only IMDb's own ids get a link", (t) => {
  const ids = ['nm0000190', 'tt12345678', 'nm90000001', 'nm123456789', 'x0000190'];
  t.deepEqual(ids.filter(imdbLink), ids.slice(0, 2));
});

test('slow: a description finds those who played such parts, and names the part only when it is near', async (t) => {
  const brutal = await listFor({ description: 'a brutal enforcer', billing: 'supporting' });
  t.like(brutal[0], {
    id: VILLAIN,
    partsKnown: 1,
    reasons: { parts: [{ film: { id: 'tt1630' }, character: 'Crake', description: 'A brutal enforcer.' }] },
  });
  t.deepEqual(
    brutal.slice(1).flatMap(({ reasons }) => reasons.parts),
    [],
  );
  t.is((await idsFor({ description: 'a gentle parent', billing: 'supporting' }))[0], FATHER);
  t.deepEqual(
    await listFor({ name: 'Brutal Bob', description: 'Brutal enforcer' }),
    await listFor({ description: 'Brutal enforcer' }),
  );
  const [smuggler] = await listFor({ description: 'the smuggler', billing: 'supporting' }, { madeIn: 'ES' });
  t.like(smuggler, { id: SMUGGLER, reasons: { parts: [{ character: 'The Smuggler', description: null }] } });
  t.regex(world.said, /1 of 3 are left out, as the index lacks their film or actor; the first is tt1631 with nm404/);
});

test('slow: a negation counts against, and notes say what could not be compared', async (t) => {
  const placeOf = async (description) => (await idsFor({ description }, { top: 100 })).indexOf(VILLAIN);
  t.true((await placeOf('brutal')) < (await placeOf(undefined)));
  t.true((await placeOf(undefined)) < (await placeOf('not brutal')));
  const { notes } = await cast([{ description: "he isn't the man that he was", billing: 'supporting' }]);
  t.regex(
    notes.join('\n'),
    /role 1 .* has a negation \("isn't"\) that is not understood.*\nThe index knows no part of \d+ of the 10/,
  );
});

test('slow: known and estimated ages fit alike, and those who need a playing age are marked', async (t) => {
  const list = await listFor({ ages: [50, 52] }, { top: 200 });
  t.deepEqual([Math.min(...list.map(({ age }) => age)), Math.max(...list.map(({ age }) => age))], [47, 55]);
  t.true(list.some(({ estimatedAges }) => estimatedAges));
  for (const { age, playingAge } of list) t.is(playingAge, age < 50 || age > 52);
});

test('slow: a tier keeps out those above it, in each industry, under both scorings', async (t) => {
  for (const more of [{ scoring: 'learned' }, { scoring: 'classic', madeIn: undefined }]) {
    const [all, established, working, newcomers] = await Promise.all(
      ['star', 'established', 'working', 'newcomer'].map((tier) => idsFor({ tier }, { ...more, top: 1000 })),
    );
    const stars = all.filter((id) => !established.includes(id));
    t.deepEqual([...new Set(stars.map((id) => id[2]))].sort(), ['1', '2', '3', '4']);
    // The first eight of an industry take its leads.
    t.true(stars.every((id) => Number(id.slice(4)) < 8));
    t.true(established.length > working.length && working.length > newcomers.length);
    t.true(ZEPPELIN.cast.slice(1).every((id) => newcomers.includes(id)));
  }
  t.deepEqual(await idsFor({ tier: 'star' }, { tier: 'newcomer' }), await idsFor({}));
});

test('slow: corrections bury the dead, and mend genders and birth years', async (t) => {
  const [men, women] = [
    await listFor({ gender: 'male' }, { top: 500 }),
    await listFor({ gender: 'female' }, { top: 500 }),
  ];
  t.deepEqual(
    [DEAD, MISFILED, UNFILED].map((id) => men.some((own) => own.id === id)),
    [false, false, true],
  );
  t.like(
    women.find(({ id }) => id === MISFILED),
    { age: 90, lastFilm: { year: 2020 } },
  );
  t.is((await cast([{}])).dataEnds, 2020);
  t.regex(world.said, /are corrected, and not died/);
});

test('slow: a role can be taken by someone whom the index lacks', async (t) => {
  const roles = [
    { takenBy: 'Ann Local' },
    { actor: 'nm404', takenBy: 'Gone' },
    { actor: FATHER, takenBy: 'Known' },
    {},
  ];
  const { casts } = await cast(roles);
  t.deepEqual(casts[0].actors.slice(0, 3), [null, null, FATHER]);
  t.deepEqual(casts[0].names.slice(0, 3), ['Ann Local', 'Gone', `Actor ${FATHER.slice(2)}`]);
  t.is((await cast([{}], { exclude: ['nm404'], partial: true })).casts.length, 10);
  t.like(await cast([{ actor: 'nm404' }], { partial: true }), {
    notes: ['The index lacks nm404, so role 1 is not pinned.'],
  });
});

test('slow: a bad file of corrections or parts stops the build, and names its line', async (t) => {
  const cases = [
    ['--corrections', 'nconst,gender\nnm1,male\nnm2,unknown\n', /file:3: the gender "unknown" is neither/],
    ['--corrections', 'nconst,birthYear\nnm1,1970\nnm1,1971\n', /file:3: an earlier row gives nm1 the birthYear 1970/],
    ['--corrections', 'nconst,birthYear\nnm1,71\n', /file:2: 71 is not a year/],
    ['--corrections', 'nconst,sex\nnm1,male\n', /no row corrects anything/],
    ['--corrections', 'nconst,gender\nnm404,male\n', /1 of 1 are left out.*--lenient/s],
    ['--parts', 'tconst,actor,character\ntt1,nm1,Bo\n', /nconst/],
  ];
  for (const [flag, text, message] of cases) {
    const { code, stderr } = await troupe(build(folderWith(), '--encoder', 'none', flag, fileWith(text)));
    t.not(code, 0);
    t.regex(stderr, message);
  }
});

test('slow: with a model, a rebuild embeds only new sketches, and answers alike', async (t) => {
  const [index, model] = [folderWith(), folderWith(TINY_MODEL)];
  const answers = [];
  for (const isFirst of [true, false]) {
    const { jobs } = await json(build(index, '--model', model, '--parts', fileWith(PARTS)));
    // The part of someone whom the index lacks is not stored, so it is embedded again.
    t.is(jobs.at(-1).counters['plots embedded'] > 1, isFirst);
    const flags = ['--genres', 'Drama', '--role', 'any', '--describe', 'A brutal enforcer.', '--top', 300];
    answers.push((await json(['cast', '--index', index, ...flags])).roles[0].candidates);
  }
  t.deepEqual(answers[1], answers[0]);
  t.is(answers[0].find(({ id }) => id === VILLAIN).reasons.parts[0].character, 'Crake');
});
