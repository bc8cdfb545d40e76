import { itemsOf } from '../../../index/lists.js';
import { type CareerStats, CO_STAR_YEARS, CREDIT } from './career-stats.js';
import { FAST_DECAY, MEDIUM_DECAY, SLOW_DECAY } from './decay.js';
import type { History } from './history.js';
import type { TargetFilm } from './target-film.js';

/** How many of a circle's members have their other films followed. */
const FOLLOWED = 60;

/** The actors around a director, or around those who are already cast: everyone in some of their films. */
export class Circle {
  /** Each member's count of those films, weighted by `MEDIUM_DECAY`, the highest first. */
  readonly members: ReadonlyMap<number, number>;
  readonly films: ReadonlySet<number>;
  /** For each other recent film of the closest members, the sum of their weights. */
  readonly nearFilms = new Map<number, number>();
  /** The weighted count of the films, their mean popularity and rating offset, and their actors' mean log prominence. */
  readonly weight: number = 0;
  readonly popularity: number = 0;
  readonly ratingOffset: number = 0;
  readonly prominence: number = 0;
  /** The share of the credits that went to someone with an earlier one. */
  readonly loyalty: number;

  /** `centre` is the people whose circle it is, as far as they are actors. */
  constructor(
    { index, ages, popularities, ratingOffsets, prominences }: History,
    films: Iterable<number>,
    readonly centre: readonly number[],
  ) {
    this.films = new Set([...films].filter((film) => ages[film] !== 0));
    const cast = index.filmLists('cast');
    const members = new Map<number, number>();
    let credits = 0;
    for (const film of this.films) {
      const weight = MEDIUM_DECAY[ages[film]];
      const people = itemsOf(cast, film);
      this.weight += weight;
      this.popularity += weight * popularities[film];
      this.ratingOffset += weight * ratingOffsets[film];
      for (const person of people) {
        members.set(person, (members.get(person) ?? 0) + weight);
        this.prominence += (weight * Math.log1p(prominences[person])) / people.length;
        credits++;
      }
    }
    this.popularity /= this.weight + 0.2;
    this.ratingOffset /= this.weight + 0.2;
    this.prominence /= this.weight + Number.MIN_VALUE;
    this.loyalty = (credits - members.size + 1) / (credits + 10);
    this.members = new Map([...members].sort((a, b) => b[1] - a[1] || a[0] - b[0]));
    for (const [person, weight] of [...this.members].slice(0, FOLLOWED)) {
      if (centre.includes(person)) continue;
      for (const film of itemsOf(index.credits, person))
        if (ages[film] !== 0 && ages[film] <= CO_STAR_YEARS && !this.films.has(film))
          this.nearFilms.set(film, (this.nearFilms.get(film) ?? 0) + weight);
    }
  }
}

/** A person's ties to a circle. */
export class Tie {
  /** Their films in the circle: the count, the count by `MEDIUM_DECAY` and by `FAST_DECAY`, and as a lead. */
  films = 0;
  weight = 0;
  fastWeight = 0;
  leads = 0;
  /** How like the target the likest of those films is, by its plot and genres. */
  likeness = 0;
  /** Their other films with the circle's members: the count, and the sum by recency and the members' weights. */
  nearFilms = 0;
  nearWeight = 0;

  constructor(
    readonly circle: Circle,
    { person, stats: { credits }, target }: { person: number; stats: CareerStats; target: TargetFilm },
  ) {
    const own = circle.members.get(person) ?? 0;
    for (let at = 0; at < credits.length; at += CREDIT.size) {
      const film = credits[at + CREDIT.film];
      const age = credits[at + CREDIT.age];
      if (own > 0 && circle.films.has(film)) {
        this.films++;
        this.weight += MEDIUM_DECAY[age];
        this.fastWeight += FAST_DECAY[age];
        this.leads += MEDIUM_DECAY[age] / credits[at + CREDIT.billing];
        this.likeness = Math.max(this.likeness, SLOW_DECAY[age] * target.likenessOf(film));
      } else if (age <= CO_STAR_YEARS) {
        const others = (circle.nearFilms.get(film) ?? 0) - own;
        if (others <= 0) continue;
        this.nearFilms++;
        this.nearWeight += MEDIUM_DECAY[age] * others;
      }
    }
  }
}
