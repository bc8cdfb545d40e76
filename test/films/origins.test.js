import test from 'ava';
import { Caster } from '../../dist/films/casting/caster.js';
import { parseQuery } from '../../dist/films/casting/query.js';
import { placesIn, townsIn } from '../../dist/films/casting/ranking/learned/origin/place-names.js';
import { CastingIndex } from '../../dist/films/index/casting-index.js';
import { folderWith } from '../support/files.js';
import { json, troupe } from '../support/shared-process.js';
import { beforeSlowTests } from '../support/slow.js';
import { actorId, directorId, industryOf, regularsOf, SMUGGLER, worldDumps, ZEPPELIN } from '../support/world.js';

const [AMERICAN, HINDI, TAMIL, SPANISH] = [0, 1, 2, 3];
const worlds = {};

async function worldOf(origins, encoder) {
  const [data, index] = [worldDumps({ origins }), folderWith()];
  await json(['build', '--data', data, '--index', index, '--encoder', encoder, '--runner', 'inline']);
  return { data, index, caster: new Caster(new CastingIndex(index), { say() {} }) };
}

beforeSlowTests(test, async () => {
  [worlds.named, worlds.bare] = await Promise.all([worldOf(true, 'tfidf'), worldOf(false, 'none')]);
});

const cast = (more, { caster } = worlds.named) =>
  caster.cast(parseQuery({ genres: ['Drama'], roles: [{}, {}, {}], year: 2021, scoring: 'learned', top: 5, ...more }));
const idsOf = ({ roles }, role = 0) => roles[role].candidates.map(({ id }) => id);
const industriesIn = ({ roles }) => [...new Set(roles.flatMap((_, role) => idsOf({ roles }, role).map(industryOf)))];

test('slow: a town in the plot gives the country, the language and their actors', async (t) => {
  const tamil = await cast({ plot: 'A baker in Kovilur.' });
  t.like(tamil, { madeIn: { code: 'IN', name: 'India', given: false }, spoken: { name: 'Tamil', given: false } });
  t.deepEqual(industriesIn(tamil), [TAMIL]);
  const anywhere = await cast({ plot: 'A baker.' });
  t.like(anywhere.madeIn, { code: 'US', others: [{ code: 'IN' }, { code: 'ES' }] });
  t.true(anywhere.madeIn.chance < tamil.madeIn.chance);
});

test('slow: a list that is not from the named country says so', async (t) => {
  const query = { plot: 'A baker in Kovilur.', roles: [{ name: 'RAVI' }] };
  t.deepEqual((await cast(query)).notes, []);
  const abroad = await cast({ ...query, roles: [{ name: 'RAVI', actsIn: 'es' }] });
  t.deepEqual(industriesIn(abroad), [SPANISH]);
  t.regex(abroad.notes.join(), /^Based in India: 0 of the 5 listed for role 1 \(RAVI/);
});

test('slow: a film to start from gives its country only to its own plot', async (t) => {
  const [{ id: like }] = (await cast({ plot: 'A baker.', madeIn: 'es' })).roles[0].candidates[0].reasons.nearestFilms;
  t.is((await cast({ like })).madeIn.code, 'ES');
  t.is((await cast({ like, plot: 'A baker in Kovilur.' })).madeIn.code, 'IN');
});

test('slow: what is given beats the plot, and limits the guess of the rest', async (t) => {
  const plot = 'A baker in Kovilur.';
  const spanish = await cast({ plot, madeIn: 'es' });
  t.like(spanish, { madeIn: { code: 'ES', given: true, chance: 1 }, spoken: { code: 'es', given: false } });
  t.deepEqual(industriesIn(spanish), [SPANISH]);
  const abroad = await cast({ plot, madeIn: 'Spain', spoken: 'Hindi' });
  t.like(abroad, { madeIn: { code: 'ES', given: true }, spoken: { code: 'hi', given: true } });
  t.true(abroad.casts.every(({ actors }) => actors.every((id) => industryOf(id) === HINDI)));
  // It is no filter.
  t.true(industriesIn(await cast({ madeIn: 'Spain', top: 200 })).includes(AMERICAN));
});

test('slow: a country that the index does not know gives a note', async (t) => {
  for (const madeIn of ['Atlantis', 'Peru']) {
    const result = await cast({ plot: 'A baker in Valdoria.', madeIn });
    t.like(result, { madeIn: { code: 'ES', given: false } });
    t.deepEqual(result.notes, [`No film that counts was made mainly in "${madeIn}", so the country is guessed.`]);
  }
  t.regex((await cast({ spoken: 'Hindi' }, worlds.bare)).notes[0], /knows no film's language/);
  await t.throwsAsync(cast({ madeIn: 'Spain', scoring: 'classic' }), {
    message: /no place for where the film is made/,
  });
});

test('slow: the director, a pinned actor, a filter and a like film each tell where the film is made', async (t) => {
  const { index } = worlds.named.caster;
  const like = index.filmIds.at(index.credits.items[index.credits.starts[index.personIds.find(actorId(TAMIL, 0))]]);
  for (const more of [
    { director: directorId(TAMIL, 1) },
    { director: actorId(TAMIL, 9) },
    { roles: [{}, { actor: actorId(TAMIL, 1) }] },
    { language: 'Tamil' },
    { like },
  ])
    t.like(await cast(more), { spoken: { code: 'ta', given: false } }, JSON.stringify(more));
});

test("slow: a supporting role goes to a director's regulars, and a lead to those who lead", async (t) => {
  const director = directorId(SPANISH, 4);
  const result = await cast({ director });
  t.deepEqual(idsOf(result, 2).slice(0, 2).sort(), regularsOf(SPANISH, 4));
  const leadersIn = (role) => idsOf(result, role).filter((id) => id <= actorId(SPANISH, 7)).length;
  t.deepEqual([leadersIn(0) >= 3, leadersIn(2)], [true, 0]);
  const swapped = await cast({ director, roles: [{ billing: 'supporting' }, {}, { billing: 'lead' }] });
  t.deepEqual([idsOf(swapped, 0), idsOf(swapped, 2)], [idsOf(result, 2), idsOf(result, 0)]);
});

test('slow: with the dumps alone, the industries are found in the credits and each cast stays in one', async (t) => {
  const { index } = worlds.bare.caster;
  const pairs = new Set();
  const { starts, items } = index.filmLists('directors');
  for (const [film, found] of index.filmIndustries.entries())
    if (index.filmIds.at(film) !== ZEPPELIN.id)
      pairs.add(`${found} ${industryOf(index.directorIds.at(items[starts[film]]))}`);
  t.is(new Set([...pairs].map((pair) => pair.split(' ')[0])).size, pairs.size);
  const { casts, madeIn } = await cast({ top: 10 }, worlds.bare);
  t.is(madeIn, null);
  t.deepEqual(
    casts.map(({ actors }) => new Set(actors.map(industryOf)).size),
    Array(10).fill(1),
  );
});

test('slow: casts that cannot share a language are still given, with a note', async (t) => {
  const { index } = worlds.named.caster;
  const wanted = [actorId(HINDI, 0), actorId(SPANISH, 1)];
  const exclude = [...index.genders.keys()]
    .map((person) => index.personIds.at(person))
    .filter((id) => !wanted.includes(id));
  const { casts, notes } = await cast({ exclude, roles: [{ gender: 'male' }, { gender: 'female' }] });
  t.deepEqual(casts[0].actors, wanted);
  t.regex(notes[0], /Too few who fit share a language/);
});

test('slow: an answer lists at most three newcomers from one film, in order of score', async (t) => {
  const description = 'Orlop of the zeppelin Halcyon';
  const roles = ['male', 'female'].map((gender) => ({ gender, description, billing: 'supporting' }));
  const query = { plot: ZEPPELIN.plot, roles, favour: 'lesser-known' };
  const newcomersIn = (result) => [...idsOf(result, 0), ...idsOf(result, 1)].filter((id) => ZEPPELIN.cast.includes(id));
  t.is(newcomersIn(await cast({ ...query, top: 10 })).length, 3);
  const all = await cast({ ...query, top: 1000 });
  t.is(newcomersIn(all).length, 10);
  const scores = all.roles[0].candidates.map(({ score }) => score);
  t.deepEqual(
    scores,
    scores.toSorted((a, b) => b - a),
  );
});

test("slow: a role's description matches the characters that someone played, with or without plots", async (t) => {
  for (const world of Object.values(worlds)) {
    const ask = (description) =>
      cast({ top: 200, roles: [{ description, billing: 'supporting' }], director: directorId(SPANISH, 0) }, world);
    const [plain, described] = [await ask('the stranger'), await ask('the SMUGGLER')];
    t.true(idsOf(described).indexOf(SMUGGLER) < idsOf(plain).indexOf(SMUGGLER));
    const explained = described.roles[0].candidates.filter(({ reasons }) => reasons.characters.length > 0);
    t.like(explained, [{ id: SMUGGLER, reasons: { characters: [{ word: 'smuggler' }] } }]);
    t.is(explained.length, 1);
  }
});

test('slow: the command takes the country, the language and the billing, and prints the guess', async (t) => {
  const flags = ['--index', worlds.named.index, ...'--genres Drama --role any --scoring learned'.split(' ')];
  const { stdout } = await troupe(['cast', ...flags, '--made-in', 'India', '--billing', 'Supporting']);
  t.regex(
    stdout,
    /^Made in: India\nSpoken: (Hindi|Tamil) \(guessed, \d+%; or (Hindi|Tamil) \d+%\).*Role 1: any, supporting/s,
  );
  t.like(await json(['cast', ...flags, '--spoken', 'ta']), { madeIn: { code: 'IN' }, spoken: { given: true } });
});

test('countries are named by their adjectives and cities too, but only with a capital', (t) => {
  const named = (text) => ['KE', 'BR', 'TR', 'IN', 'NG'].filter((code) => placesIn(text)('region', code));
  t.deepEqual(named('A Kenyan nurse flies from São Paulo to Lagos.'), ['KE', 'BR', 'NG']);
  t.false(placesIn('A chemist in New Mexico.')('region', 'MX'));
  t.true(placesIn('A shepherd in New Zealand.')('region', 'NZ'));
  t.deepEqual(named('A turkey farmer in Indiana.'), []);
  t.deepEqual(named('A farmer in Turkey.'), ['TR']);
});

test('a town or a province gives its country and language, but a person of that name does not', (t) => {
  const found = (text) => townsIn(text).map(({ region, language }) => [region, language].join());
  t.deepEqual(found('In Madurai, a Hanoi cook in rural Kerala.'), ['IN,ta', 'VN,', 'IN,ml']);
  t.deepEqual(found('On the streets of Bombay, and in 1970s New York City.'), ['IN,', 'US,']);
  t.deepEqual(found('In East London, in Birmingham, Alabama, and in Toledo, Spain.'), ['GB,', 'US,', 'ES,']);
  t.deepEqual(found('In Northern Ireland, in Central Park and in Venice Beach.'), []);
  t.deepEqual(found('In Busan, Victoria opens a shop.'), ['KR,']);
  t.deepEqual(found('A letter from Victoria sends Charlotte to Sofia.'), []);
});

test('slow: a real town steers the guess, or a note says that it cannot', async (t) => {
  t.like(await cast({ plot: 'A baker in Madurai.' }), { spoken: { code: 'ta' }, notes: [] });
  t.regex((await cast({ plot: 'A baker in Nairobi.' })).notes.join(), /^The plot names a place in Kenya, but/);
});

test('slow: locals lead a list and fill the casts, whatever a description favours', async (t) => {
  const roles = [{ description: 'the smuggler' }, { description: 'a pilot in Valdoria' }];
  const result = await cast({ madeIn: 'India', spoken: 'Tamil', roles, top: 20 });
  t.deepEqual(industriesIn(result), [TAMIL]);
  const unsure = await cast({ roles, top: 10 });
  t.is(unsure.madeIn.code, 'US');
  const leading = [0, 1].flatMap((role) => idsOf(unsure, role).slice(0, 8));
  t.deepEqual([...new Set([...leading, ...unsure.casts.flatMap(({ actors }) => actors)].map(industryOf))], [AMERICAN]);
});

test('slow: evaluate has a row for each thing that the query knows, for films in English and not', async (t) => {
  const flags = ['evaluate', '--data', worlds.named.data, '--from', 2018, '--encoder', 'tfidf'];
  const { rows, films } = (await json(flags)).firstBilled;
  t.deepEqual(
    rows.map(({ known }) => known),
    ['plot', 'origin', 'director', 'billing', 'coStar'],
  );
  for (const { slices } of rows) t.is(slices.english.roles + slices.notEnglish.roles, slices.all.roles);
  t.true(rows[0].slices.all.roles > 3.9 * films && rows[0].slices.all.roles <= 4 * films);
  const recalls = rows.slice(0, 4).map(({ slices }) => slices.all.recallAt10.mean);
  t.deepEqual(recalls, recalls.toSorted());
  t.true(recalls[3] > recalls[0] + 0.3);
  t.regex((await troupe(flags)).stdout, /films not in English: \d+ roles.*\+ the director.*right country for \d+%/s);
});
