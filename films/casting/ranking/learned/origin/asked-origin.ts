// The country and language between a query and its result.

import { codeOf, nameOf } from '../../../../../jobs/casting/locale-codes.js';
import { type Industry, NO_INDUSTRY } from '../../../../index/casting-index.js';
import type { Weights } from '../../../../index/learned-model.js';
import type { Guess, QueryResult } from '../../../query.js';
import type { ResolvedQuery } from '../../../resolved-query.js';
import type { History } from '../history.js';
import type { Origin } from './origin.js';
import { townsIn } from './place-names.js';

const FIELDS = { region: 'madeIn', language: 'spoken' } as const;
/** A guess lists this many runners-up, if they have at least `MIN_CHANCE`. */
const OTHERS = 3;
const MIN_CHANCE = 0.02;

/**
 * Added to the fitted weights of the guess. Many popular films are made far from where they are set, but a film-maker
 * who names a place mostly wants its actors.
 */
const INTENT: Weights = {
  'clearest of places by region': 0.35,
  'share in places by region': 2.5,
  'named by region': 1.5,
  'town by region': 0.7,
  'town by language': 0.5,
};

export function withIntent(weights: Weights): Weights {
  return Object.fromEntries(
    Object.keys({ ...weights, ...INTENT }).map((name) => [name, (weights[name] ?? 0) + (INTENT[name] ?? 0)]),
  );
}

/**
 * The country and language to rank for, or null where they must be guessed. What the query does not give is taken from
 * its filters, and if it gives nothing of the kind, from its `like` film, unless it has another plot.
 */
export function askedOrigin({ index, industries }: History, query: ResolvedQuery, notes: string[]): Industry {
  const known = (kind: keyof Industry, name: string | null | undefined): string | null => {
    const code = name ? codeOf(kind, name) : undefined;
    return code && industries.active.some((industry) => industries.all[industry][kind] === code) ? code : null;
  };
  const [region, language] = (['region', 'language'] as const).map((kind) => {
    const name = query[FIELDS[kind]];
    if (name !== undefined && known(kind, name) === null && index.meta.industries) {
      const code = codeOf(kind, name);
      const shown = code === name ? nameOf(kind, code) : name;
      notes.push(
        industries.all.some((industry) => industry[kind] !== null)
          ? `No film that counts was made mainly in "${shown}", so the ${kind === 'region' ? 'country' : kind} is guessed.`
          : `The index knows no film's ${kind === 'region' ? 'country' : kind}, so "${shown}" plays no part. Build it with plots that name one.`,
      );
    }
    return known(kind, name) ?? known(kind, query[kind]);
  });
  const { without, plot } = query;
  const isItsStory = without !== undefined && index.filmTexts.at(without).trim().startsWith(plot.trim());
  const like = isItsStory ? index.filmIndustries[without] : NO_INDUSTRY;
  if (region !== null || language !== null || like === NO_INDUSTRY) return { region, language };
  return {
    region: known('region', industries.all[like].region),
    language: known('language', industries.all[like].language),
  };
}

export function guessesOf(
  { industries, chances }: Origin,
  query: ResolvedQuery,
): Pick<QueryResult, 'madeIn' | 'spoken'> {
  const guess = (kind: keyof Industry): Guess | null => {
    const [best, ...others] = industries.by[kind].codes
      .map((code, group) => ({ code, chance: chances[kind][group] }))
      .sort((a, b) => b.chance - a.chance);
    if (!best?.code) return null;
    return {
      code: best.code,
      name: nameOf(kind, best.code),
      chance: best.chance,
      given: codeOf(kind, query[FIELDS[kind]] ?? '') === best.code,
      others: others
        .slice(0, OTHERS)
        .flatMap(({ code, chance }) =>
          code && chance >= MIN_CHANCE ? { code, name: nameOf(kind, code), chance } : [],
        ),
    };
  };
  return { madeIn: guess('region'), spoken: guess('language') };
}

/** Says so if the country is guessed, and is not the one whose town the plot names. */
export function settingNotes({ plot }: ResolvedQuery, given: Industry, madeIn: Guess | null): string[] {
  const regions = madeIn && given.region === null ? townsIn(plot).map(({ region }) => region) : [];
  if (regions.length === 0 || regions.includes(madeIn?.code as string)) return [];
  return [
    `The plot names a place in ${nameOf('region', regions[0])}, but another country is guessed. The index has few films from there, or the rest of the plot points elsewhere.`,
  ];
}
