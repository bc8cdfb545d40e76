import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { replaceFile } from '../../framework/base/atomic-write.js';
import { isTroupeError } from '../../framework/base/errors.js';
import { plotDigest } from '../../jobs/casting/encoders/new-plots.js';
import { CastingIndex, INDEX_FILE } from './casting-index.js';
import { isSameModel, type ModelFiles } from './encoders/model-files.js';
import { readVector, type VectorSet } from './plot-vectors.js';

/**
 * The vectors of the index that a build replaces. Reusing them means that only new and changed texts are embedded.
 */
export class EarlierVectors {
  private readonly rows = new Map<string, [row: number, set: VectorSet]>();

  private constructor(
    private readonly index: CastingIndex,
    private readonly stamp: number,
  ) {
    const add = (text: string, row: number, set: VectorSet): void => {
      // Verify the checksum now, while the build can still fall back to embedding the texts again.
      readVector(index.file, row, set);
      this.rows.set(plotDigest(text), [row, set]);
    };
    const { filmTexts, filmPlots, parts } = index;
    for (const [film, plot] of filmPlots.entries()) if (plot !== -1) add(filmTexts.at(film), plot, 'plot');
    for (let sketch = 0; parts && sketch < parts.sketches.length; sketch++)
      add(parts.sketches.at(sketch), sketch, 'sketch');
  }

  /** Returns undefined unless the folder has an undamaged index that was built with this model. */
  static open(folder: string, model: ModelFiles): EarlierVectors | undefined {
    let index: CastingIndex | undefined;
    try {
      index = new CastingIndex(folder);
      if (index.hasDetails && index.meta.encoder === model.name && isSameModel(index.meta.model, model.mark))
        return new EarlierVectors(index, statSync(join(folder, INDEX_FILE)).mtimeMs);
    } catch (error) {
      if (!isTroupeError(error)) throw error;
    }
    index?.close();
    return undefined;
  }

  /**
   * Writes the texts' digests to a file, and returns its path. A file left by a failed build is not rewritten, so that
   * the jobs that read it can resume.
   */
  async listIn(folder: string): Promise<string> {
    const path = join(folder, `known-plots-${this.stamp}`);
    if (!existsSync(path)) await replaceFile(path, [...this.rows.keys()].join('\n'));
    return path;
  }

  vectorOf(text: string): Uint8Array {
    return new Uint8Array(
      readVector(this.index.file, ...(this.rows.get(plotDigest(text)) as [number, VectorSet])).buffer,
    );
  }

  close(): void {
    this.index.close();
  }
}
