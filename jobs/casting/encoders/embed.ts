// Each plot as a MiniLM vector: 32-bit floats, of length one.
import { filesOf, job } from 'troupe';
import { plotRecords } from '../plots.js';
import { MiniLm } from './minilm.js';

// Small splits, as a plot takes far longer to embed than to read.
export default job('embed', { splitBytes: 96 * 1024 })
  .side('model', filesOf(MiniLm.load))
  .input(plotRecords)
  .map<string, Uint8Array, { film: string; plot: string }[]>(
    ({ key: film, value: plot }, _emit, task) => void task.state.push({ film, plot }),
    {
      setup: () => [],
      // The whole split at once, so that the model can batch plots of like length.
      async finish(emit, task) {
        const plots = task.state.map(({ plot }) => plot);
        const vectors = await task.side.model.embed(plots, (done) => task.status(`${done} of ${plots.length} plots`));
        for (const [row, { film }] of task.state.entries()) emit(film, new Uint8Array(vectors[row].buffer));
      },
    },
  );
