// A search of local folders that overlaps a merge can find both a partition's old parts and its new ones. Such a merge is
// either still marked when the search ends, or has changed what was listed. commit-watch.ts does the same for URLs.

import { existsSync, readdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { TroupeError } from '../base/errors.js';
import { MERGING_FILE, summaryAt, UNFINISHED_COMMIT } from './contents.js';
import { isPartitionFolder, possibleOutputsOf } from './layout.js';
import { PART_NAME } from './part-names.js';

export class MergeWatch {
  private readonly listings = new Map<string, string | undefined>();

  /** Tells of a folder that was listed, or in which a file was found. */
  saw(folder: string, names?: readonly string[]): void {
    if (this.listings.get(folder) === undefined) this.listings.set(folder, names && digestOf(names));
  }

  /** Throws if a merge overlapped what was seen since the last call. */
  async requireNone(): Promise<void> {
    const listings = [...this.listings];
    this.listings.clear();
    const checked = new Set<string>();
    for (const [start] of listings) {
      for (let folder = start; !checked.has(folder); folder = dirname(folder)) {
        checked.add(folder);
        if (existsSync(`${folder}/${MERGING_FILE}`)) throw new TroupeError('data', `${folder}: ${UNFINISHED_COMMIT}`);
      }
    }
    for (const [folder, digest] of listings) {
      if (!digest || !existsSync(folder) || digest === digestOf(readdirSync(folder))) continue;
      // Other tools' folders may change as they like.
      for (const output of possibleOutputsOf(folder))
        if (existsSync(`${output}/${MERGING_FILE}`) || (await summaryAt(output)))
          throw new TroupeError('data', `${output}: a job changed this output while it was listed; try again`);
    }
  }
}

function digestOf(names: readonly string[]): string {
  return names
    .filter((name) => PART_NAME.test(name) || isPartitionFolder(name))
    .sort()
    .join('/');
}
