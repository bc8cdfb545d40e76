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

/** `wanted` is the number of a language or a country. A film whose own is unknown says nothing either way. */
export function isMainOne(
  index: CastingIndex,
  kind: 'language' | 'region',
  wanted: number,
  person: number,
  isVisible: FilmFilter,
): boolean {
  const lists = index.filmLists(`${kind}s`);
  let [known, matching] = [0, 0];
  for (const film of itemsOf(index.credits, person)) {
    const own = itemsOf(lists, film);
    if (own.length === 0 || !isVisible(film)) continue;
    known++;
    if (own.includes(wanted)) matching++;
  }
  return matching > 0 && MAIN_ONE_IN * matching >= known;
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
  const marks = new Uint8Array(index.meta.counts.people);
  for (let film = 0; film < starts.length - 1; film++) {
    for (let at = starts[film]; at < starts[film + 1]; at++)
      if (items[at] === wanted && isVisible(film)) for (const person of itemsOf(cast, film)) marks[person] = 1;
  }
  for (let person = 0; isMain && person < marks.length; person++)
    if (marks[person] === 1 && !isMainOne(index, kind, wanted, person, isVisible)) marks[person] = 0;
  return { marks, clause: `, ${words} ${asked}` };
}
