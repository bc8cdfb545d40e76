import { type OutputSummary, summaryAt } from './contents.js';
import { folderOf, possibleOutputsOf } from './layout.js';

/** Gives the summary of the output that a part is in. It is undefined if there is none, or it cannot be read. */
export type SummaryOfPart = (part: string) => Promise<OutputSummary | undefined>;

/** Each `_SUCCESS` is read once. */
export function partSummaries(): SummaryOfPart {
  const summaries = new Map<string, Promise<OutputSummary | undefined>>();
  return async (part) => {
    for (const [depth, folder] of [...possibleOutputsOf(folderOf(part)).entries()].reverse()) {
      // A user may have the right to read a named file, and nothing beside it.
      const reading = summaries.get(folder) ?? summaryAt(folder).catch(() => undefined);
      summaries.set(folder, reading);
      const summary = await reading;
      if (summary && (summary.partitionBy?.length ?? 0) === depth) return summary;
    }
    return undefined;
  };
}
