import { RATING_SCALE } from '../../../../jobs/casting/tables.js';
import type { CastingIndex } from '../../../index/casting-index.js';
import { TermSpace } from '../../../index/encoders/term-space.js';
import type { FoundIndustries } from '../../industries/find-industries.js';
import { CareerStatsCache } from './career-stats.js';
import { AGES, FAST_DECAY, MEDIUM_DECAY } from './decay.js';
import { CoStarDiffusion } from './diffusion.js';
import { Industries } from './origin/industries.js';
import { type Pool, type Priority, poolOf } from './pool.js';

/** A film's rating offset is shrunk by half when it has this many votes. */
const HALF_TRUST_VOTES = 200;
/** The age in years that is assumed for a film with no year. */
const UNDATED_AGE = 15;
const SAMPLED_PLOTS = 2000;

export interface Cutoff {
  /** Film ages are measured from this year. Unless `allVisible` is set, only earlier films are visible. */
  readonly year: number;
  /** Whether films from `year` on, and films with no year, are visible too. */
  readonly allVisible: boolean;
  /** A film that is always hidden. */
  readonly without?: number;
}

/**
 * The index as it was at a cutoff year. Features read films only through this class, so no later data leaks into them.
 */
export class History {
  /** For each film, its age in years, at least 1. 0 means that the film is hidden. */
  readonly ages: Uint8Array;
  /** For each film, log10 of its votes, minus the mean over all films. */
  readonly popularities: Float32Array;
  /** For each film, its rating minus the mean rating, shrunk towards 0 if it has few votes. */
  readonly ratingOffsets: Float32Array;
  readonly genres: Int32Array;
  /** For each plot, its film. `plotsSeen` is nonzero where that film is visible. */
  readonly plotFilms: Int32Array;
  readonly plotsSeen: Uint8Array;
  /** This mean and the two genre statistics below give recent films more weight. */
  readonly meanRating: number;
  readonly genreShares = new Float64Array(32);
  readonly genreOffsets = new Float64Array(32);
  /**
   * For each person, their count of films, weighted by recency. `prominences` also weights the films by votes. `debuts`
   * is the years since their first film, and `personGenres` is a bit set of their genres.
   */
  readonly activities: Float32Array;
  readonly prominences: Float32Array;
  readonly debuts: Uint8Array;
  readonly personGenres: Int32Array;
  readonly careerStats: CareerStatsCache;
  private readonly votes: Uint32Array;
  private seenGenres = 0;
  private cachedDiffusion: CoStarDiffusion | undefined;
  private cachedIndustries: Industries | undefined;
  private readonly pools: Partial<Record<Priority, Pool>> = {};
  private plotSample: Int32Array | undefined;
  private termSpace: TermSpace | undefined;

  constructor(
    readonly index: CastingIndex,
    readonly cutoff: Cutoff,
    readonly found: FoundIndustries = { industries: index.meta.industries ?? [], filmIndustries: index.filmIndustries },
  ) {
    const { films, people, plots } = index.meta.counts;
    this.votes = index.filmVotes;
    this.ages = agesOf(index.filmYears, cutoff);
    this.popularities = new Float32Array(films);
    this.ratingOffsets = new Float32Array(films);
    this.genres = new Int32Array(films);
    this.meanRating = this.weighFilms();
    this.weighGenres();
    this.activities = new Float32Array(people);
    this.prominences = new Float32Array(people);
    this.debuts = new Uint8Array(people);
    this.personGenres = new Int32Array(people);
    this.weighPeople();
    this.careerStats = new CareerStatsCache(this);
    this.plotFilms = new Int32Array(plots);
    this.plotsSeen = new Uint8Array(plots);
    const filmPlots = plots === 0 ? [] : index.filmPlots;
    for (let film = 0; film < filmPlots.length; film++) {
      if (filmPlots[film] === -1) continue;
      this.plotFilms[filmPlots[film]] = film;
      this.plotsSeen[filmPlots[film]] = this.ages[film];
    }
  }

  get terms(): TermSpace {
    const { file, meta } = this.index;
    this.termSpace ??= new TermSpace(
      file,
      'term',
      meta.counts.plots,
      this.cutoff.allVisible ? undefined : this.plotsSeen,
    );
    return this.termSpace;
  }

  get diffusion(): CoStarDiffusion {
    this.cachedDiffusion ??= new CoStarDiffusion(this);
    return this.cachedDiffusion;
  }

  /** Visible plots, evenly spaced in the order of their films. */
  get sampledPlots(): Int32Array {
    if (this.plotSample) return this.plotSample;
    const visible = this.index.filmPlots.filter((plot, film) => plot !== -1 && this.ages[film] !== 0);
    const stride = Math.ceil(visible.length / SAMPLED_PLOTS);
    this.plotSample = visible.filter((_, n) => n % stride === 0);
    return this.plotSample;
  }

  get industries(): Industries {
    this.cachedIndustries ??= new Industries(this);
    return this.cachedIndustries;
  }

  /** Everyone with a visible film. */
  poolOf(priority: Priority): Pool {
    this.pools[priority] ??= poolOf(this[priority]);
    return this.pools[priority];
  }

  /** What a visible film adds to the priority of each of its actors. */
  priorityFrom(film: number, priority: Priority): number {
    const weight = FAST_DECAY[this.ages[film]] + MEDIUM_DECAY[this.ages[film]];
    return priority === 'activities' ? weight : weight * Math.sqrt(Math.sqrt(1 + this.votes[film]));
  }

  hasGenre(genre: number): boolean {
    return (this.seenGenres & (1 << genre)) !== 0;
  }

  /** Fills in each film's popularity and rating offset. Returns the mean rating. */
  private weighFilms(): number {
    const { ages, popularities, ratingOffsets } = this;
    const { filmVotes, filmRatings } = this.index;
    let total = Number.MIN_VALUE;
    let popularity = 0;
    let rating = 0;
    for (let film = 0; film < ages.length; film++) {
      if (ages[film] === 0) continue;
      const weight = MEDIUM_DECAY[ages[film]];
      popularities[film] = Math.log10(1 + filmVotes[film]);
      total += weight;
      popularity += weight * popularities[film];
      rating += (weight * filmRatings[film]) / RATING_SCALE;
    }
    for (let film = 0; film < ages.length; film++) {
      if (ages[film] === 0) continue;
      const trust = filmVotes[film] / (filmVotes[film] + HALF_TRUST_VOTES);
      popularities[film] -= popularity / total;
      ratingOffsets[film] = trust * (filmRatings[film] / RATING_SCALE - rating / total);
    }
    return rating / total;
  }

  private weighGenres(): void {
    const { ages, genres, ratingOffsets, genreShares, genreOffsets } = this;
    const { starts, items } = this.index.filmLists('genres');
    let total = 0;
    for (let film = 0; film < ages.length; film++) {
      if (ages[film] === 0) continue;
      const weight = MEDIUM_DECAY[ages[film]];
      total += weight;
      for (let at = starts[film]; at < starts[film + 1]; at++) {
        genres[film] |= 1 << items[at];
        this.seenGenres |= 1 << items[at];
        genreShares[items[at] & 31] += weight;
        genreOffsets[items[at] & 31] += weight * ratingOffsets[film];
      }
    }
    for (let genre = 0; genre < 32; genre++) {
      genreOffsets[genre] /= genreShares[genre] + 3;
      genreShares[genre] = (genreShares[genre] + 1) / (total + 2);
    }
  }

  private weighPeople(): void {
    const { ages, genres, activities, prominences, debuts, personGenres } = this;
    const { starts, items } = this.index.credits;
    for (let person = 0; person < activities.length; person++) {
      for (let at = starts[person]; at < starts[person + 1]; at++) {
        const film = items[at];
        const age = ages[film];
        if (age === 0) continue;
        activities[person] += this.priorityFrom(film, 'activities');
        prominences[person] += this.priorityFrom(film, 'prominences');
        debuts[person] = Math.max(debuts[person], age);
        personGenres[person] |= genres[film];
      }
    }
  }
}

function agesOf(years: Int16Array, { year, allVisible, without }: Cutoff): Uint8Array {
  const ages = new Uint8Array(years.length);
  for (let film = 0; film < years.length; film++) {
    if (years[film] === 0) ages[film] = allVisible ? UNDATED_AGE : 0;
    else if (allVisible || years[film] < year) ages[film] = Math.max(1, Math.min(AGES - 1, year - years[film]));
  }
  if (without !== undefined) ages[without] = 0;
  return ages;
}
