// Lists the stages of a job, given the planner's choices.

import type { JobDefinition, ReduceStep } from '../api/definition.js';
import { functionsOf } from '../api/definition.js';
import { infersColumns } from './output-schema.js';
import type { JobCode } from './plan.js';
import type { Choices, JoinPlan, Lane, RangeStart, Stage, StageFunction, StagePlan } from './stages.js';

/** Stands for a join's index in the lane of the extra outputs. */
const EXTRA_OUTPUTS = -1;

/** Cuts a job's functions into stages at each shuffle. */
function cutStages(job: JobDefinition, { reducers, joins = [], ranges = {}, output }: Choices): Stage[] {
  const stages: Stage[] = [];
  let start: Pick<Stage, 'source' | 'join'> = { source: output === 'copies columns' ? 'input columns' : 'input' };
  let functions: StageFunction[] = [];
  const [first] = job.steps[0].joins ? job.joins : [];
  const isBroadcast = first && joins[0].strategy === 'broadcast';
  let keepsBroadcastRows = isBroadcast && first.sides[joins[0].build].isKept;
  const end = (stage: Pick<Stage, 'step' | 'sink' | 'partitions'>, next = start): void => {
    if (keepsBroadcastRows) {
      keepsBroadcastRows = false;
      stages.push({ ...start, functions, ...stage, sendsMarks: true });
      // The unmatched rows go the same way as the others, from the first join on.
      const { sink } = stage;
      const rest = <T extends { joins: readonly number[] }>(own: T): T => ({
        ...own,
        joins: own.joins.filter((join) => join !== 0),
      });
      const marked = { ...stage, functions: functions.map(rest), sink: 'joins' in sink ? rest(sink) : sink };
      stages.push({ source: 'marks', join: 0, ...marked });
    } else stages.push({ ...start, functions, ...stage });
    [start, functions] = [next, []];
  };
  for (const [step, own] of job.steps.entries()) {
    for (const [index, { joins: before }] of functionsOf(own).entries()) {
      let broadcast: number[] = [];
      for (const join of before) {
        if (joins[join].strategy === 'shuffle') {
          const sink = { kind: 'shuffled join', join, joins: broadcast } as const;
          end({ step, sink, partitions: job.joins[join].reducers ?? reducers }, { source: 'shuffled join', join });
          broadcast = [];
        } else if (job.joins[join].only && joins[join].build === 0)
          end({ sink: { kind: 'marks' }, partitions: 1 }, { source: 'marks', join });
        else broadcast.push(join);
      }
      functions.push({ index, joins: broadcast });
    }
    const next = job.steps.at(step + 1) as ReduceStep | undefined;
    if (next === undefined) break;
    const partitions = next.shuffle.reducers ?? reducers;
    const sink = { kind: 'shuffle', step: step + 1, ranges: ranges[step + 1] } as const;
    if (next.operator?.kind === 'sort' && !sink.ranges) {
      end({ step, sink: { kind: 'samples', step: step + 1 }, partitions }, { source: 'samples' });
      end({ sink: { kind: 'ranges' }, partitions }, { source: 'shuffle' });
    } else end({ step, sink, partitions }, { source: 'shuffle' });
  }
  const step = job.steps.length - 1;
  if (output === 'holds rows')
    end({ step, sink: { kind: 'drafts' }, partitions: stages.at(-1)?.partitions ?? reducers }, { source: 'drafts' });
  end({ ...(output !== 'holds rows' && { step }), sink: { kind: 'part' } });
  return stages;
}

/**
 * Only the first stage reads files. So it sorts the input of each later shuffled join into partitions of their own,
 * which the stages between pass on, until they meet the rows that they are joined to. Only the last stage writes files,
 * so the rows of extra outputs travel to it in the same way.
 */
function withLanes(job: JobDefinition, stages: readonly Stage[]): Stage[] {
  const shuffles = stages.flatMap(({ source, join }, at) =>
    source === 'shuffled join'
      ? [{ join: join as number, meetsAt: at - 1, count: stages[at - 1].partitions ?? 0 }]
      : [],
  );
  const last = stages.length - 2;
  if (job.extraOutputs && stages.at(-1)?.source === 'drafts')
    shuffles.push({ join: EXTRA_OUTPUTS, meetsAt: last, count: stages[last].partitions ?? 0 });
  let lanes: (Lane & { join: number })[] = [];
  return stages.map((stage, at) => {
    if (stage.partitions === undefined) return stage;
    let allPartitions = stage.partitions + Number(stage.sendsMarks ?? false);
    const before = lanes;
    lanes = [];
    const taken = shuffles.flatMap(({ join, meetsAt, count }) => {
      if (meetsAt < at) return [];
      if (meetsAt === at) return [{ join, first: 0, count }];
      lanes.push({ join, first: allPartitions, count });
      allPartitions += count;
      return lanes.slice(-1);
    });
    const extras = taken.find(({ join }) => join === EXTRA_OUTPUTS);
    const own = { ...stage, allPartitions, ...(extras && { extras: { first: extras.first, count: extras.count } }) };
    if (at === 0) {
      const joined = taken.filter((lane) => lane !== extras);
      return { ...own, sends: joined.map((lane) => ({ ...lane, tag: job.joins[lane.join].sides[1].tag })) };
    }
    const relays = before.map(({ first, count }, n) => ({ first, count, to: taken[n].first }));
    if (stages[at - 1].sendsMarks) relays.push({ first: 0, count: stage.partitions, to: 0 });
    return { ...own, relays };
  });
}

export function listStages(job: JobDefinition, choices: Choices): StagePlan {
  return { joins: choices.joins ?? [], stages: withLanes(job, cutStages(job, choices)) };
}

/** A plan in an older master's journal has only the planner's choices, from which its stages follow. */
export function stagePlanOf(code: JobCode, job: JobDefinition): StagePlan {
  if (code.stages) return JSON.parse(code.stages);
  const older: Pick<Choices, 'ranges'> & { join?: JoinPlan; partitions?: number[] } = JSON.parse(
    code.operators || '{}',
  );
  const joins = older.join ? [older.join] : [];
  const output = infersColumns(code.partFormat) ? 'holds rows' : undefined;
  const stages = cutStages(job, { ranges: older.ranges, joins, reducers: 0, output }).map((stage, n) => {
    const all = older.partitions?.at(n);
    return { ...stage, partitions: all && all - Number(stage.sendsMarks ?? false) };
  });
  return { joins, stages: older.partitions ? withLanes(job, stages) : stages };
}

export function partitionsOf({ stages }: StagePlan): number[] {
  return stages.flatMap(({ allPartitions }) => allPartitions ?? []);
}

/** Empty ranges for each sort into one partition. */
export function trivialRangesOf({ steps }: JobDefinition, reducers: number): Record<number, RangeStart[]> {
  const ranges: Record<number, RangeStart[]> = {};
  for (const [index, step] of steps.entries())
    if (step.kind === 'reduce' && step.operator?.kind === 'sort' && (step.shuffle.reducers ?? reducers) === 1)
      ranges[index] = [];
  return ranges;
}
