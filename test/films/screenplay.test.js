import test from 'ava';
import { breakdownOf } from '../../dist/films/screenplay/breakdown.js';
import { readScreenplay } from '../../dist/films/screenplay/read.js';
import { storyOf } from '../../dist/films/screenplay/story.js';
import { folderWith } from '../support/files.js';
import { fdxOf, fountainOf, pdfOf, SCRIPT } from '../support/screenplays.js';
import { json, troupe } from '../support/shared-process.js';

const read = (file) => readScreenplay(Buffer.from(file));
const rolesOf = async (file) => breakdownOf(await read(file)).roles;

test('every format and encoding gives the same parts', async (t) => {
  const fountain = fountainOf(SCRIPT);
  const files = {
    fountain,
    crlf: `\ufeff${fountain.replaceAll('\n', '\r\n')}`,
    utf16: Buffer.from(`\ufeff${fountain}`, 'utf16le'),
    latin1: Buffer.from(fountain, 'latin1'),
    fdx: fdxOf(SCRIPT),
    pdf: pdfOf([SCRIPT.slice(0, 11), SCRIPT.slice(11)]),
  };
  const folder = folderWith(files);
  const first = await json(['breakdown', `${folder}/fountain`]);
  t.deepEqual(
    first.roles.map(({ name, speeches, words, scenes, gender, ages, billing, voice }) =>
      [name, speeches, words, scenes, gender, ages, billing, voice].join(' '),
    ),
    [
      'IDA 3 11 2 female 85,85 lead false',
      'JOSÉ 1 4 1 male 40,49 lead false',
      'BO 1 2 1 male 7,7 supporting false',
      'NARRATOR 1 1 1   supporting true',
    ],
  );
  t.is(first.roles[0].description, 'IDA MOSS (85) kneads dough. She hums.');
  t.deepEqual(first.notCast, [{ name: 'CROWD', speeches: 1 }]);
  for (const [name, file] of Object.entries(files)) t.deepEqual(breakdownOf(await read(file)), first, name);
});

test("a page's end does not cut a speech in two", async (t) => {
  const start = [...SCRIPT.slice(0, 5), ['Parenthetical', '(MORE)']];
  const rest = [['Character', "IDA (CONT'D)"], SCRIPT[10]];
  const files = [pdfOf([start, rest]), pdfOf([SCRIPT.slice(0, 5), [SCRIPT[10]]]), fdxOf([...start, ...rest])];
  for (const file of files) t.like(await rolesOf(file), [{ name: 'IDA', speeches: 1, words: 10 }]);
});

test('a cue is one part however it is marked, and a shout is none', async (t) => {
  const cues = [
    'AL',
    'AL ^',
    'AL (V.O.)',
    'ADULT AL',
    'YOUNG AL',
    '@McCLANE',
    'ИВАН',
    'AL AND ИВАН',
    'HE RUNS',
    'CUT TO BLACK.',
  ];
  const roles = await rolesOf(cues.map((cue) => `${cue}\nHello.\n\n`).join(''));
  t.deepEqual(Object.fromEntries(roles.map(({ name, speeches }) => [name, speeches])), {
    AL: 5,
    'YOUNG AL': 1,
    McCLANE: 1,
    ИВАН: 2,
  });
});

test('ages are read from the usual ways to introduce a part', async (t) => {
  for (const [action, ages] of [
    ['KIM, now 17, runs.', [17, 17]],
    ['KIM LOW, AGE 3, runs.', [3, 3]],
    ['KIM (late 30s) runs.', [36, 39]],
    ['KIM, a pilot in her early sixties, runs.', [60, 63]],
    ['KIM, 20 feet away, runs.', null],
  ])
    t.deepEqual((await rolesOf(`${action}\n\nKIM\nHello.\n`))[0].ages, ages, action);
});

test("another's pronoun does not decide a gender", async (t) => {
  t.is((await rolesOf('KIM (20), her partner, arrives. He is wet.\n\nKIM\nHello.\n'))[0].gender, 'male');
});

test("a child's age in a flashback ends with its scene", async (t) => {
  const scenes = ['KIM (30) waits.', 'KIM (8) waits.', 'Kim waits.'];
  const roles = await rolesOf(scenes.map((action) => `INT. HALL\n\n${action}\n\nKIM\nHello.\n\n`).join(''));
  t.like(roles, [{ ages: [30, 30], otherAges: [[8, 8]] }]);
});

test('a story has the logline, or else a plot drawn from the script', async (t) => {
  const drawn = storyOf(await read(fountainOf(SCRIPT)));
  t.like(drawn, { hasLogline: false, speakingParts: 4, roles: [{ name: 'IDA', ages: [76, 94] }] });
  t.regex(drawn.plot, /^Ida Moss \(85\) kneads dough/);
  const titled = storyOf(await read(`Title: *Crust*\nLogline: A baker\n   fights back.\n${fountainOf(SCRIPT)}`));
  t.like(titled, { title: 'Crust', hasLogline: true, plot: 'A baker fights back.' });
});

test('a file that cannot be read is named, with the cause', async (t) => {
  const key = `<${'ab'.repeat(32)}>`;
  const locked = `/ID [<00> <00>] /Encrypt << /Filter /Standard /V 1 /R 2 /P -4 /O ${key} /U ${key} >>`;
  for (const [file, cause] of [
    [pdfOf([[], []]), /has no text, as a scan/],
    [pdfOf([SCRIPT], locked), /is encrypted/],
    [pdfOf(Array(401).fill([])), /401 pages, and the most is 400/],
    ['%PDF-1.4 and no more', /is damaged/],
    [fdxOf(SCRIPT).slice(0, 300), /damaged at line \d/],
    ['PK\x03\x04\0\0', /this kind of file/],
    ['<html></html>', /not Final Draft's/],
    ['', /no one speaks/],
    ['a'.repeat(10_001), /10000 in a line/],
    [Buffer.alloc(10 * 2 ** 20 + 1), /at most 10M/],
  ]) {
    const { code, stdout, stderr } = await troupe(['breakdown', `${folderWith({ draft: file })}/draft`]);
    t.deepEqual([code, stdout], [1, '']);
    t.regex(stderr, /draft: /);
    t.regex(stderr, cause);
  }
});

test("Windows-1252's own letters and apostrophes are read", async (t) => {
  const file = Buffer.from('MILO\x8a, 40\x92s, waits.\n\nMILO\x8a\nI don\x92t.\n', 'latin1');
  t.like(await rolesOf(file), [{ name: 'MILOŠ', ages: [40, 49], words: 2 }]);
});

test('a part is offered at each age that needs another actor, and an age may come before the name', async (t) => {
  const scene = (action, words) => `INT. HOUSE - DAY\n\n${action}\n\nANN\n${words}\n\n`;
  const script =
    scene('ANN (8) hides.', 'No.') +
    scene("A woman in her 50's opens the door. Her name is Ann.", 'Come in, and sit down.') +
    scene('Ann, now 62, waits.', 'Well.');
  const { roles, otherRoles } = storyOf(await read(script));
  t.like(roles, [{ name: 'ANN', ages: [50, 59] }]);
  t.deepEqual(
    otherRoles.map(({ name, gender, ages }) => [name, gender, ages]),
    [['ANN (8)', 'female', [7, 9]]],
  );
});
