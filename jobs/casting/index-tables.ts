// All that an index is made from: the six tables, everyone's name, and the plots under the `encoder` parameter.
import { pipeline } from 'troupe';
import embedJob from './encoders/embed.js';
import tfidfJob from './encoders/tfidf.js';
import peopleJob from './people.js';
import plotsJob from './plots.js';
import { preprocess } from './preprocess.js';

export default pipeline('index-tables', async (flow) => {
  const { titles, principals } = preprocess(flow);
  flow.run(peopleJob, { input: flow.input('names'), side: { credited: principals }, output: 'people' });
  if (flow.params.encoder === 'none') return;

  const plots = await flow.run(plotsJob, { input: flow.input('plots'), side: { films: titles } });
  if (flow.params.encoder === 'minilm')
    flow.run(embedJob, { input: plots, side: { model: flow.side('model') }, output: 'vectors' });
  else flow.run(tfidfJob, { input: plots, params: { plots: plots.counters.plots ?? 0 }, output: 'vectors' });
});
