import { type CastingIndex, NO_INDUSTRY } from '../../../index/casting-index.js';
import { LEADS } from '../../billing.js';
import { FAST_DECAY, MEDIUM_DECAY, SLOW_DECAY } from './decay.js';

/** The members of `History` that career statistics are computed from. */
interface CareerStatsSource {
  readonly index: CastingIndex;
  readonly found: { readonly filmIndustries: Int32Array };
  readonly ages: Uint8Array;
  readonly popularities: Float32Array;
  readonly ratingOffsets: Float32Array;
  readonly genres: Int32Array;
  readonly genreShares: Float64Array;
  readonly prominences: Float32Array;
  hasGenre(genre: number): boolean;
}

/** Co-star statistics ignore films older than this many years, which would hardly change them. */
export const CO_STAR_YEARS = 12;
/** Actors are typecast in some genres more than in others, so each of these genres has its own feature. */
export const MAJOR_GENRES = ['Action', 'Adventure', 'Animation', 'Comedy', 'Crime', 'Drama', 'Horror', 'Romance'];
/** The layout of one film's entry in `CareerStats.credits`. */
export const CREDIT = { film: 0, age: 1, genres: 2, plot: 3, coStars: 4, billing: 5, size: 6 } as const;
/** The layout of one industry's entry in `CareerStats.work`: its number, weighted counts of the films in it, and their count. */
export const WORK = { industry: 0, weight: 1, fastWeight: 2, leads: 3, films: 4, size: 5 } as const;
/** The cache is cleared when it holds this many people. */
const MAX_CACHED = 50_000;

/**
 * Sums over a person's visible films that do not depend on the query. Most are weighted by `MEDIUM_DECAY`, and those
 * named `fast…` by `FAST_DECAY`.
 */
export class CareerStats {
  films = 0;
  lastYear = 0;
  fastCount = 0;
  weightedCount = 0;
  /** Years since the last film, and since the first. */
  gap = 255;
  span = 0;
  popularity = 0;
  fastPopularity = 0;
  peakPopularity = -1;
  ratingOffset = 0;
  fastRatingOffset = 0;
  leads = 0;
  fastLeads = 0;
  /** The weighted counts of their films as one of the `LEADS`, and as one of the first four. */
  starring = 0;
  featured = 0;
  fastFeatured = 0;
  /** The popularity of their films, weighted by their billing too. */
  leadPopularity = 0;
  /** The weighted sum, over their films, of the log of their co-stars' mean prominence. */
  coStarProminence = 0;
  /** The weighted count of films with a co-star who is also in another of their films, as in a series. */
  reunions = 0;
  readonly inMajorGenres = MAJOR_GENRES.map(() => 0);
  /** The count of films in each genre, weighted by `SLOW_DECAY` and indexed by the genre's bit position. */
  readonly inGenres = new Array<number>(32).fill(0);
  /** The facts that every query reads about each film, packed in one array for locality. See `CREDIT`. */
  readonly credits: number[] = [];
  readonly plots: number[] = [];
  /** Their films in each industry. See `WORK`. */
  readonly work: number[] = [];
}

/** Computes and caches career statistics, as most queries score the same people. */
export class CareerStatsCache {
  /** For each of `MAJOR_GENRES`: its bit mask, and its share of all films. */
  readonly majorGenres: readonly { bit: number; share: number }[];
  private readonly kept = new Map<number, CareerStats>();
  private readonly timesMet: Uint16Array;

  constructor(private readonly history: CareerStatsSource) {
    const { genres, counts } = history.index.meta;
    this.majorGenres = MAJOR_GENRES.map((name) => genres.indexOf(name)).map((genre) =>
      genre === -1 || !history.hasGenre(genre)
        ? { bit: 0, share: 0 }
        : { bit: 1 << genre, share: history.genreShares[genre & 31] },
    );
    this.timesMet = new Uint16Array(counts.people);
  }

  of(person: number): CareerStats {
    let stats = this.kept.get(person);
    if (stats === undefined) {
      if (this.kept.size === MAX_CACHED) this.kept.clear();
      stats = this.make(person);
      this.kept.set(person, stats);
    }
    return stats;
  }

  private make(person: number): CareerStats {
    const { index, ages, popularities, ratingOffsets, genres } = this.history;
    const { credits, billings } = index;
    const { filmIndustries } = this.history.found;
    const filmPlots = index.meta.counts.plots === 0 ? undefined : index.filmPlots;
    const cast = index.filmLists('cast');
    const stats = new CareerStats();
    const recent: number[] = [];
    for (let at = credits.starts[person]; at < credits.starts[person + 1]; at++) {
      const film = credits.items[at];
      const age = ages[film];
      if (age === 0) continue;
      const [fastWeight, weight] = [FAST_DECAY[age], MEDIUM_DECAY[age]];
      stats.films++;
      if (age === 1) stats.lastYear++;
      stats.fastCount += fastWeight;
      stats.weightedCount += weight;
      stats.gap = Math.min(stats.gap, age);
      stats.span = Math.max(stats.span, age);
      stats.popularity += weight * popularities[film];
      stats.fastPopularity += fastWeight * popularities[film];
      stats.peakPopularity = Math.max(stats.peakPopularity, popularities[film] - 0.05 * age);
      stats.ratingOffset += weight * ratingOffsets[film];
      stats.fastRatingOffset += fastWeight * ratingOffsets[film];
      stats.leads += weight / billings[at];
      stats.fastLeads += fastWeight / billings[at];
      stats.leadPopularity += (weight * popularities[film]) / billings[at];
      if (billings[at] <= LEADS) stats.starring += weight;
      if (billings[at] <= 4) stats.featured += weight;
      if (billings[at] <= 4) stats.fastFeatured += fastWeight;
      if (filmIndustries[film] !== NO_INDUSTRY) addWork(stats.work, filmIndustries[film], age, billings[at]);
      for (let n = 0; n < MAJOR_GENRES.length; n++)
        if (genres[film] & this.majorGenres[n].bit) stats.inMajorGenres[n] += weight;
      for (let bits = genres[film]; bits !== 0; bits &= bits - 1)
        stats.inGenres[31 - Math.clz32(bits & -bits)] += SLOW_DECAY[age];
      stats.credits.push(
        film,
        age,
        genres[film],
        filmPlots?.[film] ?? -1,
        Math.max(1, cast.starts[film + 1] - cast.starts[film] - 1),
        billings[at],
      );
      if (filmPlots && filmPlots[film] !== -1) stats.plots.push(filmPlots[film]);
      if (age <= CO_STAR_YEARS) recent.push(film);
    }
    this.addCoStars(stats, person, recent);
    return stats;
  }

  private addCoStars(stats: CareerStats, person: number, films: readonly number[]): void {
    const { timesMet } = this;
    const { index, ages, prominences } = this.history;
    const { starts, items } = index.filmLists('cast');
    for (const film of films) for (let at = starts[film]; at < starts[film + 1]; at++) timesMet[items[at]]++;
    for (const film of films) {
      let again = false;
      let prominence = 0;
      for (let at = starts[film]; at < starts[film + 1]; at++) {
        if (items[at] === person) continue;
        again ||= timesMet[items[at]] > 1;
        prominence += prominences[items[at]];
      }
      stats.coStarProminence +=
        MEDIUM_DECAY[ages[film]] * Math.log1p(prominence / Math.max(1, starts[film + 1] - starts[film] - 1));
      if (again) stats.reunions += MEDIUM_DECAY[ages[film]];
    }
    for (const film of films) for (let at = starts[film]; at < starts[film + 1]; at++) timesMet[items[at]] = 0;
  }
}

function addWork(work: number[], industry: number, age: number, billing: number): void {
  let at = 0;
  while (at < work.length && work[at + WORK.industry] !== industry) at += WORK.size;
  if (at === work.length) work.push(industry, 0, 0, 0, 0);
  work[at + WORK.films]++;
  work[at + WORK.weight] += MEDIUM_DECAY[age];
  work[at + WORK.fastWeight] += FAST_DECAY[age];
  work[at + WORK.leads] += MEDIUM_DECAY[age] / billing;
}
