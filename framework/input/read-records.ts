import type { Format, FormatSpec } from '../api/formats.js';
import { isTroupeError, TroupeError } from '../errors.js';
import type { InputFile } from '../plan.js';
import { fileSource, gunzippedSource } from './byte-source.js';
import { lineNumberAt } from './file-stream.js';
import { findFiles } from './files.js';

import { SplitReader } from './split-reader.js';

/** Visits every record of whole files, in this process. */
export async function readFiles(
  files: readonly InputFile[],
  format: FormatSpec,
  visit: (record: unknown) => void,
): Promise<void> {
  for (const file of files) {
    const source = file.gzip ? gunzippedSource(file.path, file.name) : fileSource(file.path);
    const range = { start: file.dataStart, end: Number.POSITIVE_INFINITY, aligned: true };
    const reader = new SplitReader(source, range, format, file.header);
    try {
      while (reader.readChunk({ visit }));
    } catch (error) {
      if (!isTroupeError(error) || error.code !== 'data') throw error;
      const line = await lineNumberAt(file, reader.failedLine().offset);
      throw new TroupeError('data', `${file.name}:${line}: ${error.message}`);
    } finally {
      reader.close();
    }
  }
}

/** Visits every record of a file, folder or glob, in this process. */
export async function readRecords<R>(path: string, format: Format<R>, visit: (record: R) => void): Promise<void> {
  await readFiles(await findFiles([path], format), format, visit as (record: unknown) => void);
}
