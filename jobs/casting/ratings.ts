// The ratings of the films.
import { job } from 'troupe';
import { titleRatings } from './imdb.js';
import { filmIds, type Rating } from './tables.js';

export default job('ratings')
  .params({ minVotes: 1 })
  .side('films', filmIds)
  .input(titleRatings)
  .map<string, Rating>(({ tconst, averageRating: rating, numVotes: votes }, emit, { side, params }) => {
    if (rating !== null && votes !== null && votes >= params.minVotes && side.films.has(tconst))
      emit(tconst, { rating, votes });
  })
  .combine((first) => first);
