import type { Tables } from '../data/pipelines.js';
import type { EarlierVectors } from './earlier-vectors.js';
import type { SectionWriter } from './section-file.js';
import type { WrittenFilms } from './write-films.js';
import { writeTerms, writeVectors } from './write-texts.js';

/** Numbers the plots, writes their vectors and terms, and returns how many there are. */
export async function writePlots(
  file: SectionWriter,
  tables: Tables,
  { films, texts }: WrittenFilms,
  earlier: EarlierVectors | undefined,
): Promise<number> {
  const plotOf = await writeVectors(
    file,
    { set: 'plot', texts, placeOf: (id) => films.of(id) },
    tables.vectors,
    earlier,
  );
  file.write('film.plot', plotOf);
  await writeTerms(file, 'term', tables.terms, (id) => plotOf[films.of(id)]);
  return plotOf.reduce((count, plot) => count + Number(plot !== -1), 0);
}
