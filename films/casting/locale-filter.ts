// Filters people by the languages and countries of their films.

import { TroupeError } from '../../framework/base/errors.js';
import { codeOf } from '../../jobs/casting/locale-codes.js';
import type { CastingIndex } from '../index/casting-index.js';
import { itemsOf } from '../index/lists.js';
import type { FilmFilter } from './genre-record.js';

/** A country or a language is a main one of someone's work if it has one in this many of their films. */
const MAIN_ONE_IN = 3;

const FILTERS = {
  language: { kind: 'language', isMain: false, words: 'with a film in' },
  region: { kind: 'region', isMain: false, words: 'with a film from' },
  actsIn: { kind: 'language', isMain: true, words: 'acting in' },
  basedIn: { kind: 'region', isMain: true, words: 'based in' },
} as const;

export type LocaleField = keyof typeof FILTERS;
export const LOCALE_FIELDS = Object.keys(FILTERS) as LocaleField[];

export interface LocaleFilter {
  /** For each person, 1 if they pass. */
  readonly marks: Uint8Array;
  /** For error messages. */
  readonly clause: string;
}

function numberOf(index: CastingIndex, kind: 'language' | 'region', asked: string): number {
  const known = index.meta[`${kind}s`] ?? [];
  if (known.length === 0)
    throw new TroupeError(
      'usage',
      `the index knows no film's ${kind}; build it with title.akas in --data, or with plots that name the ${kind}`,
    );
  const wanted = known.indexOf(codeOf(kind, asked) ?? '');
  if (wanted === -1)
    throw new TroupeError('usage', `no film in this index has the ${kind} "${asked}"; it has ${known.join(', ')}`);
  return wanted;
}

export function localeFilter(
  index: CastingIndex,
  field: LocaleField,
  asked: string,
  isVisible: FilmFilter,
): LocaleFilter {
  index.requireDetails();
  const { kind, isMain, words } = FILTERS[field];
  const wanted = numberOf(index, kind, asked);
  const { starts, items } = index.filmLists(`${kind}s`);
  const cast = index.filmLists('cast');
  const counts = new Uint32Array(index.meta.counts.people);
  for (let film = 0; film < starts.length - 1; film++) {
    for (let at = starts[film]; at < starts[film + 1]; at++)
      if (items[at] === wanted && isVisible(film)) for (const person of itemsOf(cast, film)) counts[person]++;
  }
  /** A film whose language or country is unknown says nothing either way. */
  const knownFilmsOf = (person: number): number => {
    let known = 0;
    for (const film of itemsOf(index.credits, person)) if (starts[film + 1] > starts[film] && isVisible(film)) known++;
    return known;
  };
  const marks = new Uint8Array(counts.length);
  for (let person = 0; person < counts.length; person++)
    if (counts[person] > 0 && (!isMain || MAIN_ONE_IN * counts[person] >= knownFilmsOf(person))) marks[person] = 1;
  return { marks, clause: `, ${words} ${asked}` };
}
