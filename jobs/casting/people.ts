// The name of everyone credited. A path between two actors may lead through people who cannot be cast.
import { job, where } from 'troupe';
import { nameBasics } from './imdb.js';
import { creditedPeople } from './tables.js';

export default job('people')
  .side('credited', creditedPeople)
  .input(where(nameBasics, { nconst: creditedPeople }))
  .map<string, string | null>((row, emit) => emit(row.nconst, row.primaryName));
