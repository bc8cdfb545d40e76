import type { JobDefinition } from '../api/definition.js';
import { upToDate } from '../api/definition.js';
import type { ServiceCaller, ServiceRegistry } from '../api/service.js';
import { TroupeError } from '../base/errors.js';
import { setActivity } from '../functions/activity.js';
import type { TaskHost } from '../functions/host.js';
import { loadBundle } from '../functions/load-bundle.js';
import { loadSides, type Sides } from '../functions/side-loader.js';
import type { StartJoins } from '../operators/join/join.js';
import { ACTIVITY } from '../plan/activities.js';
import { type Assignment, taskInputText } from '../plan/attempt.js';
import { stagePlanOf } from '../plan/list-stages.js';
import { type JobCode, scanOf } from '../plan/plan.js';
import type { Stage } from '../plan/stages.js';
import type { LocalTask } from './protocol.js';
import { reformatJob } from './reformat.js';

/** One evaluation of a job file's top-level code, with the side inputs that were loaded for it. */
export interface JobInstance {
  readonly definition: JobDefinition;
  readonly services?: ServiceRegistry;
  readonly sides: Sides;
  /** The paths that its `filesOf` side inputs were given. */
  readonly sidePaths?: string;
  readonly stages: readonly Stage[];
  readonly joins?: StartJoins;
  /** The tasks that have started in this instance. */
  readonly tasks: Set<string>;
  /** How long its tasks have waited for timers and sockets that the job left open. */
  waitedMs: number;
}

const instances = new Map<string, JobInstance>();

/**
 * Tasks of one job share an instance, but a repeated task gets a new one. Top-level variables may remember the first
 * attempt: for example, a set of records already seen would make the retry emit nothing.
 */
export async function instanceFor(local: LocalTask, host: TaskHost, caller?: ServiceCaller): Promise<JobInstance> {
  const { assignment, liveJobs } = local;
  const { jobId, step, code } = assignment;
  const task = `${step} ${taskInputText(assignment)}`;
  if (code.scannedAs) takeOver(code.scannedAs, assignment);
  dropEnded(liveJobs);
  if (instances.get(jobId)?.tasks.has(task)) instances.delete(jobId);
  let instance = instances.get(jobId);
  if (instance === undefined) {
    const { definition, services } = await definitionFor(local);
    if (services) services.caller = caller;
    const sides = await loadSides(definition.sides, code.sides, host);
    const plan = stagePlanOf(code, definition);
    if (plan.joins.length > 0) setActivity(ACTIVITY.loadJoins);
    const joins =
      plan.joins.length > 0
        ? await (await import('../operators/join/join.js')).loadJoins(definition, plan.joins, code, sides, host)
        : undefined;
    instance = {
      definition,
      services,
      sides,
      sidePaths: sidePathsOf(definition, code),
      stages: plan.stages,
      joins,
      tasks: new Set(),
      waitedMs: 0,
    };
    instances.set(jobId, instance);
  }
  if (instance.services) instance.services.caller = caller;
  instance.tasks.add(task);
  return instance;
}

/** Gives a job the instance that it had in a shared scan, unless that holds paths of copies that went with the scan. */
function takeOver(scannedAs: string, { jobId, code }: Assignment): void {
  const instance = instances.get(scannedAs);
  instances.delete(scannedAs);
  if (instance && instance.sidePaths === sidePathsOf(instance.definition, code)) instances.set(jobId, instance);
}

function sidePathsOf({ sides }: JobDefinition, code: JobCode): string {
  const given = code.sides.filter(({ name }) => sides[name]?.kind === 'files');
  return JSON.stringify(given.map(({ files }) => files.map(({ path }) => path)));
}

/** For an instance from a shared scan that has ended: the jobs that were live then, which most likely include its own. */
const heirs = new WeakMap<JobInstance, readonly string[]>();

function dropEnded(liveJobs: readonly string[]): void {
  for (const [id, instance] of instances) {
    const scan = scanOf(id);
    if (liveJobs.includes(scan ?? id)) continue;
    if (scan && !heirs.has(instance)) heirs.set(instance, liveJobs);
    if (!scan || !heirs.get(instance)?.some((job) => liveJobs.includes(job))) instances.delete(id);
  }
}

async function definitionFor({
  bundlePath,
  assignment,
}: LocalTask): Promise<Pick<JobInstance, 'definition' | 'services'>> {
  const { jobIndex, jobName, reformats } = assignment.code;
  if (reformats) return { definition: reformatJob(jobName) };
  const { definedJobs, services } = await loadBundle(bundlePath);
  const definition = definedJobs.at(jobIndex);
  if (definition?.name === jobName) return { definition: upToDate(definition), services };
  throw new TroupeError(
    'usage',
    `the job "${jobName}" is not built when its file loads here; build it at the top level, with no condition`,
  );
}
