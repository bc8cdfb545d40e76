/** A run that wrote to an extra output, with those of its main partitions that are not replaced yet. */
export interface EarlierRun {
  /** See `JobPlan.runKey`. */
  readonly key: string;
  readonly partitions: readonly string[];
}

/** An earlier run's extra records go once all its partitions are replaced, or any of them from the same input. */
export function runsThatStay<Run extends EarlierRun>(
  runs: readonly Run[],
  key: string | undefined,
  written: ReadonlySet<string>,
): Run[] {
  return runs.flatMap((run) => {
    const partitions = run.partitions.filter((partition) => !written.has(partition));
    const overlaps = partitions.length < run.partitions.length;
    const isReplaced = run.key === key ? overlaps || partitions.length === 0 : overlaps && partitions.length === 0;
    return isReplaced ? [] : { ...run, partitions };
  });
}
