import { NEWCOMER_FILMS } from '../../tiers.js';
import type { ScoredActor } from '../ranking.js';
import { CREDIT } from './career-stats.js';
import type { History } from './history.js';

const MAX_PER_FILM = 3;

/**
 * Keeps one similar film from flooding an answer with its minor players. Over all the roles, only its best-placed
 * newcomers keep their places. The rest go to the ends of the lists.
 */
export function limitNewcomers({ careerStats }: History, roles: readonly (readonly ScoredActor[])[]): ScoredActor[][] {
  const counts = new Map<number, number>();
  const verdicts = new Map<number, boolean>();
  const mayStay = (person: number): boolean => {
    const { films, credits } = careerStats.of(person);
    if (films > NEWCOMER_FILMS) return true;
    if (!verdicts.has(person)) {
      const own = credits.filter((_, at) => at % CREDIT.size === CREDIT.film);
      const hasRoom = own.every((film) => (counts.get(film) ?? 0) < MAX_PER_FILM);
      if (hasRoom) for (const film of own) counts.set(film, (counts.get(film) ?? 0) + 1);
      verdicts.set(person, hasRoom);
    }
    return verdicts.get(person) as boolean;
  };
  const lists = roles.map((actors) => ({ actors, kept: [] as ScoredActor[], moved: [] as ScoredActor[] }));
  for (let place = 0; lists.some(({ actors }) => place < actors.length); place++)
    for (const { actors, kept, moved } of lists)
      if (place < actors.length) (mayStay(actors[place].person) ? kept : moved).push(actors[place]);
  return lists.map(({ kept, moved }) => [...kept, ...moved]);
}
