// Builds training examples. Each real film becomes a query against the earlier films, and its real cast is the label.
import { setImmediate } from 'node:timers/promises';
import { crc32 } from 'node:zlib';
import { clamp } from '../../../../framework/base/limits.js';
import { RATING_SCALE } from '../../../../jobs/casting/tables.js';
import { type CastingIndex, GENDER } from '../../../index/casting-index.js';
import type { Weights } from '../../../index/learned-model.js';
import { itemsOf } from '../../../index/lists.js';
import { probedCosines } from '../../../index/plot-clusters.js';
import { type Cosines, readVector } from '../../../index/plot-vectors.js';
import { billedCast } from '../../billed-cast.js';
import { directorOf } from '../../director.js';
import { genreRecords } from '../../genre-record.js';
import { industriesFrom } from '../../industries/find-industries.js';
import { Ages, fitDebutAges } from './ages.js';
import { Career } from './career.js';
import { RANKING_FEATURES } from './features.js';
import { History } from './history.js';
import { negativesOf } from './negatives.js';
import { ALL_EVIDENCE } from './origin/evidence.js';
import { fitOrigins, originExample } from './origin/fit-origins.js';
import { Production, type Settled } from './production.js';
import { RATING_FEATURES, type RatingExample } from './rating.js';
import { shortlist } from './shortlist.js';
import type { ChoiceSet } from './softmax.js';
import { TargetFilm } from './target-film.js';

/** Each year costs a pass over the index, so the fewest are used that hold `SURPLUS` times the films that are needed. */
const [MIN_YEARS, MAX_YEARS] = [5, 15];
const SURPLUS = 10;
/** A budget for the training films times the index's films, as each example costs more in a larger index. */
const BUDGET = 1.5e8;
const [MIN_FILMS, MAX_FILMS] = [1000, 3000];
const ROLES_PER_FILM = 4;
/** The shares of the examples whose query gives the country and language, the director, and another actor. */
const KNOWN = { origin: 0.3, director: 0.5, cast: 0.3 };

export interface RoleExample extends ChoiceSet {
  readonly film: number;
  readonly year: number;
  /** How many of the first rows are on the shortlist. 0 if the real actor is not. */
  readonly shortlisted: number;
  /** Computes each row's score under classic scoring. */
  classicScores(): number[];
}

export interface Examples {
  /** Sorted by year. */
  readonly roles: RoleExample[];
  readonly ratings: RatingExample[];
  readonly origins: ChoiceSet[];
}

/** A deterministic sample of at most `count` films, chosen by a hash of their ids. */
export function sampleOf<Film>(films: readonly Film[], count: number, idOf: (film: Film) => string): Film[] {
  return films
    .map((film) => ({ film, hash: crc32(idOf(film)) }))
    .sort((a, b) => a.hash - b.hash)
    .slice(0, count)
    .map(({ film }) => film);
}

/** Examples from the films of the years up to `last`. */
export async function examplesOf(
  index: CastingIndex,
  last: number,
  signal?: AbortSignal,
  report?: (fraction: number) => void,
): Promise<Examples> {
  const examples: Examples = { roles: [], ratings: [], origins: [] };
  const { filmYears, filmIds, meta, genders } = index;
  const cast = index.filmLists('cast');
  const usable = [...filmYears.keys()].filter(
    (film) =>
      filmYears[film] > Math.max(0, last - MAX_YEARS) &&
      filmYears[film] <= last &&
      (meta.counts.plots === 0 || index.filmPlots[film] !== -1) &&
      itemsOf(cast, film).some((person) => genders[person] !== 0),
  );
  const count = clamp(BUDGET / meta.counts.films, MIN_FILMS, MAX_FILMS);
  const enoughFrom =
    Int16Array.from(usable, (film) => filmYears[film])
      .sort()
      .at(-SURPLUS * count) ?? 0;
  const first = clamp(enoughFrom, last - MAX_YEARS + 1, last - MIN_YEARS + 1);
  const films = sampleOf(
    usable.filter((film) => filmYears[film] >= first),
    count,
    (film) => filmIds.at(film),
  );
  const found = industriesFrom(index, first);
  let year: TrainingYear | undefined;
  for (const [done, film] of films.sort((a, b) => filmYears[a] - filmYears[b]).entries()) {
    report?.(done / films.length);
    if (year?.history.cutoff.year !== filmYears[film]) {
      const history = new History(index, { year: filmYears[film], allVisible: false }, found);
      year = trainingYear(history, fitOrigins(examples.origins, ALL_EVIDENCE, year?.originWeights));
    }
    addFilm(examples, year, film);
    await setImmediate();
    signal?.throwIfAborted();
  }
  return examples;
}

/** What the examples of one year share. */
interface TrainingYear {
  readonly history: History;
  readonly ages: Ages;
  /** Fitted to the earlier years. */
  readonly originWeights: Weights;
  readonly genreScoresOf: GenreScoresOf;
}

/** A person's score in each of the index's genres. */
type GenreScoresOf = (person: number) => readonly (number | null)[];

function trainingYear(history: History, originWeights: Weights): TrainingYear {
  const ages = new Ages(history, history.cutoff.year, fitDebutAges(history));
  return { history, ages, originWeights, genreScoresOf: cachedGenreScores(history.index, history.ages) };
}

/** The same prominent people, with long careers, are among the negatives of most roles. */
function cachedGenreScores(index: CastingIndex, seen: Uint8Array): GenreScoresOf {
  const genres = [...index.meta.genres.keys()];
  const known = new Map<number, (number | null)[]>();
  return (person) => {
    const scores =
      known.get(person) ?? genreRecords(index, person, genres, (film) => seen[film] !== 0).map(({ score }) => score);
    known.set(person, scores);
    return scores;
  };
}

function plotOf({ index, terms }: History, film: number): { text: string; cosines: Cosines } {
  const text = index.filmTexts.at(film);
  if (index.meta.encoder === 'tfidf') return { text, cosines: terms.cosinesTo(text) };
  return { text, cosines: probedCosines(index, readVector(index.file, index.filmPlots[film])) };
}

/** What a query might know of a film when it casts `actor`. The `seed` decides which parts. */
function settledFor(
  { index, industries, found }: History,
  film: number,
  others: readonly number[],
  seed: number,
): Settled {
  const knows = (part: keyof typeof KNOWN): boolean => crc32(`${part} ${seed}`) / 2 ** 32 < KNOWN[part];
  const industry = found.filmIndustries[film];
  const director = itemsOf(index.filmLists('directors'), film).at(0);
  const isKnown = knows('origin') && industries.active.includes(industry);
  return {
    ...(isKnown ? industries.all[industry] : { region: null, language: null }),
    director: knows('director') && director !== undefined ? directorOf(index, director) : undefined,
    cast: knows('cast') ? others.slice(0, 1 + (seed % 2)) : [],
  };
}

function addFilm(
  examples: Examples,
  { history, ages, originWeights, genreScoresOf }: TrainingYear,
  film: number,
): void {
  const { index, cutoff, debuts } = history;
  const { genders } = index;
  const billed = billedCast(index, film);
  const cast = billed.filter((person) => debuts[person] > 0).slice(0, ROLES_PER_FILM);
  if (cast.length === 0) return;
  const genres = [...itemsOf(index.filmLists('genres'), film)];
  const target = new TargetFilm(history, genres, index.meta.counts.plots === 0 ? undefined : plotOf(history, film));

  for (const actor of cast) {
    const seed = crc32(index.filmIds.at(film) + index.personIds.at(actor));
    const others = cast.filter((person) => person !== actor);
    const production = new Production(target, settledFor(history, film, others, seed), originWeights);
    const position = billed.indexOf(actor) + 1;
    const careers = (people: readonly number[]): Career[] =>
      people.map((person) => new Career(production, person, ages.of(person), position));
    if (actor === cast[0]) {
      const castFilm = { target, cast: careers(cast) };
      examples.ratings.push({
        film,
        values: Object.values(RATING_FEATURES).map((feature) => feature(castFilm)),
        ratingOffset: index.filmRatings[film] / RATING_SCALE - history.meanRating,
      });
      const example = originExample(production, history.found.filmIndustries[film], originWeights);
      if (example) examples.origins.push(example);
    }
    if (genders[actor] === 0) continue;

    // No age is asked for. A conditional logit's weights hold for any subset of the candidates, such as those of one age.
    const { singledOut, similar, prominent } = shortlist(production, {
      role: { gender: genders[actor] === GENDER.male ? 'male' : 'female' },
      ages,
    });
    const isCandidate = (person: number): boolean => genders[person] === genders[actor] && !billed.includes(person);
    const lists = [...singledOut, similar, prominent];
    const listed = new Set(lists.flat());
    const negatives = negativesOf(lists, listed, history.poolOf('prominences'), isCandidate, seed);
    if (negatives.size === 0) continue;
    const people = [actor, ...negatives.keys()];
    const rows = careers(people);
    const similarities = rows.map(({ bestCosine }) => 10 * bestCosine);
    examples.roles.push({
      film,
      year: cutoff.year,
      values: valuesOf(rows),
      counts: Float32Array.of(1, ...negatives.values()),
      shortlisted: listed.has(actor) ? people.filter((person) => listed.has(person)).length : 0,
      classicScores: classicScorer(genreScoresOf, genres, people, similarities),
    });
  }
}

const FEATURE_LIST = Object.values(RANKING_FEATURES);

function valuesOf(careers: readonly Career[]): Float32Array {
  const values = new Float32Array(careers.length * FEATURE_LIST.length);
  let at = 0;
  for (const career of careers) for (const feature of FEATURE_LIST) values[at++] = feature(career);
  return values;
}

/**
 * Separate from `addFilm`, so that the closure does not retain the large `TargetFilm`. People who lack one of the
 * genres score -Infinity, as classic scoring excludes them.
 */
function classicScorer(
  genreScoresOf: GenreScoresOf,
  genres: readonly number[],
  people: readonly number[],
  similarities: readonly number[],
): () => number[] {
  return () =>
    people.map((person, row) => {
      const scores = genreScoresOf(person);
      const sum = genres.reduce((total, genre) => total + (scores[genre] ?? Number.NEGATIVE_INFINITY), 0);
      return sum / genres.length + similarities[row];
    });
}
