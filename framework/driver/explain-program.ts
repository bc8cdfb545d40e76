// Describes what a job file would run. It runs no task, and writes only to the scratch folder.

import type { JobDefinition } from '../api/definition.js';
import { ACTIVITY } from '../plan/activities.js';
import { isSequential, rangesOf } from '../plan/input-file.js';
import type { ActivityOutline } from '../plan/outline.js';
import { packAt } from '../plan/packs.js';
import type { JobPlan } from '../plan/plan.js';
import type { JobRequest } from '../planner/plan-job.js';
import { describeStages } from './describe-stages.js';
import { sourceFinderOf } from './function-sources.js';
import { firstJobsOf } from './pipeline/first-jobs.js';
import { isPipeline, loadProgram, type Program } from './program.js';
import { type PlanContext, planFor } from './run-job.js';
import { withLocalFiles } from './run-program.js';

export interface ExplainedStage {
  readonly name: string;
  /** Null if that is not known before the job runs. */
  readonly tasks: number | null;
  readonly activities: readonly Omit<ActivityOutline, 'id'>[];
}

export interface ExplainedJob {
  readonly name: string;
  /** False for a pipeline's job whose input is not known yet. Its joins and sorts may then get other stages. */
  readonly planned: boolean;
  readonly stages: readonly ExplainedStage[];
}

export interface Explanation {
  readonly pipeline: string | null;
  /** For a pipeline, the jobs that it starts before it waits for one. */
  readonly jobs: readonly ExplainedJob[];
  /** The other jobs of a pipeline's file, which it may run after that wait. */
  readonly laterJobs: readonly ExplainedJob[];
}

export function explainProgram(file: string, given: JobRequest, context: PlanContext): Promise<Explanation> {
  return withLocalFiles(given, context, async (request, { scratch, tuning, observer, localPaths }) => {
    const warn = (line: string): void => observer.onPrint(line);
    const program = await loadProgram(file, scratch, warn);
    const { main } = program;
    if (!isPipeline(main)) {
      const plan = await planFor(program, main, { ...request, output: '' }, tuning, warn);
      return { pipeline: null, jobs: [explained(program, main, plan)], laterJobs: [] };
    }
    const { started, goesOn } = await firstJobsOf(program, main, request);
    const jobs: ExplainedJob[] = [];
    for (const { definition, request: own } of started) {
      const local = own &&
        localPaths && { ...own, inputs: await localPaths(own.inputs), sides: await localPaths(own.sides) };
      jobs.push(explained(program, definition, local && (await planFor(program, definition, local, tuning, warn))));
    }
    const others = finishedJobsOf(program).filter((job) => !started.some(({ definition }) => definition === job));
    return { pipeline: main.name, jobs, laterJobs: goesOn ? others.map((job) => explained(program, job)) : [] };
  });
}

/** Each call in a job's chain defines a job. They share their first mappers, and the last is the whole chain. */
function finishedJobsOf({ jobs }: Program): JobDefinition[] {
  return [...new Map(jobs.map((job) => [job.steps[0].kind === 'map' && job.steps[0].mappers, job])).values()];
}

function explained({ bundle }: Program, job: JobDefinition, plan?: JobPlan): ExplainedJob {
  const tasks = plan ? [mapTasksOf(plan), ...plan.partitions] : [];
  const stages = describeStages(job, plan, sourceFinderOf(bundle)).map(({ name, activities }, stage) => ({
    name,
    tasks: tasks[stage] ?? null,
    activities: activities
      .filter(({ id, notes }) => id >= ACTIVITY.source || notes.length > 0)
      .map(({ id, ...words }) => words),
  }));
  return { name: job.name, planned: plan !== undefined, stages };
}

/** A file that cannot be split has as many tasks as it turns out to have pieces. */
function mapTasksOf({ inputs, splitBytes }: JobPlan): number | null {
  let tasks = 0;
  for (const [at, { file, joinsPack }] of inputs.entries()) {
    if (joinsPack) continue;
    if (packAt(inputs, at)) tasks++;
    else if (isSequential(file)) return null;
    else tasks += rangesOf(file, splitBytes).length;
  }
  return Math.max(1, tasks);
}
