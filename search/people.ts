import { TroupeError } from '../framework/errors.js';
import { foldText } from '../jobs/casting/encoders/terms.js';
import type { CastingIndex } from './index/casting-index.js';

const MAX_LISTED = 10;

function folded(name: string): string {
  return foldText(name).replace(/\s+/g, ' ').trim();
}

export function filmsOf({ credits }: CastingIndex, person: number): Uint32Array {
  return credits.items.subarray(credits.starts[person], credits.starts[person + 1]);
}

/** A person's number, by id or by name. Letter case and accents do not matter. */
export function findPerson(index: CastingIndex, text: string): number {
  const { personIds, personNames } = index;
  const wanted = folded(text);
  const byId = Math.max(personIds.find(text), personIds.find(wanted));
  if (byId !== -1) return byId;
  const named: number[] = [];
  for (let person = 0; wanted !== '' && person < personNames.length; person++)
    if (folded(personNames.at(person)) === wanted) named.push(person);
  if (named.length === 1) return named[0];
  if (named.length === 0) throw new TroupeError('usage', `no one in this index has the id or the name "${text}"`);
  const listed = named
    .sort((a, b) => filmsOf(index, b).length - filmsOf(index, a).length)
    .slice(0, MAX_LISTED)
    .map((person) => {
      const films = filmsOf(index, person);
      const more = films.length > 1 ? ` and ${films.length - 1} more` : '';
      return `\n  ${personIds.at(person)}  in ${index.filmTitles.at(films[0])}${more}`;
    });
  throw new TroupeError('usage', `${named.length} people are called "${text}"; give an id:${listed.join('')}`);
}
