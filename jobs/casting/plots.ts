// One plot for each film that has any: the first that is given.
import { job, records } from 'troupe';
import { filmIds } from './tables.js';

export const plotRecords = records<string, string>();

export default job('plots')
  .side('films', filmIds)
  .table({ tconst: 'string', plot: 'string?' })
  .map<string, string>((row, emit, { side }) => {
    if (!side.films.has(row.tconst)) return;
    const plot = row.plot?.trim();
    if (plot && plot !== 'N/A') emit(row.tconst, plot);
  })
  .reduce<string, string>((film, [plot], emit, task) => {
    task.count('plots');
    emit(film, plot);
  });
