// Calls a service that answers at once, so that the time is Troupe's own.
import { job, service } from 'troupe';

const label = service('label', (texts: string[]) => texts.map((text) => ({ label: 'length', score: text.length })), {
  batch: 20,
});

export default job('labels')
  .jsonLines<{ id: number; text: string }>()
  .map(async ({ id, text }, emit) => emit(id, (await label(text)).score - text.length), { concurrency: 500 });
