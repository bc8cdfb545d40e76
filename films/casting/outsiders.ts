import type { CastingIndex } from '../index/casting-index.js';
import { mainlyWorksIn, membershipOf } from './main-work.js';
import type { Query } from './query.js';
import { type Ranking, roleLabel } from './ranking/ranking.js';

/** A note on the roles whose lists fall back on people from outside the country that the result names. */
export function outsiderNotes(index: CastingIndex, query: Query, { roles, origin, isVisible }: Ranking): string[] {
  const country = origin?.madeIn;
  if (!country) return [];
  const isBased = mainlyWorksIn(index, membershipOf(index.meta.industries ?? [], 'region', country.code), isVisible);
  const counts = query.roles.flatMap((role, place) => {
    if (role.actor ?? role.basedIn ?? query.basedIn) return [];
    const listed = roles[place].slice(0, query.top);
    const locals = listed.filter(({ person }) => isBased(person)).length;
    const ranOut = locals < listed.length && !roles[place].slice(query.top).some(({ person }) => isBased(person));
    return ranOut || 2 * locals < listed.length
      ? `${locals} of the ${listed.length} listed for ${roleLabel(role, place)}`
      : [];
  });
  if (counts.length === 0) return [];
  return [
    `Based in ${country.name}: ${counts.join('; ')}. Too few there fit${query.director ? ', or the director has others' : ''}, so the rest are from elsewhere.`,
  ];
}
