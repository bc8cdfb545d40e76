// Turns the output of the index-tables pipeline into an index file.

import { join } from 'node:path';
import type { Correction } from '../../data/corrections.js';
import type { Credits } from '../../data/credits.js';
import type { Tables } from '../../data/pipelines.js';
import {
  CastingIndex,
  type EncoderName,
  INDEX_FILE,
  type IndexMeta,
  type ModelFingerprint,
} from '../../index/casting-index.js';
import type { EarlierVectors } from '../../index/earlier-vectors.js';
import { clusterPlots, writeClusters } from '../../index/plot-clusters.js';
import { SectionWriter } from '../../index/section-file.js';
import { writeFilms } from '../../index/write-films.js';
import { writeParts } from '../../index/write-parts.js';
import { writePeople } from '../../index/write-people.js';
import { writePlots } from '../../index/write-plots.js';
import { findIndustries } from '../industries/find-industries.js';
import { fitModel } from '../ranking/learned/fit-model.js';
import { startWriter } from './section-thread.js';

export interface IndexSources {
  readonly tables: Tables;
  /** The table `principals`, if it has been read already. */
  readonly credits?: Credits;
  readonly corrections?: ReadonlyMap<string, Correction>;
  readonly encoder: EncoderName;
  readonly model: ModelFingerprint | null;
  /** The mean rating of all rated titles. Without it, no catalogue is written for the recommender. */
  readonly meanRating?: number;
  /** The previous index, which supplies the vectors of the plots that were not embedded again. */
  readonly earlier?: EarlierVectors;
}

export async function writeIndex(
  folder: string,
  { tables, credits, corrections, encoder, model, meanRating, earlier }: IndexSources,
  signal?: AbortSignal,
  report: (fraction: number, step: string) => void = () => {},
): Promise<IndexMeta> {
  const file = new SectionWriter(join(folder, INDEX_FILE));
  const ended = new AbortController();
  const threadSignal = signal ? AbortSignal.any([signal, ended.signal]) : ended.signal;
  try {
    const addCatalogue =
      meanRating === undefined ? undefined : startWriter('catalogue', { tables, meanRating }, threadSignal);
    report(0, 'writing the films and the people');
    const written = await writeFilms(file, tables);
    const { people, genders } = await writePeople(file, tables, written.films, credits, corrections);
    const [genres, languages, regions] = [written.genres.sorted, written.languages.sorted, written.regions.sorted];
    const addScores = startWriter('scores', { tables, people: people.sorted, genres, genders }, threadSignal);
    report(0.15, 'writing the parts and the plots');
    await writeParts(file, tables, { films: written.films, people }, earlier);
    const counts = {
      films: written.films.size,
      people: people.size,
      candidates: genders.reduce((count, gender) => count + Math.sign(gender), 0),
      genreScores: 0,
      coStarPairs: 0,
      plots: encoder === 'none' ? 0 : await writePlots(file, tables, written, earlier),
    };
    // The last steps read the index, but none of the threads' sections. So the file is finished without them first.
    const readSoFar = async <Result>(meta: IndexMeta, read: (index: CastingIndex) => Result): Promise<Result> => {
      file.finish(meta);
      const index = new CastingIndex(folder);
      try {
        return await read(index);
      } finally {
        index.close();
        file.reopen();
      }
    };
    const basic = { encoder, model, genres, languages, regions, counts };
    report(0.3, 'finding the industries, and clustering the plots');
    const { industries, filmIndustries, clusters } = await readSoFar(basic, async (index) => ({
      ...findIndustries(index, written.origins),
      clusters: await clusterPlots(index, signal),
    }));
    file.write('film.industry', filmIndustries);
    if (clusters) writeClusters(file, clusters);
    const unfitted = { ...basic, industries };
    const learned = await readSoFar(unfitted, (index) =>
      fitModel(index, signal, (fraction) => report(0.4 + 0.59 * fraction, 'fitting learned scoring')),
    );
    const catalogue = await addCatalogue?.(file);
    const meta = { ...unfitted, counts: { ...counts, ...(await addScores(file)) }, catalogue, learned };
    file.finish(meta);
    report(1, 'done');
    return meta;
  } finally {
    ended.abort();
    file.close();
  }
}
