// The services of a job in `runOn`.

import { AsyncLocalStorage } from 'node:async_hooks';
import { calledOutsideTask, type Request, type ServiceCaller, type ServiceSpec, services } from '../api/service.js';
import { TroupeError } from '../base/errors.js';
import { ServiceClient } from '../functions/services/client.js';
import { Broker } from '../scheduler/services/broker.js';
import { linkTo } from '../scheduler/services/in-process.js';
import { JobServices } from '../scheduler/services/job-services.js';

export type StandIns = Readonly<Record<string, Request<never, unknown>>>;

/** Tests may run one job several times at once, each with other stand-ins. */
const callers = new AsyncLocalStorage<ServiceCaller>();

/** Calls `run`. A stand-in gets its service's batches, with no limit on their rate and no retries. */
export async function withServicesInMemory<T>(standIns: StandIns, run: () => Promise<T>): Promise<T> {
  const stray = Object.keys(standIns).find((name) => services.defined.every((spec) => spec.name !== name));
  if (stray !== undefined) throw new TroupeError('usage', `there is no service "${stray}" to stand in for`);
  const saved = new Map<string, string>();
  const broker = new Broker({
    get: async (keys) => keys.map((key) => saved.get(key)),
    async put(answers) {
      for (const [key, json] of answers) saved.set(key, json);
    },
  });
  const job = new JobServices(Promise.resolve({ broker }));
  const client = new ServiceClient(linkTo(job));
  const unlimited = { perMinute: undefined, weight: undefined, weightPerMinute: undefined, retries: 0 };
  const replaced = new Map(
    services.defined.flatMap((spec): [ServiceSpec, ServiceSpec][] =>
      Object.hasOwn(standIns, spec.name)
        ? [[spec, { ...spec, ...unlimited, request: standIns[spec.name] as ServiceSpec['request'] }]]
        : [],
    ),
  );
  services.caller ??= {
    call: (spec, argument) => callers.getStore()?.call(spec, argument) ?? Promise.reject(calledOutsideTask(spec.name)),
  };
  try {
    const result = await callers.run(
      { call: (spec, argument) => client.call(replaced.get(spec) ?? spec, argument) },
      run,
    );
    if (client.fatal) throw new TroupeError('job', client.fatal.message);
    return result;
  } finally {
    await client.close();
    job.leave('');
  }
}
