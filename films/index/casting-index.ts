import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { TroupeError } from '../../framework/base/errors.js';
import { RATING_SCALE } from '../../jobs/casting/tables.js';
import type { LearnedModel } from './learned-model.js';
import { type Lists, readLists, readValuedLists, type ValuedLists } from './lists.js';
import { Parts } from './parts.js';
import { PlotVectors } from './plot-vectors.js';
import { type IndexMemory, SectionReader } from './section-file.js';
import { Strings } from './strings.js';

export const INDEX_FILE = 'index.troupe';

/** The codes in `genders`, where 0 means that the person cannot be cast. */
export const GENDER = { male: 1, female: 2 } as const;

/** Replaces the actor's number in `nameWordFilms` when the word is from the film's title. */
export const IN_TITLE = -1;

/** In `filmIndustries`, a film that belongs to none. */
export const NO_INDUSTRY = -1;

/** The films of one main country and language. Both are null for an industry that is known only from the credits. */
export interface Industry {
  readonly region: string | null;
  readonly language: string | null;
}

export const ENCODERS = ['minilm', 'use', 'word2vec', 'tfidf', 'none'] as const;
export type EncoderName = (typeof ENCODERS)[number];

export interface ModelFingerprint {
  /** The folder or file that the user named; null for the downloaded model. */
  readonly folder: string | null;
  /** The size of the model's file, which tells its variants apart. */
  readonly bytes: number;
  /** A hash of the first mebibyte of that file. */
  readonly digest?: string;
}

export interface IndexMeta {
  readonly encoder: EncoderName;
  readonly model: ModelFingerprint | null;
  readonly genres: readonly string[];
  /** The language codes, and below the region codes, that occur in the films. */
  readonly languages?: readonly string[];
  readonly regions?: readonly string[];
  /** Missing in an index of version 1. */
  readonly industries?: readonly Industry[];
  /** The genres and title types in the recommender's catalogue, and the mean rating of all rated titles. */
  readonly catalogue?: {
    readonly genres: readonly string[];
    readonly types: readonly string[];
    readonly meanRating: number;
  };
  /** Null when there was too little data to fit it. */
  readonly learned?: LearnedModel | null;
  readonly counts: Readonly<
    Record<'films' | 'people' | 'candidates' | 'genreScores' | 'coStarPairs' | 'plots', number>
  >;
}

export interface Film {
  readonly id: string;
  readonly title: string;
  readonly year: number | null;
  readonly rating: number;
}

/** Each person's co-stars, with the pair's rating in thousandths. */
export type Graph = ValuedLists<Uint16Array>;

/** An index on disk. People and films are numbered in the order of their ids. Each section is read on first use. */
export class CastingIndex {
  readonly file: SectionReader<IndexMeta>;
  readonly meta: IndexMeta;
  /** Undefined for an index of an earlier release. */
  readonly parts: Parts | undefined;
  private plotVectors: PlotVectors | undefined;
  private cachedLatestYear: number | undefined;
  private noIndustries: Int32Array | undefined;

  constructor(folder: string, memory?: IndexMemory) {
    const path = join(folder, INDEX_FILE);
    if (!existsSync(path))
      throw new TroupeError('usage', `${folder}: there is no index here; make one with \`troupe build\``);
    this.file = new SectionReader(path, memory);
    this.meta = this.file.meta;
    this.parts = this.file.has('person.sketches.starts') ? new Parts(this.file) : undefined;
  }

  /** False for an index that holds only what classic scoring reads. Getters that need more say "Needs `hasDetails`". */
  get hasDetails(): boolean {
    return this.file.has('film.votes');
  }

  requireDetails(): void {
    if (!this.hasDetails)
      throw new TroupeError('usage', 'this index lacks what that query needs; run `troupe build` again');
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

  /** Like `genders`, but also set for people who have died, if the index stores that. */
  get playedGenders(): Uint8Array {
    return this.file.has('person.played') ? this.file.array('person.played', Uint8Array) : this.genders;
  }

  /** Each person's films. */
  get credits(): Lists {
    return readLists(this.file, 'person.films');
  }

  /** The billing position, from 1, of each item of `credits`. Needs `hasDetails`. */
  get billings(): Uint8Array {
    return this.file.array('person.films.values', Uint8Array);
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

  /**
   * The year in which the data ends: the last with a fifth as many films as the busiest, which ignores stray future or
   * mistyped years. 0 if no film has a year.
   */
  get latestYear(): number {
    if (this.cachedLatestYear !== undefined) return this.cachedLatestYear;
    const counts = new Uint32Array(1 << 15);
    for (const year of this.filmYears) if (year > 0) counts[year]++;
    const most = counts.reduce((a, b) => Math.max(a, b));
    this.cachedLatestYear = most === 0 ? 0 : counts.findLastIndex((count) => 5 * count >= most);
    return this.cachedLatestYear;
  }

  /** In thousandths. */
  get filmRatings(): Uint16Array {
    return this.file.array('film.rating', Uint16Array);
  }

  /** Needs `hasDetails`. */
  get filmVotes(): Uint32Array {
    return this.file.array('film.votes', Uint32Array);
  }

  /**
   * For each film, a list of person or director numbers, or of positions in the `meta` list of that name. Needs
   * `hasDetails`.
   */
  filmLists(what: 'genres' | 'languages' | 'regions' | 'cast' | 'directors'): Lists {
    return readLists(this.file, `film.${what}`);
  }

  /** Each film's place in `meta.industries`, or `NO_INDUSTRY`. */
  get filmIndustries(): Int32Array {
    if (this.meta.industries) return this.file.array('film.industry', Int32Array);
    this.noIndustries ??= new Int32Array(this.meta.counts.films).fill(NO_INDUSTRY);
    return this.noIndustries;
  }

  /** Each film's plot, or an empty string. Needs `hasDetails`. */
  get filmTexts(): Strings {
    return new Strings(this.file, 'film.text');
  }

  /** Directors have their own numbering, in the order of their ids. Needs `hasDetails`. */
  get directorIds(): Strings {
    return new Strings(this.file, 'director.id');
  }

  get directorNames(): Strings {
    return new Strings(this.file, 'director.name');
  }

  get directorBirthYears(): Int16Array {
    return this.file.array('director.birthYear', Int16Array);
  }

  get directorFilms(): Lists {
    return readLists(this.file, 'director.films');
  }

  /** The plots' embeddings. They exist only if the encoder is a model, so not for `tfidf` or `none`. */
  get vectors(): PlotVectors {
    this.plotVectors ??= new PlotVectors(this.file);
    return this.plotVectors;
  }

  /** Each film's plot number, or -1 if it has no plot. */
  get filmPlots(): Int32Array {
    return this.file.array('film.plot', Int32Array);
  }

  /** False for an index of version 1 that has no plots. */
  get hasNameWords(): boolean {
    return this.file.has('cue.text');
  }

  /** The sorted words of film titles and character names. Needs `hasNameWords`. */
  get nameWords(): Strings {
    return new Strings(this.file, 'cue');
  }

  /** For each of `nameWords`, the films that use it. The value is the actor who played the character, or `IN_TITLE`. */
  get nameWordFilms(): ValuedLists<Int32Array> {
    return readValuedLists(this.file, 'cue.films', Int32Array);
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

  film(film: number): Film {
    const id = this.filmIds.at(film);
    return {
      id,
      title: this.filmTitles.at(film) || id,
      year: this.filmYears[film] || null,
      rating: this.filmRatings[film] / RATING_SCALE,
    };
  }

  close(): void {
    this.file.close();
  }
}
