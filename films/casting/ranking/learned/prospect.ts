import type { CareerStats } from './career-stats.js';
import { OriginFit } from './origin/origin-fit.js';
import type { Production } from './production.js';
import type { TargetFilm } from './target-film.js';

/** A person who is considered for a role, as far as they can be judged without reading each of their films. */
export class Prospect {
  readonly target: TargetFilm;
  readonly stats: CareerStats;
  /** `TargetFilm.proximity` for this person. */
  readonly proximity: number;
  private cachedOriginFit: OriginFit | undefined;

  constructor(
    readonly production: Production,
    readonly person: number,
    /** The person's age in the year of the target film. */
    readonly age: number,
    /** The role's position in the billing, from 1. */
    readonly position: number,
  ) {
    this.target = production.target;
    this.stats = this.target.history.careerStats.of(person);
    this.proximity = this.target.proximity.get(person) ?? 0;
  }

  get originFit(): OriginFit {
    this.cachedOriginFit ??= new OriginFit(this.production.origin, this.stats);
    return this.cachedOriginFit;
  }
}
