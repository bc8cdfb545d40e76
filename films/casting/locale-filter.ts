// Filters people by the languages and countries of their films.

import { TroupeError } from '../../framework/base/errors.js';
import { codeOf } from '../../jobs/casting/locale-codes.js';
import type { CastingIndex } from '../index/casting-index.js';
import type { FilmFilter } from './genre-record.js';
import { mainlyWorksIn, membershipOf } from './main-work.js';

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
  const locales = index.filmLists(`${kind}s`);
  const cast = index.filmLists('cast');
  const { filmIndustries, meta } = index;
  if (isMain && !meta.industries)
    throw new TroupeError('usage', `this index lacks what ${field} needs; run \`troupe build\` again`);
  const membership = membershipOf(meta.industries ?? [], kind, codeOf(kind, asked) as string);
  const lists = (film: number): boolean => {
    for (let at = locales.starts[film]; at < locales.starts[film + 1]; at++)
      if (locales.items[at] === wanted) return true;
    return false;
  };
  const marks = new Uint8Array(meta.counts.people);
  for (let film = 0; film < meta.counts.films; film++) {
    if (!(isMain ? membership[filmIndustries[film]] : lists(film)) || !isVisible(film)) continue;
    for (let at = cast.starts[film]; at < cast.starts[film + 1]; at++) marks[cast.items[at]] = 1;
  }
  const isMainOne = mainlyWorksIn(index, membership, isVisible);
  for (let person = 0; isMain && person < marks.length; person++)
    if (marks[person] === 1 && !isMainOne(person)) marks[person] = 0;
  return { marks, clause: `, ${words} ${asked}` };
}
