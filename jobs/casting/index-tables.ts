// Extracts everything that an index needs from the user's files: the six preprocessed tables, names, directors,
// parts, locales, plots and the recommender's catalogue.
import { pipeline } from 'troupe';
import { allRatings, prepare } from '../recommend/catalogue.js';
import akasJob from './akas.js';
import charactersJob from './characters.js';
import directorsJob from './directors.js';
import { plotFacts } from './film-facts.js';
import partsJob from './parts.js';
import peopleJob from './people.js';
import { credits, creditTables, ratedFilms } from './preprocess.js';

// The jobs that read one dump start together, so that they share a scan of it.
export default pipeline('index-tables', async (flow) => {
  // An index with `before` is only used to evaluate the rankings, so it needs no catalogue.
  if (!Number(flow.params.before)) prepare(flow, { runtimes: false, ratings: await allRatings(flow) });
  const { titles, ratings } = ratedFilms(flow);

  const side = { films: titles };
  const principals = credits(flow, titles);
  const directors = flow.run(directorsJob, { input: flow.input('principals'), side, output: 'directors' });
  const characters = flow.run(charactersJob, { input: flow.input('principals'), side });
  if (flow.params.akas === 'true') flow.run(akasJob, { input: flow.input('akas'), side, output: 'akas' });
  const plots = flow.params.sources === '[]' ? [] : plotFacts(flow, titles);
  flow.run(partsJob, { inputs: { credits: characters, plots, given: flow.input('parts') }, side, output: 'parts' });

  const credited = await Promise.all([principals, directors]);
  creditTables(flow, { titles, ratings, principals });
  flow.run(peopleJob, { input: flow.input('names'), side: { credited }, output: 'people' });
});
