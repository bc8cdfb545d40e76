import { read } from 'troupe/run';
import { plotDigest } from '../../jobs/casting/encoders/new-plots.js';
import { termCounts } from '../../jobs/casting/encoders/terms.js';
import { partRecords } from '../../jobs/casting/parts.js';
import { titleRecords } from '../../jobs/casting/tables.js';
import type { Tables } from '../data/pipelines.js';
import { StringTable } from '../shared/string-table.js';
import { IN_TITLE } from './casting-index.js';
import type { EarlierVectors } from './earlier-vectors.js';
import { ListsBuilder } from './lists.js';
import { addByName, type Numbering } from './numbering.js';
import type { SectionWriter } from './section-file.js';
import { writeStrings } from './strings.js';
import { writeTerms, writeVectors } from './write-texts.js';

/** Writes each actor's characters and sketches, and the words of the characters' names and of the films' titles. */
export async function writeParts(
  file: SectionWriter,
  tables: Tables,
  { films, people }: Record<'films' | 'people', Numbering>,
  earlier: EarlierVectors | undefined,
): Promise<void> {
  const [characters, sketches] = [new ListsBuilder(), new ListsBuilder()];
  const [names, texts] = [new StringTable(), new StringTable()];
  const isEncoded = 'sketch-vectors' in tables || 'sketch-terms' in tables;
  const uses = new ListsBuilder();
  const nameWords = await addByName(uses, async (add) => {
    await read(tables.titles, titleRecords).forEach(({ key, value }) => {
      for (const word of termCounts(value.title ?? '').keys()) add(word, films.of(key), IN_TITLE);
    });
    const wordsOfNames: string[][] = [];
    await read(tables.parts, partRecords).forEach(({ key, value }) => {
      const film = films.of(key);
      for (const [person, character, own] of value) {
        const actor = people.of(person);
        if (actor === -1) continue;
        if (isEncoded) for (const sketch of own) sketches.add(actor, texts.add(sketch), film);
        if (character === '') continue;
        const name = names.add(character);
        characters.add(actor, name, film);
        wordsOfNames[name] ??= [...termCounts(character).keys()];
        for (const word of wordsOfNames[name]) add(word, film, actor);
      }
    });
  });
  writeStrings(file, 'cue', nameWords.sorted);
  uses.write(file, 'cue.films', nameWords.size, Int32Array);
  writeStrings(file, 'character', names.strings);
  characters.write(file, 'person.characters', people.size, Int32Array);
  sketches.renumber('items', await writeSketches(file, tables, texts.strings, earlier));
  sketches.write(file, 'person.sketches', people.size, Int32Array);
}

/** Returns each text's number. */
async function writeSketches(
  file: SectionWriter,
  tables: Tables,
  texts: readonly string[],
  earlier: EarlierVectors | undefined,
): Promise<Uint32Array> {
  const digests = new StringTable(texts.map(plotDigest));
  const placeOf = (digest: string): number => digests.find(digest);
  const rows = await writeVectors(file, { set: 'sketch', texts, placeOf }, tables['sketch-vectors'], earlier);
  if ('sketch-terms' in tables)
    await writeTerms(file, 'sketch.term', tables['sketch-terms'], (digest) => rows[placeOf(digest)] ?? -1);
  const inOrder = new Array<string>(texts.length);
  for (const [place, row] of rows.entries()) inOrder[row] = texts[place];
  writeStrings(file, 'sketch', inOrder);
  return new Uint32Array(rows);
}
