import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { TroupeError } from '../../framework/errors.js';
import { type Lists, readLists, readValuedLists, type ValuedLists } from './lists.js';
import { SectionReader } from './section-file.js';
import { Strings } from './strings.js';

export const INDEX_FILE = 'index.troupe';

/** 0 stands for someone who cannot be cast. */
export const GENDER = { male: 1, female: 2 } as const;

export type EncoderName = 'minilm' | 'tfidf' | 'none';

export interface ModelMark {
  /** The folder that the user named; null for the downloaded model. */
  readonly folder: string | null;
  /** The size of the model's file, which tells its variants apart. */
  readonly bytes: number;
}

export interface IndexMeta {
  readonly encoder: EncoderName;
  readonly model: ModelMark | null;
  readonly genres: readonly string[];
  readonly counts: Readonly<
    Record<'films' | 'people' | 'candidates' | 'genreScores' | 'coStarPairs' | 'plots', number>
  >;
}

/** Each person's co-stars, with the pair's rating in thousandths. */
export type Graph = ValuedLists<Uint16Array>;

/** An index on disk. People and films are numbered in the order of their ids. Each part is read on first use. */
export class CastingIndex {
  readonly file: SectionReader<IndexMeta>;
  readonly meta: IndexMeta;

  constructor(folder: string) {
    const path = join(folder, INDEX_FILE);
    if (!existsSync(path))
      throw new TroupeError('usage', `${folder}: there is no index here; make one with \`troupe build\``);
    this.file = new SectionReader(path);
    this.meta = this.file.meta;
  }

  get personIds(): Strings {
    return new Strings(this.file, 'person.id');
  }

  /** Empty where the dump has none. */
  get personNames(): Strings {
    return new Strings(this.file, 'person.name');
  }

  /** 0 where it is unknown. */
  get birthYears(): Int16Array {
    return this.file.array('person.birthYear', Int16Array);
  }

  get genders(): Uint8Array {
    return this.file.array('person.gender', Uint8Array);
  }

  /** Each person's films. */
  get credits(): Lists {
    return readLists(this.file, 'person.films');
  }

  get graph(): Graph {
    return readValuedLists(this.file, 'person.coStars', Uint16Array);
  }

  /** For each of `meta.genres`, the candidates with a score in it. */
  get genreScores(): ValuedLists<Float64Array> {
    return readValuedLists(this.file, 'genre.people', Float64Array);
  }

  get filmIds(): Strings {
    return new Strings(this.file, 'film.id');
  }

  get filmTitles(): Strings {
    return new Strings(this.file, 'film.title');
  }

  /** 0 where it is unknown. */
  get filmYears(): Int16Array {
    return this.file.array('film.year', Int16Array);
  }

  /** In thousandths. */
  get filmRatings(): Uint16Array {
    return this.file.array('film.rating', Uint16Array);
  }

  /** Each film's place among the plots, or -1. */
  get filmPlots(): Int32Array {
    return this.file.array('film.plot', Int32Array);
  }

  /** tf-idf: the sorted terms. */
  get terms(): Strings {
    return new Strings(this.file, 'term');
  }

  /** tf-idf: each term's plots, with its weight in them. */
  get termPlots(): ValuedLists<Float32Array> {
    return readValuedLists(this.file, 'term.plots', Float32Array);
  }

  /** A person's id, and their name, or the id again where they have none. */
  person(person: number): { id: string; name: string } {
    const id = this.personIds.at(person);
    return { id, name: this.personNames.at(person) || id };
  }

  close(): void {
    this.file.close();
  }
}
