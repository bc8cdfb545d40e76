import type { Flow, JobResult } from 'troupe';
import { embedJobs } from './embed.js';
import newPlotsJob from './new-plots.js';
import type { ModelName } from './text-encoder.js';

/** Embeds the texts whose digests are not in the side input `known`, with the model of the parameter `encoder`. */
export function embedNew(flow: Flow, texts: JobResult, output: string): void {
  const fresh = flow.run(newPlotsJob, { input: texts, side: { known: flow.side('known') } });
  flow.run(embedJobs[flow.params.encoder as ModelName], { input: fresh, side: { model: flow.side('model') }, output });
}
