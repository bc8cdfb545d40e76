// What is known of the parts in each film: their characters' names, and sketches. A sketch is a sentence about a part,
// from the user's descriptions or from the plot, or the subject of the plot's first sentence.
import { job, records, table } from 'troupe';
import { type Character, characterRecords, TOP_BILLED } from './characters.js';
import { plotFactRecords } from './plot-sources.js';
import { sentencesByName, sentencesOf, subjectOf } from './sketches.js';
import { filmIds } from './tables.js';

export type Part = [person: string, character: string, sketches: string[]];

export const partRecords = records<string, Part[]>();

export const givenParts = table(
  { tconst: 'string', nconst: 'string', character: 'string?', description: 'string?' },
  { nullMarks: true, optional: ['character', 'description'] },
);

interface GivenPart {
  person: string;
  character: string;
  description: string;
}

/** Of the top-billed actors, the first whose gender is not against the subject's. */
function playerOf(isFemale: boolean | undefined, credits: readonly Character[]): string | undefined {
  return credits
    .filter(
      ([, , billing, isActress]) => (billing ?? TOP_BILLED + 1) <= TOP_BILLED && (isFemale ?? isActress) === isActress,
    )
    .sort((a, b) => (a[2] as number) - (b[2] as number) || (a[0] < b[0] ? -1 : 1))
    .at(0)?.[0];
}

function partsOf(plot: string, credits: readonly Character[], given: readonly GivenPart[]): Part[] {
  const parts = new Map<string, { names: string[]; sketches: string[] }>();
  const add = (person: string, name: string, sketches: readonly string[]): void => {
    const part = parts.get(person) ?? { names: [], sketches: [] };
    parts.set(person, part);
    if (name !== '' && !part.names.includes(name)) part.names.push(name);
    part.sketches.push(...sketches);
  };
  for (const [person, name] of credits) if (name !== '') add(person, name, []);
  for (const { person, character, description } of given) add(person, character, sentencesOf(description));
  if (plot !== '') {
    const known = [...parts.values()];
    for (const [n, sentences] of sentencesByName(
      plot,
      known.map(({ names }) => names.join(' ')),
    ).entries())
      known[n].sketches.push(...sentences);
    const subject = subjectOf(plot);
    const player = subject && playerOf(subject.isFemale, credits);
    if (player) add(player, '', [subject.text]);
  }
  // Sorted, as the facts come in no fixed order.
  return Array.from(
    parts,
    ([person, { names, sketches }]): Part => [person, names.sort().join(' / '), [...new Set(sketches)].sort()],
  ).sort((a, b) => (a[0] < b[0] ? -1 : 1));
}

export default job('parts')
  .side('films', filmIds)
  .inputs({ credits: characterRecords, plots: plotFactRecords, given: givenParts })
  .map<string, Character | GivenPart | string>({
    credits: ({ key, value }, emit) => emit(key, value),
    plots: ({ key, value: { plot } }, emit) => emit(key, plot ?? ''),
    given({ tconst, nconst, character, description }, emit, task) {
      const part = { person: nconst.trim(), character: character?.trim() ?? '', description: description ?? '' };
      if (task.side.films.has(tconst.trim())) emit(tconst.trim(), part);
    },
  })
  .reduce<string, Part[]>((film, facts, emit) => {
    let plot = '';
    const credits: Character[] = [];
    const given: GivenPart[] = [];
    for (const fact of facts) {
      if (typeof fact === 'string') plot = fact;
      else if (Array.isArray(fact)) credits.push(fact);
      else given.push(fact);
    }
    const parts = partsOf(plot, credits, given);
    if (parts.length > 0) emit(film, parts);
  });
