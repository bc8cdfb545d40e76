import { read } from 'troupe/run';
import { clamp } from '../../framework/base/limits.js';
import { personRecords } from '../../jobs/casting/people.js';
import type { Correction } from '../data/corrections.js';
import { type Credits, readCredits } from '../data/credits.js';
import type { Tables } from '../data/pipelines.js';
import { GENDER } from './casting-index.js';
import { ListsBuilder } from './lists.js';
import { Numbering } from './numbering.js';
import type { SectionWriter } from './section-file.js';
import { writeStrings } from './strings.js';

/** The billing position that is assumed for a credit with none. */
const DEFAULT_BILLING = 3;

export interface WrittenPeople {
  readonly people: Numbering;
  /** 0 for those who cannot be cast. */
  readonly genders: Uint8Array;
}

export async function writePeople(
  file: SectionWriter,
  tables: Tables,
  films: Numbering,
  actors?: Credits,
  corrections: ReadonlyMap<string, Correction> = new Map(),
): Promise<WrittenPeople> {
  const people = writeCredits(file, actors ?? (await readCredits(tables.principals)), films, 'person');
  const directors = writeCredits(file, await readCredits(tables.directors), films, 'director');
  const genders = await writeNames(file, tables.people, { person: people, director: directors }, corrections);
  return { people, genders };
}

function writeCredits(file: SectionWriter, table: Credits, films: Numbering, kind: 'person' | 'director'): Numbering {
  const ids = new Numbering(table.personIds);
  const filmNumbers = new Int32Array(table.filmIds.strings.map((id) => films.of(id)));
  const credits = new ListsBuilder();
  for (let n = 0; n < table.films.length; n++) {
    const billing = clamp(table.billings[n] ?? DEFAULT_BILLING, 1, 255);
    credits.add(ids.numbers[table.people[n]], filmNumbers[table.films[n]], billing);
  }
  credits.write(file, `${kind}.films`, ids.size, kind === 'person' ? Uint8Array : undefined);
  credits.inverted().write(file, kind === 'person' ? 'film.cast' : 'film.directors', films.size);
  writeStrings(file, `${kind}.id`, ids.sorted);
  return ids;
}

/** Returns the genders of the actors who can be cast. */
async function writeNames(
  file: SectionWriter,
  table: string,
  kinds: Record<'person' | 'director', Numbering>,
  corrections: ReadonlyMap<string, Correction>,
): Promise<Uint8Array> {
  const lists = Object.entries(kinds).map(([kind, ids]) => ({
    kind,
    ids,
    names: new Array<string>(ids.size).fill(''),
    years: new Int16Array(ids.size),
  }));
  const played = new Uint8Array(kinds.person.size);
  const dead: number[] = [];
  const set = (id: string, { gender, birthYear }: Correction, isDead: boolean, name?: string | null): void => {
    for (const { kind, ids, names, years } of lists) {
      const person = ids.of(id);
      if (person === -1) continue;
      if (name) names[person] = name;
      if (birthYear) years[person] = birthYear;
      if (kind !== 'person') continue;
      if (gender) played[person] = GENDER[gender];
      if (isDead) dead.push(person);
    }
  };
  await read(table, personRecords).forEach(({ key, value: [name, birthYear, gender, isDead] }) =>
    set(key, { gender: gender ?? undefined, birthYear: birthYear ?? undefined }, isDead, name),
  );
  for (const [id, correction] of corrections) set(id, correction, correction.deathYear !== undefined);
  for (const { kind, names, years } of lists) {
    writeStrings(file, `${kind}.name`, names);
    file.write(`${kind}.birthYear`, years);
  }
  const genders = played.slice();
  for (const person of dead) genders[person] = 0;
  file.write('person.played', played);
  file.write('person.gender', genders);
  return genders;
}
