import { RATING_SCALE } from '../../../jobs/casting/tables.js';
import { type CastingIndex, GENDER } from '../../index/casting-index.js';
import type { Caster } from '../caster.js';
import { roleText, type Scoring } from '../query.js';
import type { Matches } from '../ranking/ranking.js';
import { NoOneFits } from '../ranking/ranking.js';
import { type ResolvedQuery, type ResolvedRole, UNFILTERED } from '../resolved-query.js';
import { mean } from '../statistics.js';
import { baselinesOf, placeAmong } from './baselines.js';
import { type LaterFilm, queryFor } from './later-film.js';
import { ClusteredMean, type Place, RankingMetrics } from './metrics.js';
import type { Evaluation } from './report.js';

/** An actor who is ranked below this position counts as not found. */
const DEPTH = 500;

function roleOf(gender: 'male' | 'female', age: number): ResolvedRole {
  const decade = 10 * Math.floor(age / 10);
  return { ...UNFILTERED, gender, ages: [decade, decade + 9] };
}

/** Queries an index with the roles of later films, and measures how well each ranking finds the real actors. */
export class Backtest {
  private readonly index: CastingIndex;
  private readonly scorings: readonly Scoring[];
  private readonly baselines: Record<string, Float64Array>;
  private readonly meanRating: number;
  private readonly rankings: Record<string, RankingMetrics>;
  private readonly ratingErrors: Record<string, ClusteredMean>;
  private readonly withinRange = new ClusteredMean();
  private readonly pools = new Map<string, number[]>();
  private readonly poolSizes: number[] = [];

  constructor(
    private readonly caster: Caster,
    from: number,
  ) {
    const { index } = caster;
    this.index = index;
    this.scorings = index.meta.learned ? ['classic', 'learned'] : ['classic'];
    this.baselines = baselinesOf(index, from);
    this.meanRating = mean(index.filmRatings) / RATING_SCALE;
    this.rankings = Object.fromEntries(
      [...Object.keys(this.baselines), ...this.scorings].map((name) => [name, new RankingMetrics()]),
    );
    this.ratingErrors = Object.fromEntries(['mean', ...this.scorings].map((name) => [name, new ClusteredMean()]));
  }

  /** The film's actors who can be tested: they can be cast, and have a birth year and an earlier film. */
  actorsOf({ actors }: LaterFilm): number[] {
    const { personIds, genders, birthYears } = this.index;
    return actors
      .map((id) => personIds.find(id))
      .filter((person) => person !== -1 && genders[person] !== 0 && birthYears[person] !== 0);
  }

  async ask(film: LaterFilm): Promise<void> {
    const { index, caster } = this;
    const actors = this.actorsOf(film);
    const base = queryFor(index, film);
    const { genres } = base;
    const matches = { classic: await caster.match(base, 'classic'), learned: await caster.match(base, 'learned') };
    for (const actor of actors) {
      const role = roleOf(
        index.genders[actor] === GENDER.male ? 'male' : 'female',
        film.year - index.birthYears[actor],
      );
      const pool = this.poolOf(role, film.year);
      this.poolSizes.push(pool.length);
      for (const [name, scores] of Object.entries(this.baselines))
        this.rankings[name].add(film.id, placeAmong(pool, scores, actor));
      for (const scoring of this.scorings)
        this.rankings[scoring].add(
          film.id,
          genres.length === 0 ? undefined : this.placeOf(actor, { ...base, roles: [role] }, scoring, matches[scoring]),
        );
    }
    if (genres.length === 0) return;
    this.ratingErrors.mean.add(film.id, Math.abs(film.rating - this.meanRating));
    for (const scoring of this.scorings) {
      const { predictedRating, ratingRange } = caster
        .rank(
          { ...base, roles: actors.map((pinned) => ({ ...UNFILTERED, gender: 'any', pinned })) },
          scoring,
          matches[scoring],
          1,
        )
        .rate(actors);
      this.ratingErrors[scoring].add(film.id, Math.abs(film.rating - predictedRating));
      if (ratingRange)
        this.withinRange.add(film.id, Number(film.rating >= ratingRange[0] && film.rating <= ratingRange[1]));
    }
  }

  results(): Pick<Evaluation, 'roles' | 'fitting' | 'rankings' | 'ratingErrors' | 'withinRange'> {
    return {
      roles: this.poolSizes.length,
      fitting: mean(this.poolSizes),
      rankings: Object.fromEntries(Object.entries(this.rankings).map(([name, metric]) => [name, metric.quality()])),
      ratingErrors: Object.fromEntries(
        Object.entries(this.ratingErrors).map(([name, metric]) => [name, metric.estimate(10)]),
      ),
      withinRange: this.index.meta.learned ? this.withinRange.estimate() : null,
    };
  }

  private placeOf(actor: number, query: ResolvedQuery, scoring: Scoring, matches: Matches): Place | undefined {
    try {
      const ahead = this.caster
        .rank(query, scoring, matches, DEPTH)
        .roles[0].findIndex(({ person }) => person === actor);
      return ahead === -1 ? undefined : { ahead, tied: 1 };
    } catch (error) {
      if (error instanceof NoOneFits) return undefined;
      throw error;
    }
  }

  private poolOf(role: ResolvedRole, year: number): number[] {
    const { genders, birthYears } = this.index;
    const key = `${roleText(role)} in ${year}`;
    const [least, most] = role.ages as [number, number];
    const fits = (person: number): boolean =>
      genders[person] === GENDER[role.gender as keyof typeof GENDER] &&
      year - birthYears[person] >= least &&
      year - birthYears[person] <= most;
    const pool = this.pools.get(key) ?? [...genders.keys()].filter(fits);
    this.pools.set(key, pool);
    return pool;
  }
}
