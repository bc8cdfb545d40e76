import { describe } from '../base/describe.js';
import { TroupeError } from '../base/errors.js';
import { checkOptions } from './options.js';

export interface ServiceOptions<Argument = never> {
  /** The most arguments in one request. Default: 1. */
  readonly batch?: number;
  /** The most requests at once, over the whole job. Default: 8. */
  readonly concurrency?: number;
  /** The most requests in any minute, over the whole job. Default: no limit. */
  readonly perMinute?: number;
  /** What an argument counts towards `weightPerMinute`, such as its tokens. The two go together. */
  readonly weight?: (argument: Argument) => number;
  readonly weightPerMinute?: number;
  /** How often a failed request is repeated. Default: 5. */
  readonly retries?: number;
  /** The time limit of one request. Default: two minutes, or `--task-timeout` if that is less. */
  readonly timeoutMs?: number;
}

/** Makes one request, and returns an answer for each argument, in order. `signal` is aborted at the time limit. */
export type Request<Argument, Answer> = (
  args: Argument[],
  options: { readonly signal: AbortSignal },
) => readonly Answer[] | PromiseLike<readonly Answer[]>;

/** A caller gets an answer as it was saved. */
type Saved<T> = T extends string | number | boolean | null | undefined | Uint8Array
  ? T
  : T extends Float32Array | Float64Array | Int32Array | Int16Array | Int8Array | Uint32Array | Uint16Array
    ? number[]
    : T extends Date
      ? string
      : T extends ReadonlyMap<unknown, infer Value>
        ? Record<string, Saved<Value>>
        : T extends object
          ? { [Name in keyof T]: Saved<T[Name]> }
          : T;

export type Service<Argument, Answer> = (argument: Argument) => Promise<Answer>;

export interface ServiceSpec extends ServiceOptions<unknown> {
  readonly name: string;
  readonly request: Request<unknown, unknown>;
  readonly batch: number;
  readonly concurrency: number;
  readonly retries: number;
}

export interface ServiceCaller {
  call(spec: ServiceSpec, argument: unknown): Promise<unknown>;
}

export interface ServiceRegistry {
  readonly defined: ServiceSpec[];
  /** Set once the bundle has loaded. A later service could take another's name, and so its answers. */
  isClosed?: boolean;
  /** Set by the runtime while a task runs. */
  caller?: ServiceCaller;
}

/** Each evaluation of a bundle has its own. */
export const services: ServiceRegistry = { defined: [] };

const RANGES = {
  batch: [1, 100_000],
  concurrency: [1, 100_000],
  perMinute: [1, Number.MAX_SAFE_INTEGER],
  weightPerMinute: [1, Number.MAX_SAFE_INTEGER],
  retries: [0, 1000],
  timeoutMs: [1, 86_400_000],
} as const;

/**
 * Wraps a model or an API, so that calls are batched, limited and retried. Each answer is saved under `name` and its
 * argument, and is not asked for again. Change the name when the answers should change.
 */
export function service<Argument, Answer>(
  name: string,
  request: Request<Argument, Answer>,
  options: ServiceOptions<NoInfer<Argument>> = {},
): Service<Argument, Saved<Answer>> {
  const spec = specOf(name, request as Request<unknown, unknown>, options as ServiceOptions<unknown>);
  if (services.isClosed) throw calledOutsideTask(name);
  services.defined.push(spec);
  return (argument) =>
    (services.caller?.call(spec, argument) ?? Promise.reject(calledOutsideTask(name))) as Promise<Saved<Answer>>;
}

export function calledOutsideTask(name: string): TroupeError {
  return new TroupeError(
    'usage',
    `the service "${name}" must be defined at the top level of a module, and called from a job's mapper, reducer or hook`,
  );
}

function specOf(name: string, request: Request<unknown, unknown>, options: ServiceOptions<unknown>): ServiceSpec {
  if (typeof name !== 'string' || name === '' || typeof request !== 'function')
    throw new TroupeError('usage', 'service() takes a name, and a function from a list of arguments to their answers');
  const refuse = (problem: string): never => {
    throw new TroupeError('usage', `the service "${name}" ${problem}`);
  };
  checkOptions(`The service "${name}"`, options, [...Object.keys(RANGES), 'weight']);
  for (const [option, [least, most]] of Object.entries(RANGES)) {
    const value = options[option as keyof typeof RANGES];
    if (value !== undefined && !(Number.isInteger(value) && value >= least && value <= most))
      refuse(
        `has ${option}: ${describe(value)}; give a whole number from ${least}${most < 2 ** 32 ? ` to ${most}` : ''}`,
      );
  }
  const { batch = 1, concurrency = 8, retries = 5, weight, weightPerMinute } = options;
  if (weight === undefined ? weightPerMinute !== undefined : typeof weight !== 'function' || !weightPerMinute)
    refuse('needs both weight, a function of one argument, and weightPerMinute');
  return { ...options, name, request, batch, concurrency, retries };
}
