// Turns the output of the index-tables pipeline into an index file.

import { records } from '../../framework/api/formats.js';
import { readRecords } from '../../framework/input/read-records.js';
import type { TermVector } from '../../jobs/casting/encoders/tfidf.js';
import {
  creditRecords,
  genreScoreRecords,
  graphRecords,
  nameRecords,
  ratingRecords,
  thousandths,
  titleRecords,
} from '../../jobs/casting/tables.js';
import { type EncoderName, GENDER, type IndexMeta, type ModelMark } from './casting-index.js';
import { ListsBuilder } from './lists.js';
import { PlotVectorsWriter } from './plot-vectors.js';
import { SectionWriter } from './section-file.js';
import { writeStrings } from './strings.js';

/** The folder of each of the pipeline's outputs. */
type Tables = (name: string) => string;

/** Numbers a set of strings in their sorted order. */
class Numbering {
  readonly sorted: string[];
  private readonly numbers = new Map<string, number>();

  constructor(ids: Iterable<string>) {
    this.sorted = [...ids].sort();
    for (const id of this.sorted) this.numbers.set(id, this.numbers.size);
  }

  get size(): number {
    return this.sorted.length;
  }

  of(id: string): number {
    return this.numbers.get(id) as number;
  }
}

export async function writeIndex(
  tables: Tables,
  path: string,
  encoder: EncoderName,
  model: ModelMark | null,
): Promise<IndexMeta> {
  const file = new SectionWriter(path);
  try {
    const { films, genres } = await writeFilms(file, tables);
    const people = await writeCredits(file, tables, films);
    const genders = await writePeople(file, tables, people);
    const counts = {
      films: films.size,
      people: people.size,
      candidates: genders.reduce((count, gender) => count + Math.sign(gender), 0),
      genreScores: await writeGenreScores(file, tables, people, genres, genders),
      coStarPairs: await writeGraph(file, tables, people),
      plots: encoder === 'none' ? 0 : await writePlots(file, tables('vectors'), films, encoder),
    };
    const meta = { encoder, model, genres: genres.sorted, counts };
    file.finish(meta);
    return meta;
  } finally {
    file.close();
  }
}

async function writeFilms(file: SectionWriter, tables: Tables): Promise<{ films: Numbering; genres: Numbering }> {
  const titles = new Map<string, { title: string | null; year: number | null }>();
  const genres = new Set<string>();
  await readRecords(tables('titles'), titleRecords, ({ key, value }) => {
    titles.set(key, value);
    for (const genre of value.genres) genres.add(genre);
  });
  const films = new Numbering(titles.keys());
  const ratings = new Uint16Array(films.size);
  await readRecords(tables('ratings'), ratingRecords, ({ key, value }) => {
    ratings[films.of(key)] = thousandths(value.rating);
  });
  writeStrings(file, 'film.id', films.sorted);
  writeStrings(
    file,
    'film.title',
    films.sorted.map((id) => titles.get(id)?.title ?? ''),
  );
  file.write(
    'film.year',
    Int16Array.from(films.sorted, (id) => titles.get(id)?.year ?? 0),
  );
  file.write('film.rating', ratings);
  return { films, genres: new Numbering(genres) };
}

async function writeCredits(file: SectionWriter, tables: Tables, films: Numbering): Promise<Numbering> {
  const credits = new ListsBuilder();
  const ids = await addByName(credits, (add) =>
    readRecords(tables('principals'), creditRecords, ({ key: [film, person] }) => add(person, films.of(film))),
  );
  credits.write(file, 'person.films', ids.size);
  writeStrings(file, 'person.id', ids.sorted);
  return ids;
}

/** Fills lists whose rows go by name, and numbers the rows in the order of those names. */
async function addByName(
  lists: ListsBuilder,
  fill: (add: (name: string, item: number, value?: number) => void) => Promise<void>,
): Promise<Numbering> {
  const asMet = new Map<string, number>();
  await fill((name, item, value) => {
    const row = asMet.get(name) ?? asMet.size;
    if (row === asMet.size) asMet.set(name, row);
    lists.add(row, item, value);
  });
  const names = new Numbering(asMet.keys());
  const sortedRows = Uint32Array.from(asMet.keys(), (name) => names.of(name));
  lists.renumber((row) => sortedRows[row]);
  return names;
}

async function writePeople(file: SectionWriter, tables: Tables, people: Numbering): Promise<Uint8Array> {
  const names = new Array<string>(people.size).fill('');
  await readRecords(tables('people'), records<string, string | null>(), ({ key, value }) => {
    names[people.of(key)] = value ?? '';
  });
  const birthYears = new Int16Array(people.size);
  const genders = new Uint8Array(people.size);
  await readRecords(tables('names'), nameRecords, ({ key, value }) => {
    birthYears[people.of(key)] = value.birthYear ?? 0;
    genders[people.of(key)] = GENDER[value.gender];
  });
  writeStrings(file, 'person.name', names);
  file.write('person.birthYear', birthYears);
  file.write('person.gender', genders);
  return genders;
}

async function writeGenreScores(
  file: SectionWriter,
  tables: Tables,
  people: Numbering,
  genres: Numbering,
  genders: Uint8Array,
): Promise<number> {
  const scores = new ListsBuilder();
  let count = 0;
  await readRecords(tables('genre-scores'), genreScoreRecords, ({ key, value }) => {
    const person = people.of(key);
    for (const [genre, score] of Object.entries(value)) {
      count++;
      if (genders[person] !== 0) scores.add(genres.of(genre), person, score);
    }
  });
  scores.write(file, 'genre.people', genres.size, Float64Array);
  return count;
}

async function writeGraph(file: SectionWriter, tables: Tables, people: Numbering): Promise<number> {
  const edges = new ListsBuilder();
  let ends = 0;
  await readRecords(tables('graph'), graphRecords, ({ key, value }) => {
    const person = people.of(key);
    for (const other of Object.keys(value)) {
      ends++;
      edges.add(person, people.of(other), thousandths(value[other]));
    }
  });
  edges.write(file, 'person.coStars', people.size, Uint16Array);
  return ends / 2;
}

async function writePlots(
  file: SectionWriter,
  vectors: string,
  films: Numbering,
  encoder: EncoderName,
): Promise<number> {
  const plotOf = new Int32Array(films.size).fill(-1);
  let plots = 0;
  if (encoder === 'minilm') {
    const writer = new PlotVectorsWriter(file);
    await readRecords(vectors, records<string, Uint8Array>(), ({ key, value }) => {
      writer.add(value);
      plotOf[films.of(key)] = plots++;
    });
    writer.finish();
  } else {
    const postings = new ListsBuilder();
    const terms = await addByName(postings, (add) =>
      readRecords(vectors, records<string, TermVector>(), ({ key, value }) => {
        for (const [term, weight] of value) add(term, plots, weight);
        plotOf[films.of(key)] = plots++;
      }),
    );
    writeStrings(file, 'term', terms.sorted);
    postings.write(file, 'term.plots', terms.size, Float32Array);
  }
  file.write('film.plot', plotOf);
  return plots;
}
