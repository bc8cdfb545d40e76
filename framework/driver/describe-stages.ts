// Puts a job's stages into words. See plan/outline.ts.

import { functionsOf, type JobDefinition, type ReduceStep } from '../api/definition.js';
import type { JoinSide } from '../api/joins.js';
import type { OperatorSpec } from '../api/operators.js';
import { ACTIVITY, functionActivity, joinsActivity } from '../plan/activities.js';
import type { InputFile } from '../plan/input-file.js';
import { listStages, stagePlanOf } from '../plan/list-stages.js';
import type { ActivityOutline, StageOutline } from '../plan/outline.js';
import type { JobPlan } from '../plan/plan.js';
import type { Stage, StagePlan } from '../plan/stages.js';
import { joinedSideName } from '../plan/stages.js';
import { inputNotes } from './describe-input.js';
import type { SourceOf } from './function-sources.js';
import { joinPlanText, joinSummaryOf } from './join-summary.js';

/** With no plan, a join counts as shuffled unless the job says otherwise, and a sort as having no ranges yet. */
export function describeStages(job: JobDefinition, plan: JobPlan | undefined, sourceOf: SourceOf): StageOutline[] {
  const guessed = job.joins.map(({ strategy = 'shuffle', sides }) => ({
    strategy,
    build: sides[1].isKept ? 0 : 1,
    hotKeys: [],
  }));
  const stagePlan = plan ? stagePlanOf(plan.code, job) : listStages(job, { reducers: 1, joins: guessed });
  const describer = new Describer(job, stagePlan, plan, sourceOf);
  return stagePlan.stages.map((stage, at) => describer.outlineOf(stage, stagePlan.stages[at - 1]));
}

function activityOf(id: number, name: string, notes: string[] = [], source = ''): ActivityOutline {
  return { id, name, source, notes };
}

function operatorName(operator: OperatorSpec): string {
  return operator.kind === 'top' ? `top ${operator.count}${operator.perKey ? ' per key' : ''}` : operator.kind;
}

class Describer {
  constructor(
    private readonly job: JobDefinition,
    private readonly stagePlan: StagePlan,
    private readonly plan: JobPlan | undefined,
    private readonly sourceOf: SourceOf,
  ) {}

  outlineOf(stage: Stage, before: Stage | undefined): StageOutline {
    const { sink } = stage;
    const sinkJoins = sink.kind === 'marks' ? [0] : 'joins' in sink ? sink.joins : [];
    const source = this.sourceOfStage(stage, before);
    const activities = [
      ...this.preparationsOf(stage),
      ...source,
      ...stage.functions.flatMap(({ joins }, n) => [
        ...this.joinsOf(joinsActivity(n), joins),
        ...this.callsOf(stage, n),
      ]),
      ...this.joinsOf(ACTIVITY.sinkJoins, sinkJoins),
      ...this.sinkOf(stage),
    ];
    const sendsBatches = sink.kind === 'samples' || sink.kind === 'drafts';
    return { name: this.nameOf(stage, sinkJoins), activities, ...(sendsBatches && { sendsBatches }) };
  }

  /** The operators and functions whose results the stage makes. */
  private nameOf(stage: Stage, sinkJoins: readonly number[]): string {
    const { source, functions } = stage;
    if (source === 'samples') return 'ranges for sort';
    if (source === 'drafts') return 'write';
    const names = [
      ...(source === 'shuffled join' || source === 'marks' ? ['join'] : []),
      ...functions.flatMap(({ joins }, n) => [...joins.map(() => 'join'), this.functionName(stage, n)]),
      ...sinkJoins.map(() => 'join'),
    ];
    return names.join(' → ') || 'read for join';
  }

  private functionName({ step: at, functions }: Stage, n: number): string {
    const step = this.job.steps[at as number];
    if (functions[n].index > 0) return 'map';
    if (step.kind === 'map') return step.isCopy ? 'copy' : 'map';
    return step.operator ? operatorName(step.operator) : step.reducer ? 'reduce' : 'combine';
  }

  private preparationsOf({ source }: Stage): ActivityOutline[] {
    const { job, stagePlan } = this;
    const isFirst = source.startsWith('input');
    const sides = Object.entries(job.sides).flatMap(([tag, side]) =>
      'format' in side ? inputNotes({ tag, format: side.format, files: this.sideFiles(tag) }, job, this.sourceOf) : tag,
    );
    const joined = stagePlan.joins.flatMap(({ strategy, build, filter }, join) => {
      const side = job.joins[join].sides[strategy === 'broadcast' ? build : (filter?.side ?? -1)];
      return side ? inputNotes({ ...side, files: this.sideFiles(joinedSideName(join)) }, job, this.sourceOf) : [];
    });
    // A process loads them once, for whichever stage it runs first.
    return [
      activityOf(ACTIVITY.fetch, 'fetch the input'),
      activityOf(ACTIVITY.load, sides.length > 0 ? 'load side inputs' : 'load the job', isFirst ? sides : []),
      ...(joined.length > 0 ? [activityOf(ACTIVITY.loadJoins, 'load for join', isFirst ? joined : [])] : []),
    ];
  }

  private sideFiles(side: string): InputFile[] | undefined {
    return this.plan?.code.sides.find(({ name }) => name === side)?.files;
  }

  private sourceOfStage(stage: Stage, before: Stage | undefined): ActivityOutline[] {
    const { source, join = 0 } = stage;
    const id = ACTIVITY.source;
    if (source === 'input') return [activityOf(id, 'read', this.readNotes())];
    if (source === 'input columns') return [activityOf(ACTIVITY.sink, 'copy columns', this.readNotes())];
    if (source === 'shuffled join') return this.joinsOf(id, [join]);
    if (source === 'marks') {
      const { sides, only } = this.job.joins[join];
      const { tag } = sides[this.stagePlan.joins[join].build];
      return [
        activityOf(
          id,
          `find the ${only ?? 'unmatched'} rows of ${tag}`,
          before?.sendsMarks ? ['and pass the other records on'] : [],
        ),
      ];
    }
    if (source === 'samples') return [activityOf(id, 'cut into ranges')];
    if (source === 'drafts') return [];
    const { operator } = this.job.steps[stage.step as number] as ReduceStep;
    if (operator?.kind !== 'aggregate') return [activityOf(id, operator ? operatorName(operator) : 'merge')];
    return [
      activityOf(
        id,
        'aggregate',
        [`results: ${operator.aggregates.map(({ name }) => name).join(', ')}`],
        this.sourceOfOperator(operator),
      ),
    ];
  }

  private readNotes(): string[] {
    const { job, plan, stagePlan } = this;
    const broadcast = stagePlan.joins.map(
      ({ strategy, build }, n) => strategy === 'broadcast' && job.joins[n].sides[build].tag,
    );
    return Object.entries(job.inputs).flatMap(([tag, format]) => {
      const files = plan?.inputs.flatMap((input) => (input.tag === tag ? input.file : []));
      return broadcast.includes(tag) ? [] : inputNotes({ tag, format, files }, job, this.sourceOf);
    });
  }

  private sourceOfOperator(operator: OperatorSpec): string {
    if (operator.kind !== 'aggregate') return 'by' in operator ? this.sourceOf(operator.by) : '';
    return operator.aggregates.flatMap(({ custom }) => (custom ? this.sourceOf(custom.add, 'add') : [])).join('; ');
  }

  /** Broadcast joins in a row are one pass, and so one activity. */
  private joinsOf(id: number, joins: readonly number[]): ActivityOutline[] {
    if (joins.length === 0) return [];
    const keyText = ({ tag, on }: JoinSide): string =>
      typeof on === 'function'
        ? `a key of ${tag} (${this.sourceOf(on, tag)})`
        : on.map((column) => `${tag}.${column}`).join(', ');
    const notes = joins.map((join) => {
      const { sides, only, strategy } = this.job.joins[join];
      const kept = sides.flatMap(({ tag, isKept }) => (isKept ? `, keeps ${tag}` : []));
      const how =
        this.plan || strategy === 'shuffle'
          ? joinPlanText(joinSummaryOf(this.job, this.stagePlan.joins[join], join))
          : 'its plan will depend on its input';
      return `${sides.map(keyText).join(' = ')}${kept.join('')}${only ? `, only ${only}` : ''}: ${how}`;
    });
    return [activityOf(id, joins.length === 1 ? 'join' : `${joins.length} joins`, notes)];
  }

  /** The calls of a stage's nth function. An operator has none, as it is the stage's source. */
  private callsOf(stage: Stage, n: number): ActivityOutline[] {
    const { job } = this;
    const step = job.steps[stage.step as number];
    const { index } = stage.functions[n];
    if (stage.source === 'input columns' || (index === 0 && step.kind === 'reduce' && step.operator)) return [];
    const tags = index === 0 && step.kind === 'map' ? Object.keys(step.mappers) : [''];
    const name = this.functionName(stage, n);
    return tags.map((tag) => {
      const { visit = job.steps[(stage.step as number) - 1].combiner, concurrency } = functionsOf(step, tag)[index];
      const notes = concurrency ? [`async, ${concurrency} at a time in each task`] : [];
      const source = name === 'copy' ? '' : this.sourceOf(visit, tag);
      return activityOf(functionActivity(job, stage, n, tag), tag ? `${name} ${tag}` : name, notes, source);
    });
  }

  private outputNotes(): string[] {
    const { partitionBy = [] } = this.plan?.code.partFormat ?? this.job.output ?? {};
    const extras = this.job.extraOutputs?.map(({ name, format }) => `also _${name}, as ${format}`) ?? [];
    return partitionBy.length > 0 ? [`partitioned by ${partitionBy.join(', ')}`, ...extras] : extras;
  }

  private sinkOf({ source, sink, step }: Stage): ActivityOutline[] {
    const id = ACTIVITY.sink;
    const format = this.plan?.code.partFormat?.format ?? this.job.output?.format ?? 'pairs';
    if (source === 'input columns' || sink.kind === 'ranges' || sink.kind === 'marks') return [];
    if (sink.kind === 'shuffled join') return [activityOf(id, 'shuffle for join')];
    if (sink.kind === 'drafts') return [activityOf(id, `encode ${format}`)];
    if (!('step' in sink)) return [activityOf(id, `write ${format}`, this.outputNotes())];
    const { operator, shuffle } = this.job.steps[sink.step] as ReduceStep;
    if (operator) {
      const name = operator.kind === 'sort' ? 'shuffle for sort' : `partial ${operatorName(operator)}, shuffle`;
      return [activityOf(id, name, [], this.sourceOfOperator(operator))];
    }
    const { combiner } = this.job.steps[step as number];
    const sources = [combiner, shuffle.partition, shuffle.sortBy].map((own) => this.sourceOf(own)).filter(Boolean);
    return [activityOf(id, combiner ? 'combine, shuffle' : 'shuffle', [], sources.join('; '))];
  }
}
