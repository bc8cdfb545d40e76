// Extracts the films with their ratings and plots. If the parameter `cast` is true, it also extracts their actors and directors.
import { type Flow, type JobResult, pipeline } from 'troupe';
import directorsJob from './directors.js';
import filmNamesJob from './film-names.js';
import type { PlotLayout } from './plot-columns.js';
import plotSourcesJob from './plot-sources.js';
import { credits, ratedFilms } from './preprocess.js';

export function plotFacts(flow: Flow, films: Promise<JobResult>): Promise<JobResult> {
  const layouts: PlotLayout[] = JSON.parse(flow.params.layouts ?? '[]');
  const [tablesWithoutIds, lines] = [flow.input('plotTablesWithoutIds'), flow.input('plotLines')];
  const filmNames = layouts.some(({ by }) => by === 'title')
    ? flow.run(filmNamesJob, { inputs: { basics: flow.input('basics'), tables: tablesWithoutIds, lines } })
    : [];
  const inputs = { tables: flow.input('plotTables'), tablesWithoutIds, lines };
  return flow.run(plotSourcesJob, { inputs, side: { films, filmNames }, output: 'plot-facts' });
}

export default pipeline('film-facts', (flow) => {
  const { titles } = ratedFilms(flow);
  plotFacts(flow, titles);
  if (flow.params.cast !== 'true') return;
  credits(flow, titles);
  flow.run(directorsJob, { input: flow.input('principals'), side: { films: titles }, output: 'directors' });
});
