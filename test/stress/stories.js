// Casts made-up stories from many countries, and checks the lists. Takes the folder of an index of real films.

import { readFileSync } from 'node:fs';
import { Caster } from '../../dist/films/casting/caster.js';
import { parseQuery } from '../../dist/films/casting/query.js';
import { mean } from '../../dist/films/casting/statistics.js';
import { CastingIndex } from '../../dist/films/index/casting-index.js';
import { itemsOf } from '../../dist/films/index/lists.js';
import { codeOf } from '../../dist/jobs/casting/locale-codes.js';

const STORIES = JSON.parse(readFileSync(new URL('./stories.json', import.meta.url)));
/** A gender, ages and two opposite descriptions. The stories take them in turn. */
const OPPOSITES = [
  ['male', [40, 60], 'a brutal, menacing villain', 'a gentle, comic father'],
  ['female', [35, 55], 'a cold, scheming matriarch', 'a warm, funny best friend'],
  ['male', [30, 45], 'a shy, lovestruck dreamer', 'a ruthless gangster'],
  ['female', [28, 42], 'a tough police officer', 'a fragile, grieving artist'],
  ['male', [50, 70], 'a corrupt politician', 'a kindly village teacher'],
  ['male', [35, 55], 'violent', 'not violent'],
];
const index = new CastingIndex(process.argv[2]);
const caster = new Caster(index, { say: console.error });

/** By the films' own lists, and not by the ranking's rule. */
function hasAThirdIn(id, kind, name) {
  const wanted = index.meta[`${kind}s`].indexOf(codeOf(kind, name));
  const lists = Array.from(itemsOf(index.credits, index.personIds.find(id)), (film) =>
    itemsOf(index.filmLists(`${kind}s`), film),
  ).filter(({ length }) => length > 0);
  return 3 * lists.filter((list) => list.includes(wanted)).length >= lists.length;
}

const found = { atHome: [], ofAge: [], shared: [], sharedUnfiltered: [], explained: [], guessed: [] };
for (const [place, { country, language, ...story }] of STORIES.entries()) {
  const pairs = [0, 1].map((n) => OPPOSITES[(2 * place + n) % OPPOSITES.length]);
  const roles = pairs.flatMap(([gender, ages, ...descriptions]) =>
    descriptions.map((description) => ({ gender, ages, description, billing: 'lead' })),
  );
  const cast = (filters) => caster.cast(parseQuery({ ...story, roles, partial: true, ...filters }));
  const [filtered, open] = [await cast({ basedIn: country, actsIn: language }), await cast({})];
  const sharedIn = ({ roles: lists }) =>
    [0, 2].map(
      (role) =>
        lists[role].candidates.filter(({ id }) => lists[role + 1].candidates.some((own) => own.id === id)).length,
    );
  found.shared.push(...sharedIn(filtered));
  found.sharedUnfiltered.push(...sharedIn(open));
  for (const [role, { ages }] of roles.entries()) {
    for (const { id, age } of filtered.roles[role].candidates) {
      found.atHome.push(Number(hasAThirdIn(id, 'region', country) && hasAThirdIn(id, 'language', language)));
      found.ofAge.push(Number(age >= ages[0] - 3 && age <= ages[1] + 3));
    }
    const listed = open.roles[role].candidates;
    const locals = listed.filter(({ id }) => hasAThirdIn(id, 'region', open.madeIn.code));
    const hasNote = open.notes.some((note) => note.startsWith('Based in') && note.includes(`role ${role + 1} `));
    found.explained.push(Number(2 * locals.length > listed.length || hasNote));
  }
  found.guessed.push(
    Number(open.madeIn.code === codeOf('region', country) && open.spoken.code === codeOf('language', language)),
  );
  const lengths = filtered.roles.map(({ candidates }) => candidates.length);
  console.log(
    `${country}, ${language}: guessed ${open.madeIn.code}, ${open.spoken.code}; lists of ${lengths}; shared ${sharedIn(filtered)}`,
  );
}

const checks = [
  ['candidates with a third of their films there and in that language', found.atHome, (share) => share >= 0.95],
  ['ages within three years of the role', found.ofAge, (share) => share >= 0.9],
  ['shared by opposite descriptions, of ten', found.shared, (count) => count <= 4],
  ['unfiltered lists mostly from the named country, or with a note', found.explained, (share) => share === 1],
];
console.table(
  checks.map(([measure, all, holds]) => ({
    measure,
    of: all.length,
    mean: mean(all).toFixed(3),
    holds: holds(mean(all)),
  })),
);
console.log(
  `The guess has the country and the language of ${found.guessed.filter(Boolean).length} of ${STORIES.length} stories.`,
);
console.log(`Without the filters, opposite descriptions share ${mean(found.sharedUnfiltered).toFixed(2)} of ten.`);
if (!checks.every(([, all, holds]) => holds(mean(all)))) process.exitCode = 1;
