// Who is in each film. A person who is credited twice counts once.
import { job } from 'troupe';
import { titlePrincipals } from './imdb.js';
import { type Credit, type CreditKey, filmIds } from './tables.js';

export default job('principals')
  .params({ credits: 'acting' })
  .side('films', filmIds)
  .input(titlePrincipals)
  .map<CreditKey, Credit>((row, emit, { side, params }) => {
    if (!side.films.has(row.tconst)) return;
    const { tconst: film, nconst: person, ordering: billing, category } = row;
    const counts = category === 'actor' || category === 'actress' || params.credits === 'all';
    if (counts && person !== null) emit([film, person], { billing, category });
  })
  .reduce<CreditKey, Credit>((key, [first], emit) => emit(key, first), {
    sortBy: ({ billing }) => billing ?? Number.MAX_VALUE,
  });
