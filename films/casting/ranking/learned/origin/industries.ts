import { type CastingIndex, type Industry, NO_INDUSTRY } from '../../../../index/casting-index.js';
import { itemsOf } from '../../../../index/lists.js';
import type { FoundIndustries } from '../../../industries/find-industries.js';
import { FAST_DECAY, MEDIUM_DECAY } from '../decay.js';
import { type Pool, type Priority, poolOf } from '../pool.js';

export const LEVELS = ['industry', 'region', 'language'] as const;
export const PLACE_LEVELS = ['region', 'language'] as const;
export type Level = (typeof LEVELS)[number];

/** How many of a country's latest plots stand for it. */
const SAMPLED_PLOTS = 60;
/** How many of an industry's most prominent people show where else its actors work. */
const SAMPLED_PEOPLE = 200;

/** Industries grouped by country or by language. One whose country or language is unknown is a group by itself. */
export class Grouping {
  /** Each industry's group. */
  readonly of: Int32Array;
  readonly codes: (string | null)[] = [];
  /** Each group's share of all films, and its share when recent films weigh more. */
  readonly shares: Float64Array;
  readonly recentShares: Float64Array;

  constructor(codes: readonly (string | null)[], shares: Float64Array, recentShares: Float64Array) {
    this.of = Int32Array.from(codes, (code) =>
      code !== null && this.codes.includes(code) ? this.codes.indexOf(code) : this.codes.push(code) - 1,
    );
    this.shares = this.sum(shares);
    this.recentShares = this.sum(recentShares);
  }

  /** Sums a number for each industry into a number for each group. */
  sum(byIndustry: ArrayLike<number>): Float64Array {
    const sums = new Float64Array(this.codes.length);
    for (let industry = 0; industry < byIndustry.length; industry++) sums[this.of[industry]] += byIndustry[industry];
    return sums;
  }

  /** Gives each industry the number of its group. */
  spread(byGroup: ArrayLike<number>): Float64Array {
    const values = new Float64Array(this.of.length);
    for (let industry = 0; industry < values.length; industry++) values[industry] = byGroup[this.of[industry]];
    return values;
  }
}

/** The members of `History` that `Industries` reads. */
interface IndustriesSource {
  readonly index: CastingIndex;
  readonly found: FoundIndustries;
  readonly ages: Uint8Array;
  readonly popularities: Float32Array;
  readonly genres: Int32Array;
  readonly genreShares: Float64Array;
  readonly plotFilms: Int32Array;
  readonly plotsSeen: Uint8Array;
  priorityFrom(film: number, priority: Priority): number;
}

/** What the visible films tell of each industry. */
export class Industries {
  readonly all: readonly Industry[];
  /** The industries that have a visible film. */
  readonly active: number[];
  readonly by: Readonly<Record<Level, Grouping>>;
  /** Each industry's count of films, weighted by `FAST_DECAY`. */
  readonly latestCounts: Float64Array;
  /** The mean popularity of each industry's films. */
  readonly popularities: Float64Array;
  /** For each plot, its film's industry, or `NO_INDUSTRY` if the film is hidden. */
  readonly ofPlots: Int32Array;
  /** For each group of `by.region`, its latest plots. */
  readonly sampledPlots: number[][];
  private readonly films: number[][];
  private readonly weights: Float64Array;
  private readonly genreWeights: Float64Array;
  private readonly pools = new Map<string, Pool>();
  private readonly crossovers = new Map<number, Float32Array>();
  private readonly priorities: Float32Array;

  constructor(private readonly history: IndustriesSource) {
    const { index, ages, genres, popularities, plotFilms } = history;
    const { filmIndustries, industries } = history.found;
    this.all = industries;
    const count = this.all.length;
    this.films = this.all.map(() => []);
    this.weights = new Float64Array(count);
    this.latestCounts = new Float64Array(count);
    this.popularities = new Float64Array(count);
    this.genreWeights = new Float64Array(32 * count);
    this.priorities = new Float32Array(index.meta.counts.people);
    for (let film = 0; film < ages.length; film++) {
      const industry = filmIndustries[film];
      if (ages[film] === 0 || industry === NO_INDUSTRY) continue;
      const weight = MEDIUM_DECAY[ages[film]];
      this.films[industry].push(film);
      this.weights[industry] += weight;
      this.latestCounts[industry] += FAST_DECAY[ages[film]];
      this.popularities[industry] += weight * popularities[film];
      for (let bits = genres[film]; bits !== 0; bits &= bits - 1)
        this.genreWeights[32 * industry + 31 - Math.clz32(bits & -bits)] += weight;
    }
    this.active = [...this.all.keys()].filter((industry) => this.films[industry].length > 0);
    for (const industry of this.active) this.popularities[industry] /= this.weights[industry] + 1;

    const shares = sharesOf(Float64Array.from(this.films, ({ length }) => length));
    // Half a new film is added, so that a dormant industry's share is not vanishingly small.
    const recentShares = sharesOf(this.weights.map((weight) => (weight > 0 ? weight + 0.5 : 0)));
    const groupBy = (codeOf: (industry: Industry) => string | null): Grouping =>
      new Grouping(this.all.map(codeOf), shares, recentShares);
    this.by = {
      industry: groupBy(() => null),
      region: groupBy(({ region }) => region),
      language: groupBy(({ language }) => language),
    };
    this.ofPlots = plotFilms.map((film, plot) => (history.plotsSeen[plot] === 0 ? NO_INDUSTRY : filmIndustries[film]));
    this.sampledPlots = this.latestPlots();
  }

  /** The log of how much commoner a genre is in an industry than in all films. */
  genreLift(industry: number, genre: number): number {
    const share = this.history.genreShares[genre & 31];
    return Math.log((this.genreWeights[32 * industry + (genre & 31)] / share + 20) / (this.weights[industry] + 20));
  }

  /** An industry's actors, by the priority that its films alone give them. */
  poolOf(industry: number, priority: Priority): Pool {
    const key = `${priority} ${industry}`;
    const known = this.pools.get(key);
    if (known) return known;
    const { history, priorities } = this;
    const { starts, items } = history.index.filmLists('cast');
    const people: number[] = [];
    for (const film of this.films[industry]) {
      const weight = history.priorityFrom(film, priority);
      for (let at = starts[film]; at < starts[film + 1]; at++) {
        if (priorities[items[at]] === 0) people.push(items[at]);
        priorities[items[at]] += weight;
      }
    }
    const pool = poolOf(priorities, people);
    for (const person of people) priorities[person] = 0;
    this.pools.set(key, pool);
    return pool;
  }

  /** Where an industry's actors work: the share of their films that is in each industry. */
  crossoversOf(industry: number): Float32Array {
    const known = this.crossovers.get(industry);
    if (known) return known;
    const { index, ages } = this.history;
    const { credits } = index;
    const { filmIndustries } = this.history.found;
    const { people, priorities } = this.poolOf(industry, 'activities');
    const weights = new Float64Array(this.all.length);
    for (const [place, person] of people.subarray(0, SAMPLED_PEOPLE).entries()) {
      const films = itemsOf(credits, person).filter((film) => ages[film] !== 0 && filmIndustries[film] !== NO_INDUSTRY);
      const total = films.reduce((sum, film) => sum + MEDIUM_DECAY[ages[film]], 0);
      for (const film of films) weights[filmIndustries[film]] += (priorities[place] * MEDIUM_DECAY[ages[film]]) / total;
    }
    const shares = Float32Array.from(sharesOf(weights));
    this.crossovers.set(industry, shares);
    return shares;
  }

  private latestPlots(): number[][] {
    const { index, ages } = this.history;
    const { of, codes } = this.by.region;
    const latest: number[][] = codes.map(() => []);
    if (index.meta.counts.plots === 0) return latest;
    const { filmPlots } = index;
    for (const [industry, films] of this.films.entries()) {
      const kept = latest[of[industry]];
      for (const film of films) if (filmPlots[film] !== -1) kept.push(film);
    }
    // Within a year, the order of ids follows when a film was announced, so take every so many and not the first.
    return latest.map((films) => {
      const recent = films.filter((film) => ages[film] <= 10);
      const among = recent.length < SAMPLED_PLOTS ? films : recent;
      const stride = Math.ceil(among.length / SAMPLED_PLOTS);
      return among.filter((_, n) => n % stride === 0).map((film) => filmPlots[film]);
    });
  }
}

export function sharesOf(weights: Float64Array): Float64Array {
  const total = weights.reduce((sum, weight) => sum + weight, Number.MIN_VALUE);
  return weights.map((weight) => weight / total);
}
