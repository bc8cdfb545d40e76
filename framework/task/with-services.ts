import type { ServiceCaller } from '../api/service.js';
import { TroupeError } from '../base/errors.js';
import { processOwner, setLanding } from '../functions/event-loop.js';
import { failureFrom } from '../functions/failure.js';
import type { TaskHost } from '../functions/host.js';
import { ServiceClient } from '../functions/services/client.js';
import type { ServiceLink } from '../functions/services/messages.js';
import type { LocalTask, TaskOutcome } from './protocol.js';

/** Runs a task that may call services. Even if it fails, the answers to its requests in flight are saved first. */
export async function withServices(
  { assignment }: LocalTask,
  host: TaskHost,
  run: (caller: ServiceCaller) => Promise<TaskOutcome>,
): Promise<TaskOutcome> {
  const client = new ServiceClient(host.services?.() as ServiceLink, assignment.code.taskTimeoutMs);
  const abandon = (): void => client.abandon(new TroupeError('cancelled', 'the attempt was aborted'));
  host.signal?.addEventListener('abort', abandon);
  if (processOwner() !== 'host') setLanding(() => client.close());
  const outcome = await run(client)
    .finally(() => client.close())
    .finally(() => host.signal?.removeEventListener('abort', abandon));
  if (processOwner() !== 'host') setLanding(undefined);
  return client.fatal ? { ok: false, failure: failureFrom(client.fatal, undefined) } : outcome;
}
