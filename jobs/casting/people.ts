// The name of everyone credited. A path between two actors may lead through people who cannot be cast.
import { job } from 'troupe';
import { nameBasics } from './imdb.js';
import { creditedPeople } from './tables.js';

export default job('people')
  .side('credited', creditedPeople)
  .input(nameBasics)
  .map<string, string | null>((row, emit, { side }) => {
    if (side.credited.has(row.nconst)) emit(row.nconst, row.primaryName);
  });
