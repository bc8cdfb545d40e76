// Resolves the names in a query (people, films and genres) to their numbers in an index.

import { TroupeError } from '../../framework/base/errors.js';
import { folded } from '../../jobs/casting/vocabulary.js';
import type { CastingIndex } from '../index/casting-index.js';
import { itemsOf } from '../index/lists.js';
import { isScriptLine, withoutNames } from './descriptions/script-lines.js';
import { type Director, findDirector } from './director.js';
import type { FilmFilter } from './genre-record.js';
import { LOCALE_FIELDS, type LocaleFilter, localeFilter } from './locale-filter.js';
import { finderOf } from './names/directories.js';
import { type Query, type Role, TIERS } from './query.js';
import { tiersOf } from './tiers.js';

export interface ResolvedRole extends Role {
  readonly pinned?: number;
  /** Whether the description is a screenplay's line of action. */
  readonly isScriptLine?: boolean;
  /** Whether someone may take the role, unless it is pinned. */
  admits(this: void, person: number): boolean;
  /** Describes the conditions of `admits`, as a clause for error messages. Empty if there are none. */
  readonly filters: string;
}

export const UNFILTERED: Pick<ResolvedRole, 'admits' | 'filters'> = { admits: () => true, filters: '' };

/** Whether the role has gone to someone whom the index lacks. */
export function isTaken({ takenBy, pinned }: ResolvedRole): boolean {
  return takenBy !== undefined && pinned === undefined;
}

export interface ResolvedQuery
  extends Pick<Query, 'plot' | 'year' | 'favour' | 'madeIn' | 'spoken' | 'region' | 'language' | 'partial'> {
  /** Genre numbers, in ascending order. */
  readonly genres: readonly number[];
  readonly roles: readonly ResolvedRole[];
  /** The query's `like` film, which is hidden from the ranking. */
  readonly without?: number;
  readonly director?: Director;
}

type Note = (line: string) => void;

export function resolveQuery(index: CastingIndex, query: Query, note: Note): ResolvedQuery {
  const { like, director, exclude } = query;
  if (like || director || query.roles.some(({ actor }) => actor)) index.requireDetails();
  const find = (kind: 'person' | 'film', name: string | undefined): number | undefined =>
    name === undefined ? undefined : finderOf(index, kind).find(name, note);
  const without = find('film', like);
  // A saved project can outlive the index that it was made with.
  const isGone = (person = ''): boolean => /^nm\d+$/.test(person) && index.personIds.find(person) === -1;
  const roles = query.roles.map((role, place) => {
    const isDropped = isGone(role.actor) && (role.takenBy !== undefined || query.partial);
    if (isDropped && role.takenBy === undefined)
      note(`The index lacks ${role.actor}, so role ${place + 1} is not pinned.`);
    return { ...role, pinned: isDropped ? undefined : find('person', role.actor) };
  });
  const barred = new Set(
    exclude.filter((name) => !(query.partial && isGone(name))).map((name) => find('person', name)),
  );
  for (const { pinned } of roles) {
    if (pinned === undefined) continue;
    if (barred.has(pinned))
      throw new TroupeError('usage', `${index.person(pinned).name} is pinned twice, or both pinned and excluded`);
    barred.add(pinned);
  }
  const isVisible: FilmFilter = (film) =>
    film !== without && (query.scoring !== 'learned' || index.filmYears[film] <= query.year);
  const locales = new Map<string, LocaleFilter>();
  const tiers = (query.tier ?? query.roles.find(({ tier }) => tier)) ? tiersOf(index, isVisible) : undefined;
  const withFilters = (role: (typeof roles)[number]): ResolvedRole => {
    const asked = { ...query, basedIn: role.basedIn ?? query.basedIn, actsIn: role.actsIn ?? query.actsIn };
    const own = LOCALE_FIELDS.flatMap((field) => {
      const [name, key] = [asked[field], `${field} ${asked[field]}`];
      if (name !== undefined && !locales.has(key)) locales.set(key, localeFilter(index, field, name, isVisible));
      return locales.get(key) ?? [];
    });
    const tier = role.tier ?? query.tier;
    const highest = tier ? TIERS.indexOf(tier) : 0;
    const isLine = isScriptLine(role);
    return {
      ...role,
      description: isLine ? withoutNames(role.description, query.roles) : role.description,
      isScriptLine: isLine,
      ages: role.voice ? undefined : role.ages,
      admits:
        barred.size + own.length + highest === 0
          ? UNFILTERED.admits
          : (person) =>
              !barred.has(person) &&
              own.every(({ marks }) => marks[person] === 1) &&
              (tiers?.[person] ?? highest) >= highest,
      filters:
        own.map(({ clause }) => clause).join('') +
        (highest > 0 ? `, with a tier no higher than ${tier}` : '') +
        (barred.size > 0 ? ', and is not pinned or excluded' : ''),
    };
  };
  return {
    ...plotAndGenresOf(index, query, without, note),
    year: query.year,
    favour: query.favour,
    madeIn: query.madeIn,
    spoken: query.spoken,
    region: query.basedIn ?? query.region,
    language: query.actsIn ?? query.language,
    partial: query.partial,
    roles: roles.map(withFilters),
    without,
    director: director === undefined ? undefined : findDirector(index, director, note),
  };
}

/** The query's plot and genres. Each defaults to that of the `like` film. */
function plotAndGenresOf(
  index: CastingIndex,
  query: Query,
  like: number | undefined,
  note: Note,
): Pick<ResolvedQuery, 'plot' | 'genres'> {
  const ascending = (genres: Iterable<number>): number[] => [...new Set(genres)].sort((a, b) => a - b);
  const genres = ascending(query.genres.map((genre) => genreNumber(index.meta.genres, genre)));
  if (like === undefined) return { plot: query.plot, genres };
  const merged = {
    plot: query.plot || index.filmTexts.at(like),
    genres: genres.length > 0 ? genres : ascending(itemsOf(index.filmLists('genres'), like)),
  };
  const { title, year } = index.film(like);
  const named = merged.genres.map((genre) => index.meta.genres[genre]).join(', ');
  note(
    `Casting a film like ${title}${year ? ` (${year})` : ''}, without its credits: ${named}${merged.plot ? '' : '; it has no plot'}.`,
  );
  return merged;
}

function genreNumber(known: readonly string[], asked: string): number {
  const found = known.includes(asked)
    ? known.indexOf(asked)
    : known.findIndex((genre) => folded(genre) === folded(asked));
  if (found === -1)
    throw new TroupeError('usage', `"${asked}" is not a genre in this index; it has ${known.join(', ')}`);
  return found;
}
