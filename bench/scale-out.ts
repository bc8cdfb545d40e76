import type { JobSummary } from '../framework/driver/run-job.js';

const SLOT_COUNTS = [2, 4, 8, 16, 32];
/** Preprocess's jobs, each after the one that it waits for last. */
const WAITS_FOR: Record<string, string | undefined> = {
  ratings: 'titles',
  principals: 'titles',
  names: 'principals',
  'genre-scores': 'principals',
  graph: 'principals',
};

/**
 * An estimate, with the same tasks and no network: the longer of all the work spread evenly, and the slowest chain of
 * jobs, in which a step takes its share of the slots or its longest task.
 */
export function scaleOutRows(jobs: readonly JobSummary[]): string[][] {
  const stepsOf = (name: string): NonNullable<JobSummary['steps']> =>
    jobs.find((job) => job.name === name)?.steps ?? [];
  const workMs = jobs.flatMap(({ name }) => stepsOf(name)).reduce((sum, { busyMs }) => sum + busyMs, 0);
  const rows = SLOT_COUNTS.map((slots) => {
    const endMs = (name: string | undefined): number =>
      name === undefined
        ? 0
        : stepsOf(name).reduce(
            (sum, { busyMs, longestMs }) => sum + Math.max(busyMs / slots, longestMs),
            endMs(WAITS_FOR[name]),
          );
    return [String(slots), (Math.max(workMs / slots, ...jobs.map(({ name }) => endMs(name))) / 1000).toFixed(1)];
  });
  return [['>slots, each on its own core', '>seconds'], ...rows];
}
