import type { JobDefinition } from '../framework/api/definition.js';
import { UNTAGGED } from '../framework/api/definition.js';
import type { Pair } from '../framework/api/formats.js';
import { definitionOf } from '../framework/api/job.js';
import type { Job } from '../framework/api/job-types.js';
import type { AtCall, Unless } from '../framework/api/mistakes/refuse.js';
import type { ValueMistakes } from '../framework/api/mistakes/values.js';
import { services } from '../framework/api/service.js';
import type { ParamValue } from '../framework/api/types.js';
import { TroupeError } from '../framework/base/errors.js';
import type { Key } from '../framework/data/types/key.js';
import { paramsFor } from '../framework/planner/plan-job.js';
import type { StandIns } from '../framework/runners/services-in-memory.js';
import { requireValid } from './options.js';
import type { Counters } from './types.js';

export interface RunOnOptions<P, S> {
  readonly params?: Partial<P>;
  /** The records of each side input; for a `filesOf`, its paths. */
  readonly side?: { readonly [Name in keyof S]: readonly unknown[] };
  /** By a service's name, a function to call in place of its own. */
  readonly services?: StandIns;
}

export interface RunOnResult<K, V> {
  readonly records: Pair<K, V>[];
  /** Present if the job declares any: the records that it passed to `task.write`, by name. */
  readonly extraOutputs?: Readonly<Record<string, Pair<Key, unknown>[]>>;
  readonly counters: Counters;
  /** What the command would have warned of, such as a join that matched nothing. */
  readonly warnings: string[];
}

/**
 * Runs a job on records in memory, for tests. `input` is an array of the records that the mapper gets, or for a job
 * with several inputs an array for each tag. Beside joined inputs, one that has no tag is called `input`.
 */
export async function runOn<K extends Key, V, P, S, In, Call = AtCall>(
  job: Job<K, V, P, S, In>,
  input: Unless<ValueMistakes<V>, Call, NoInfer<In>>,
  options: RunOnOptions<NoInfer<P>, NoInfer<S>> = {},
): Promise<RunOnResult<K, V>> {
  const definition = definitionOf(job);
  if (definition === undefined)
    throw new TroupeError('usage', 'runOn needs a job with at least a map step; for a pipeline, use run');
  requireValid('runOn', options, ['params', 'side', 'services']);
  const { name, inputs, sides } = definition;
  const { runInMemory } = await import('../framework/runners/in-memory.js');
  const request = {
    inputs: arraysByName(name, 'input', inputs, byTag(definition, input)),
    sides: arraysByName(name, 'side input', sides, options.side),
    params: JSON.stringify(paramsFor(definition, (options.params ?? {}) as Record<string, ParamValue>)),
  };
  const run = (): Promise<unknown> => runInMemory(definition, request);
  const result = await (services.defined.length > 0 || options.services
    ? (await import('../framework/runners/services-in-memory.js')).withServicesInMemory(options.services ?? {}, run)
    : run());
  return result as RunOnResult<K, V>;
}

function byTag({ inputs, joins }: JobDefinition, given: unknown): unknown {
  if (!(UNTAGGED in inputs)) return given;
  const { input, ...tagged } = joins.length > 0 ? Object(given) : { input: given };
  return { [UNTAGGED]: input, ...tagged };
}

/** Throws unless `given` has an array for each name in `declared`, and nothing else. */
function arraysByName(job: string, noun: string, declared: object, given: unknown): Record<string, unknown[]> {
  const arrays = Object(given) as Record<string, unknown[]>;
  for (const name of Object.keys(declared))
    if (!Array.isArray(arrays[name]))
      throw new TroupeError(
        'usage',
        `the job "${job}" needs an array of records as its ${noun}${name && ` "${name}"`}`,
      );
  const unknown = Object.keys(arrays).find((name) => !Object.hasOwn(declared, name));
  if (unknown !== undefined) throw new TroupeError('usage', `the job "${job}" has no ${noun} "${unknown}"`);
  return arrays;
}
