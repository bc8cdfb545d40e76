// A job's extra outputs are published inside its named output. Those of jobs with no name go beside the named outputs.

import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { TroupeError } from '../../base/errors.js';
import { nameOf } from '../../base/urls.js';
import { hasNoRecords, type OutputSummary, SUCCESS_FILE, successText, summaryAt } from '../../commit/contents.js';
import { folderOf, layoutOf, within } from '../../commit/layout.js';
import { PART_NAME, renumbered } from '../../commit/part-names.js';
import { COUNTER } from '../../plan/counters.js';
import { withScratchFolder } from '../../storage/owned-folders.js';
import { filesUnder } from '../../storage/store.js';
import { storeOf } from '../../storage/stores.js';
import type { PipelineResult } from './flow.js';

/** For each folder of the pipeline's output that is an extra one, the jobs' folders that make it up. */
export function extrasToGather({ extras, outputs, madeIn }: PipelineResult): Map<string, string[]> {
  const gathered = new Map<string, string[]>();
  for (const [folder, names] of extras) {
    const named = [...madeIn].flatMap(([name, own]) => (own === folder ? name : []));
    // They are there already unless the main records were copied to another format.
    const parents = named.length === 0 ? [''] : named.filter((name) => outputs.get(name) !== folder);
    for (const parent of parents)
      for (const name of names) {
        const path = within(parent, `_${name}`);
        gathered.set(path, [...(gathered.get(path) ?? []), `${folder}/_${name}`]);
      }
  }
  return gathered;
}

/** Copies extra outputs into one folder, which may be in another store. */
export async function gatherExtras(folders: readonly string[], to: string): Promise<void> {
  const all = await Promise.all(
    folders.map(async (folder) => ({ folder, summary: (await summaryAt(folder)) as OutputSummary })),
  );
  const filled = all.filter(({ summary }) => !hasNoRecords(summary));
  const target = await storeOf(to);
  const counts = new Map<string, number>();
  const layouts = new Set<string | undefined>();
  await withScratchFolder(async (scratch) => {
    for (const { folder } of filled.length > 0 ? filled : all.slice(0, 1)) {
      const store = await storeOf(folder);
      for (const [path, { size }] of [...(await filesUnder(store, folder))].sort(([a], [b]) => (a < b ? -1 : 1))) {
        if (!PART_NAME.test(nameOf(path))) continue;
        if (layouts.add(layoutOf(path)).size > 1)
          throw new TroupeError(
            'usage',
            `the jobs write the extra output ${nameOf(to)} as ${[...layouts].join(' and as ')}; give them different names`,
          );
        const number = counts.get(folderOf(path)) ?? 0;
        counts.set(folderOf(path), number + 1);
        const file = join(scratch, 'part');
        await pipeline(store.read(`${folder}/${path}`, { end: size }), createWriteStream(file));
        await target.write(`${to}/${renumbered(path, () => number)}`, { file });
      }
    }
  });
  const records = all.reduce((sum, { summary }) => sum + (summary.counters?.[COUNTER.outputRecords] ?? 0), 0);
  const parts = [...counts.values()].reduce((sum, count) => sum + count, 0);
  const summary = { ...(filled[0] ?? all[0]).summary, parts, counters: { [COUNTER.outputRecords]: records } };
  await target.write(`${to}/${SUCCESS_FILE}`, Buffer.from(successText(summary)));
}
