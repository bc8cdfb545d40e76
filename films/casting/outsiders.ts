import type { CastingIndex } from '../index/casting-index.js';
import { isMainOne } from './locale-filter.js';
import type { Query } from './query.js';
import { type Ranking, roleLabel } from './ranking/ranking.js';

/** A note for each role whose listed candidates are mostly from outside the country that the result names. */
export function outsiderNotes(index: CastingIndex, query: Query, { roles, origin, isVisible }: Ranking): string[] {
  const country = origin?.madeIn;
  if (!country) return [];
  const region = index.meta.regions?.indexOf(country.code) ?? -1;
  return query.roles.flatMap((role, place) => {
    if (role.actor ?? role.basedIn ?? query.basedIn) return [];
    const listed = roles[place].slice(0, query.top);
    const locals = listed.filter(({ person }) => isMainOne(index, 'region', region, person, isVisible)).length;
    if (2 * locals >= listed.length) return [];
    return `Based in ${country.name}: ${locals} of the ${listed.length} listed for ${roleLabel(role, place)}. Too few there fit it, or they rank lower; the "based in" filter lists them alone.`;
  });
}
