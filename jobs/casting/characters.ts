// The credits that tell something of a part: those with a character's name, and the top-billed ones.
import { job, records, where } from 'troupe';
import { titlePrincipals } from './imdb.js';
import { filmIds } from './tables.js';
import { spellingsOf } from './vocabulary.js';

/** A logline's subject is one of this many top-billed actors. */
export const TOP_BILLED = 2;

export type Character = [person: string, name: string, billing: number | null, isActress: boolean];

export const characterRecords = records<string, Character>();

/** IMDb writes a list as JSON, though not always valid JSON. */
function nameIn(cell: string): string {
  return cell
    .replace(/^\[["']?|["']?\]$/g, '')
    .replace(/", ?"/g, ' / ')
    .replaceAll('\\"', '"');
}

export default job('characters')
  .side('films', filmIds)
  .input(where(titlePrincipals, { tconst: filmIds, category: spellingsOf('actor', 'actress') }))
  .map<string, Character>(({ tconst, nconst, characters, ordering, category }, emit) => {
    if (nconst === null || (characters === null && (ordering ?? Number.POSITIVE_INFINITY) > TOP_BILLED)) return;
    emit(tconst, [nconst, nameIn(characters ?? ''), ordering, category?.trim().toLowerCase() === 'actress']);
  });
