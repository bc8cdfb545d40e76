// What a join's tasks do, under either plan.
import { concurrenciesOf, type JobDefinition, type MapStep, UNTAGGED } from '../api/definition.js';
import type { JoinSide, JoinSpec } from '../api/operators.js';
import { requireUnchanged } from '../input/file-stamp.js';
import { scanFile } from '../input/read-records.js';
import type { JobCode } from '../plan.js';
import { markProgress } from '../progress-counter.js';
import type { TaskContext } from '../task/context.js';
import type { ShuffleOutput, TaskHost } from '../task/protocol.js';
import { guarded } from '../task/reduce-input.js';
import { canShareRows, hasRows } from '../task/row-sharing.js';
import { RunMaker } from '../task/run-maker.js';
import type { Sides } from '../task/side-loader.js';
import type { StepTask } from '../task/step-task.js';
import { JoinTable } from './broadcast-join.js';
import { Marks, passOn } from './join-marks.js';
import { joinRowsOf, lazyRowOf } from './join-rows.js';
import { joinPartition, rowSender } from './shuffle-join.js';
import { BROADCAST_SIDE, type JoinPlan } from './stages.js';

const UNMATCHED_BETWEEN_REPORTS = 64;

type VisitPair = (pair: object) => void;

export interface LoadedJoin {
  /** The map task of a broadcast join. */
  probeSplit(work: StepTask, visit: VisitPair, marks?: Marks): Promise<void>;
  /** What a join adds if it keeps its broadcast side. See join-marks.ts. */
  newMarks(): Marks;
  passOn: typeof passOn;
  visitUnmatched(work: StepTask, visit: VisitPair, context: TaskContext): Promise<void>;
  /** The map and reduce tasks of a shuffled join. */
  sendRows(work: StepTask, context: TaskContext): Promise<ShuffleOutput>;
  joinPartition(work: StepTask, visit: VisitPair, context: TaskContext): Promise<void>;
}

/** The join itself never keeps a row, so only a key function might. */
function sharesRows({ format, on }: JoinSide): Promise<boolean> | boolean {
  return typeof on !== 'function' || canShareRows(format, [on]);
}

async function onlyReadsColumns({ steps }: JobDefinition): Promise<boolean> {
  const step = steps[0] as MapStep;
  const { joinedRowsMayEscape } = await import('../task/row-escape.js');
  return !concurrenciesOf(step, UNTAGGED)[0] && !joinedRowsMayEscape(step.mappers[UNTAGGED]);
}

/** Prepares a join in this process, and reads its smaller side if that is broadcast. */
export async function loadJoin(
  definition: JobDefinition,
  { strategy, build, hotKeys }: JoinPlan,
  code: Pick<JobCode, 'sides'>,
  { keys, anomalies }: Sides,
  host: TaskHost,
): Promise<LoadedJoin> {
  const spec = definition.join as JoinSpec;
  const [buildSide, probeSide] = [spec.sides[build], spec.sides[1 - build]];
  const rows = joinRowsOf(spec, build);
  const table = new JoinTable(rows);
  for (const file of code.sides.find(({ name }) => name === BROADCAST_SIDE)?.files ?? []) {
    host.loading(BROADCAST_SIDE);
    requireUnchanged(file);
    const scan = { visit: (row: unknown) => table.add(row), sharesRows: await sharesRows(buildSide) };
    await scanFile(file, buildSide.format, { ...scan, anomalies, sides: keys }).finally(() => requireUnchanged(file));
    host.loading('');
  }
  table.seal();
  const canBeLazy = strategy === 'broadcast' && hasRows(probeSide.format) && (await sharesRows(probeSide));
  const lazyRow = canBeLazy && (await onlyReadsColumns(definition)) && lazyRowOf(buildSide, table.match);
  const probe = lazyRow
    ? (row: unknown, visit: unknown, marks: unknown): void =>
        table.probeLazily(row, visit as VisitPair, marks as Marks | undefined, lazyRow)
    : (row: unknown, visit: unknown, marks: unknown): void =>
        table.probe(row, visit as VisitPair, marks as Marks | undefined);

  return {
    probeSplit: async ({ input }, visit, marks) =>
      input?.feed({ visit: probe, second: visit, third: marks, sharesRows: await sharesRows(probeSide) }),
    newMarks: () => new Marks(table.keyCount),
    passOn,
    async visitUnmatched(work, visit, context) {
      const marks = new Marks(table.keyCount);
      await marks.receive(work, context);
      const guardedVisit = guarded<object, void>(visit, 'the joined rows', context);
      let visited = 0;
      for (const pair of table.unmatched(marks)) {
        markProgress();
        guardedVisit(pair);
        if (++visited % UNMATCHED_BETWEEN_REPORTS > 0) continue;
        context.heartbeat();
        await context.settle();
      }
    },
    async sendRows(work, context) {
      const { input, partitions } = work;
      const runs = new RunMaker(work, context);
      try {
        const isProbe = input?.tag === probeSide.tag;
        await input?.feed({
          visit: rowSender(rows, { isProbe, hotKeys, partitions }, runs),
          sharesRows: await sharesRows(isProbe ? probeSide : buildSide),
        });
        return runs.finish();
      } finally {
        runs.close();
      }
    },
    joinPartition: (work, visit, context) =>
      joinPartition(rows, work, guarded<object, void>(visit, 'the joined rows', context), context),
  };
}
