// Finds the movies whose titles are like an article's.
import { distance } from 'fastest-levenshtein';
import { foldedKey, nameAndQualifier } from '../shared/title-key.js';
import type { Movie, MovieKey } from './movies.js';

/**
 * How closely an article's title matches a movie's; lower is closer. The levels are: equal ignoring case, equal after
 * normalising, equal to the normalised original title, and within a small edit distance.
 */
export const MATCH_LEVEL = { same: 0, folded: 1, original: 2, near: 3 } as const;

/** Fuzzy matching compares only titles that share a prefix or a suffix of this length. */
const AFFIX_LENGTH = 5;

/** The key for exact matching: the title in lower case, without any text in parentheses. */
function exactKey(title: string): string {
  return title
    .replace(/\([^)]*\)/g, '')
    .trim()
    .toLowerCase();
}

function isNear(a: string, b: string): boolean {
  const edits = a.length < 10 ? 0 : a.length < 18 ? 1 : 2;
  // The digits must be equal, because a sequel's title is often one edit away from the original's.
  return (
    Math.abs(a.length - b.length) <= edits && distance(a, b) <= edits && a.replace(/\D/g, '') === b.replace(/\D/g, '')
  );
}

interface Entry {
  readonly key: MovieKey;
  readonly title: string;
  readonly folded: string;
}

export interface Hit {
  readonly movie: MovieKey;
  readonly likeness: number;
  /** True if the article's full title matched, so any parentheses at its end are part of the name, not a qualifier. */
  readonly whole: boolean;
}

export class TitleIndex {
  private readonly entries = new Map<string, Entry[]>();

  constructor(movies: readonly { key: MovieKey; value: Movie }[]) {
    for (const {
      key,
      value: { title, originalTitle },
    } of movies) {
      const folded = foldedKey(title);
      const original = foldedKey(originalTitle ?? title);
      const names = [
        `paper ${exactKey(title)}`,
        `title ${folded}`,
        `original ${original}`,
        `start ${folded.slice(0, AFFIX_LENGTH)}`,
        `end ${folded.slice(-AFFIX_LENGTH)}`,
      ];
      for (const name of names)
        if (!this.entries.get(name)?.push({ key, title, folded })) this.entries.set(name, [{ key, title, folded }]);
    }
  }

  exact(article: string): Hit[] {
    return this.under(`paper ${exactKey(article)}`).map(({ key }) => ({
      movie: key,
      likeness: MATCH_LEVEL.same,
      whole: false,
    }));
  }

  /** Finds the movies with a title similar to an article's. Each movie is returned once, with its closest match. */
  like(article: string): Hit[] {
    const hits = new Map<MovieKey, Hit>();
    for (const name of new Set([article, nameAndQualifier(article)[0]])) {
      const folded = foldedKey(name);
      const add = ({ key }: Entry, likeness: number): void => {
        if (likeness < (hits.get(key)?.likeness ?? Number.POSITIVE_INFINITY))
          hits.set(key, { movie: key, likeness, whole: name === article });
      };
      for (const entry of this.under(`title ${folded}`))
        add(entry, entry.title.toLowerCase() === name.toLowerCase() ? MATCH_LEVEL.same : MATCH_LEVEL.folded);
      for (const entry of this.under(`original ${folded}`)) add(entry, MATCH_LEVEL.original);
      for (const end of [`start ${folded.slice(0, AFFIX_LENGTH)}`, `end ${folded.slice(-AFFIX_LENGTH)}`])
        for (const entry of this.under(end)) if (isNear(entry.folded, folded)) add(entry, MATCH_LEVEL.near);
    }
    return [...hits.values()];
  }

  private under(name: string): readonly Entry[] {
    return this.entries.get(name) ?? [];
  }
}
