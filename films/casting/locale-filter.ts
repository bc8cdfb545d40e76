// Filters people by the languages and countries of their films.

import { TroupeError } from '../../framework/base/errors.js';
import { codeOf } from '../../jobs/casting/locale-codes.js';
import type { CastingIndex } from '../index/casting-index.js';
import type { Lists } from '../index/lists.js';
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

function hasItem({ starts, items }: Lists, row: number, item: number): boolean {
  for (let at = starts[row]; at < starts[row + 1]; at++) if (items[at] === item) return true;
  return false;
}

/** For each person, 1 if they are in one of the films. */
function castOf(index: CastingIndex, isWanted: FilmFilter): Uint8Array {
  const { starts, items } = index.filmLists('cast');
  const marks = new Uint8Array(index.meta.counts.people);
  for (let film = 0; film < starts.length - 1; film++)
    if (isWanted(film)) for (let at = starts[film]; at < starts[film + 1]; at++) marks[items[at]] = 1;
  return marks;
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
  const clause = `, ${words} ${asked}`;
  if (!isMain) {
    const locales = index.filmLists(`${kind}s`);
    return { marks: castOf(index, (film) => hasItem(locales, film, wanted) && isVisible(film)), clause };
  }
  const { filmIndustries, meta } = index;
  if (!meta.industries)
    throw new TroupeError('usage', `this index lacks what ${field} needs; run \`troupe build\` again`);
  const membership = membershipOf(meta.industries, kind, codeOf(kind, asked) as string);
  const marks = castOf(index, (film) => membership[filmIndustries[film]] === true && isVisible(film));
  const isMainOne = mainlyWorksIn(index, membership, isVisible);
  for (let person = 0; person < marks.length; person++)
    if (marks[person] === 1 && !isMainOne(person)) marks[person] = 0;
  return { marks, clause };
}
