// Recognises the parts of Troupe's own tables. Their dialect and their partitions' types are known, and need no detection.

import { posix } from 'node:path';
import { PART_NAME } from '../../../commit/part-names.js';
import { partSummaries } from '../../../commit/part-summaries.js';
import { COUNTER } from '../../../plan/counters.js';
import type { InputFile } from '../../../plan/input-file.js';
import { isWebUrl } from '../../../storage/stores.js';
import type { DialectHints } from '../../read-options.js';

/** Returns a function that gives the hints for a file. */
export function hintsByFile(given: DialectHints): (file: InputFile) => Promise<DialectHints> {
  const summaryOf = partSummaries();
  return async ({ name, path, member }) => {
    const [, , extension] = PART_NAME.exec(posix.basename(name)) ?? [];
    const isTable = extension === 'csv' || extension === 'tsv';
    if (!(isTable || (extension && path.includes('='))) || member || isWebUrl(path)) return given;
    const summary = await summaryOf(path);
    if (summary?.partFormat !== extension) return given;
    if (!isTable) return { ...given, decimal: given.decimal ?? '.', partitionBy: summary.partitionBy };
    const own = {
      delimiter: extension === 'csv' ? ',' : '\t',
      quotesText: !summary.counters?.[COUNTER.quotedNulls],
    };
    return { ...given, encoding: 'utf8', own };
  };
}
