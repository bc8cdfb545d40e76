// Computes tf-idf vectors for the plots in `plot-facts`. If the `encoder` parameter names a model, it also embeds the
// plots whose digests are not in the side input `known`.
import { pipeline } from 'troupe';
import { embedNew } from './encoders/embed-new.js';
import tfidfJob from './encoders/tfidf.js';
import plotsJob from './plots.js';

export default pipeline('encode-plots', async (flow) => {
  const plots = await flow.run(plotsJob, { input: flow.input() });
  flow.run(tfidfJob, { input: plots, params: { plots: plots.counters.plots ?? 0 }, output: 'terms' });
  if (flow.params.encoder !== 'tfidf') embedNew(flow, plots, 'vectors');
});
