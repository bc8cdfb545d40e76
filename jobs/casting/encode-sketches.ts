// Encodes the sketches in `parts`, each under its digest. If the `encoder` parameter names a model, it embeds those
// that are not in the side input `known`. Otherwise it computes tf-idf vectors.
import { job, pipeline } from 'troupe';
import { embedJobs } from './encoders/embed.js';
import { embedNew } from './encoders/embed-new.js';
import { plotDigest } from './encoders/new-plots.js';
import tfidfJob from './encoders/tfidf.js';
import { partRecords } from './parts.js';

const sketchesJob = job('sketches')
  .input(partRecords)
  .map<string, string>(({ value: parts }, emit) => {
    for (const [, , sketches] of parts) for (const sketch of sketches) emit(plotDigest(sketch), sketch);
  })
  .reduce<string, string>((digest, [sketch], emit, task) => {
    task.count('sketches');
    emit(digest, sketch);
  });

export default pipeline('encode-sketches', async (flow) => {
  const sketches = await flow.run(sketchesJob, { input: flow.input() });
  const count = sketches.counters.sketches ?? 0;
  if (count === 0) return;
  if (Object.hasOwn(embedJobs, flow.params.encoder ?? '')) embedNew(flow, sketches, 'sketch-vectors');
  else flow.run(tfidfJob, { input: sketches, params: { plots: count }, output: 'sketch-terms' });
});
