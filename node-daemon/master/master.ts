import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { TroupeError } from '../../framework/errors.js';
import type { JobPlan } from '../../framework/plan.js';
import { Coordinator } from '../../framework/runners/coordinator.js';
import type { ControlHandlers } from '../../proto/generated/troupe/Control.js';
import { services } from '../../proto/index.js';
import { BundleStore } from '../bundle-store.js';
import type { Daemon } from '../daemon.js';
import type { Logger } from '../log.js';
import { streamHandler, unaryHandler } from '../rpc/calls.js';
import { guardedServer, type ListenOptions, listen } from '../rpc/server.js';
import { claimState } from '../state-folder.js';
import { JobRegistry } from './job-registry.js';
import { serveWorker } from './worker-session.js';

export interface MasterOptions extends ListenOptions {
  readonly state: string;
  readonly log: Logger;
}

export async function startMaster(options: MasterOptions): Promise<Daemon> {
  const { state, log } = options;
  const lock = await claimState(state, 'lock');
  const bundles = new BundleStore(join(state, 'bundles'));
  const coordinator = new Coordinator();
  const jobs = new JobRegistry(coordinator, log);

  const control: ControlHandlers = {
    PutBundle: unaryHandler(({ code }) => bundles.put(code).then(() => ({}))),
    GetBundle: unaryHandler(async ({ id }) => ({ code: await readFile(bundles.pathOf(id)) })),
    Submit: unaryHandler(async (plan) => {
      if (!plan.code || !bundles.has(plan.code.bundleId))
        throw new TroupeError('usage', "the master does not have the job's bundle");
      return { jobId: await jobs.submit(plan as JobPlan) };
    }),
    Watch: streamHandler(({ jobId }) => jobs.watch(jobId)),
    Cancel: unaryHandler(({ jobId }) => {
      coordinator.cancel(jobId);
      return {};
    }),
    Join: (call) => serveWorker(call, coordinator, jobs, log),
  };
  const server = guardedServer(options.access);
  server.addService(services.Control.service, control);
  const address = await listen(server, options);
  log.info({ address }, 'master listening');

  return {
    address,
    failed: new Promise(() => {}),
    async stop() {
      await jobs.cancelAll();
      server.forceShutdown();
      await lock.close();
    },
  };
}
