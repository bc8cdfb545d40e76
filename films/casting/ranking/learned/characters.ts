// Matches a role's description with the names of the characters that people have played, such as "Detective Lowe".

import { termCounts } from '../../../../jobs/casting/encoders/terms.js';
import { IN_TITLE } from '../../../index/casting-index.js';
import type { History } from './history.js';

/** Words that say nothing of a character. The role's own fields give its gender and age. */
const IGNORED = new Set(
  `an the and or but of in on at to for from with by as is are was has who whose that his her their he she they him
   man woman boy girl male female young old older elderly aged`.split(/\s+/),
);

/** A word of a description, and a film in which a person's character had it in their name. */
export interface PlayedWord {
  readonly word: string;
  readonly film: number;
}

export interface CharacterMatch {
  /** From 0 towards 1. Each film adds to it, and more for a rarer word. */
  score: number;
  readonly played: PlayedWord[];
}

export function matchCharacters({ index, ages }: History, description: string): Map<number, CharacterMatch> {
  const matches = new Map<number, CharacterMatch>();
  if (!index.hasNameWords) return matches;
  const { nameWords, nameWordFilms, meta } = index;
  const { starts, items, values } = nameWordFilms;
  for (const word of termCounts(description).keys()) {
    const nameWord = IGNORED.has(word) ? -1 : nameWords.find(word);
    if (nameWord === -1) continue;
    const uses: number[] = [];
    for (let at = starts[nameWord]; at < starts[nameWord + 1]; at++)
      if (values[at] !== IN_TITLE && ages[items[at]] !== 0) uses.push(at);
    const rarity = Math.max(0, 1 - Math.log(uses.length) / Math.log(1 + meta.counts.films));
    for (const at of uses) {
      const match = matches.get(values[at]) ?? { score: 0, played: [] };
      matches.set(values[at], match);
      match.score += (1 - match.score) * rarity;
      match.played.push({ word, film: items[at] });
    }
  }
  return matches;
}
