import { existsSync } from 'node:fs';
import { TroupeError } from '../base/errors.js';
import type { StagedOutput } from './staged-output.js';

/** On macOS and Windows, the partitions `k=a` and `k=A` would be one folder. */
export function requireDistinctOnDisk(
  { path, target }: Pick<StagedOutput, 'path' | 'target'>,
  folders: Iterable<string>,
): void {
  if (!existsSync(path.replace(/\.staged-(?!.*\.staged-)/, '.STAGED-'))) return;
  const byFolded = new Map<string, string>();
  for (const folder of folders) {
    const folded = folder.normalize().toLowerCase();
    const twin = byFolded.get(folded) ?? folder;
    if (twin !== folder)
      throw new TroupeError(
        'usage',
        `${target}: this disk takes the partitions ${twin} and ${folder} for one; make such values equal`,
      );
    byFolded.set(folded, folder);
  }
}
