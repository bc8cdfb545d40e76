import type { CastingIndex } from '../index/casting-index.js';
import { itemsOf } from '../index/lists.js';
import { finderOf } from './names/directories.js';

export interface Director {
  /** The films that they directed. */
  readonly films: Uint32Array;
  /** Their number as an actor, if they have acted. */
  readonly actor: number | undefined;
}

export function directorOf(index: CastingIndex, director: number): Director {
  const actor = index.personIds.find(index.directorIds.at(director));
  return { films: itemsOf(index.directorFilms, director), actor: actor === -1 ? undefined : actor };
}

/** Finds a director by id or name. An actor who has not directed before is found too. */
export function findDirector(index: CastingIndex, name: string, note: (line: string) => void): Director {
  const [directors, people] = [finderOf(index, 'director'), finderOf(index, 'person')];
  if (directors.has(name) || !people.has(name)) return directorOf(index, directors.find(name, note));
  return { films: new Uint32Array(0), actor: people.find(name, note) };
}
