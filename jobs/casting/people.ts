// Everyone who is credited. People who cannot be cast are still needed as directors, pinned actors and links in the
// graph.
import { job, records, where } from 'troupe';
import { checkedYear, genderOf, nameBasics } from './imdb.js';
import { creditedPeople, type Name } from './tables.js';

type Person = [name: string | null, birthYear: number | null, gender: Name['gender'] | null, isDead: boolean];

export const personRecords = records<string, Person>();

export default job('people')
  .side('credited', creditedPeople)
  .input(where(nameBasics, { nconst: creditedPeople }))
  .map<string, Person>((row, emit) =>
    emit(row.nconst, [
      row.primaryName,
      checkedYear(row.birthYear),
      genderOf(row.primaryProfession),
      row.deathYear !== null,
    ]),
  );
