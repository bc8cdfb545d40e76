// Calls a pipeline's function to see which jobs it starts, and runs none. No job ever ends, as the code after a wait
// may act on the result: publish it, or remove its input.

import { setImmediate } from 'node:timers/promises';
import { type JobDefinition, UNTAGGED } from '../../api/definition.js';
import type { Flow, LoopOptions, Pipeline, RunOptions, Source } from '../../api/pipeline.js';
import { isTroupeError } from '../../base/errors.js';
import { failureFrom } from '../../functions/failure.js';
import type { JobRequest, PathsByName } from '../../planner/plan-job.js';
import { errorFor } from '../../runners/explain.js';
import type { Program } from '../program.js';
import { definitionToRun, givenPaths, paramsTakenBy } from './flow-arguments.js';
import { AS_PAIRS } from './jobs.js';

export interface StartedJob {
  readonly definition: JobDefinition;
  /** Undefined if it reads another job's output. */
  readonly request: JobRequest | undefined;
}

/** `goesOn` is true if the function waits for a job, and so may start more. */
export async function firstJobsOf(
  program: Program,
  pipeline: Pipeline,
  given: JobRequest,
): Promise<{ started: StartedJob[]; goesOn: boolean }> {
  const started: StartedJob[] = [];
  let goesOn = false;
  let stop = (): void => {};
  let fail = (_error: unknown): void => {};
  const stopped = new Promise<void>((resolve, reject) => {
    [stop, fail] = [resolve, reject];
  });
  /** `await` calls `then` only on a promise of another class. */
  class Unending extends Promise<never> {
    // biome-ignore lint/suspicious/noThenProperty: it is a promise.
    override then(): Promise<never> {
      goesOn = true;
      stop();
      return new Promise(() => {});
    }
  }
  const unending = (): Promise<never> => new Unending(() => {});
  const flow = {
    params: Object.fromEntries(Object.entries(given.params).map(([name, value]) => [name, String(value)])),
    input: (tag = UNTAGGED) => givenPaths(given.inputs, 'input', tag),
    side: (name: string) => givenPaths(given.sides, 'side', name),
    run(job: unknown, options: RunOptions) {
      const definition = definitionToRun(job, options, program.warnings);
      const inputs = pathsOf({ ...options.inputs, ...(options.input !== undefined && { [UNTAGGED]: options.input }) });
      const sides = pathsOf(options.side ?? {});
      const params = options.params ?? paramsTakenBy(definition, given.params);
      started.push({ definition, request: inputs && sides && { ...given, inputs, sides, params, writing: AS_PAIRS } });
      return unending();
    },
    loop({ start, round }: LoopOptions) {
      goesOn = true;
      Promise.resolve(round(start, 1)).catch(fail);
      return unending();
    },
    read: unending,
  };
  try {
    await Promise.race([stopped, pipeline.drive(flow as Flow)]);
  } catch (error) {
    throw isTroupeError(error)
      ? error
      : errorFor(`the pipeline "${pipeline.name}"`, failureFrom(error, program.bundle.path));
  }
  // Other branches of the function may be about to start their jobs.
  await setImmediate();
  return { started, goesOn };
}

function pathsOf(sources: Readonly<Record<string, Source>>): PathsByName | undefined {
  const lists = Object.entries(sources).map(
    ([name, source]) => [name, ([source] as unknown[]).flat(Infinity)] as const,
  );
  const arePaths = lists.every(([, list]) => list.every((source) => typeof source === 'string'));
  return arePaths ? (Object.fromEntries(lists) as PathsByName) : undefined;
}
