import { randomBytes } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { KIB } from '../../framework/base/limits.js';
import type { Assignment } from '../../framework/plan/attempt.js';
import type { Budget } from '../../framework/worker/budget.js';
import { MemoryGuard } from '../../framework/worker/memory-guard.js';
import { ProcessSlot } from '../../framework/worker/process-slot.js';
import { Worker } from '../../framework/worker/worker.js';
import type { Daemon } from '../process/daemon.js';
import { Connection } from '../rpc/channel.js';
import { authenticatedServer } from '../rpc/server.js';
import { BundleStore } from '../state/bundle-store.js';
import { openStateDb } from '../state/state-folder.js';
import { SWEEP_INTERVAL_MS, sweep } from '../state/sweep.js';
import { GrpcRemote } from './grpc-remote.js';
import { MasterLink } from './master-link.js';
import { listenForPeers, type PeerOptions } from './peer-address.js';
import { servePeers } from './peer-services.js';

/**
 * Limit on what one attempt may print, in characters. Printed lines are buffered in memory while the master is slow.
 */
const MAX_PRINTED_LENGTH = 256 * KIB;

export interface WorkerDaemonOptions extends PeerOptions {
  readonly budget: Budget;
}

export async function startWorker(options: WorkerDaemonOptions): Promise<Daemon> {
  const { state, budget, log } = options;
  const access = { ...options.access, warn: (line: string) => log.warn(line) };
  const { server, health } = authenticatedServer(access);
  servePeers(server, () => worker);
  const lock = await openStateDb(state, 'lock');
  // Delete the files of any earlier worker process. The master reruns the tasks whose output was lost with it.
  const folder = join(state, 'troupe-work');
  await rm(folder, { recursive: true, force: true });
  const bundles = new BundleStore(join(folder, 'bundles'));
  const peers = await listenForPeers(server, options);
  const { address } = peers;
  const remote = new GrpcRemote(options.master, access, peers.route);

  const link = new MasterLink(new Connection(options.master, access), log, (welcome) => {
    health.setStatus('', welcome ? 'SERVING' : 'NOT_SERVING');
    if (welcome === undefined) return;
    remote.timeoutMs = welcome.timeoutMs;
    remote.reset();
    void peers.matchMasterBinding(welcome.listenHost).then(() => options.onReady({ address }));
  });
  const guard = new MemoryGuard(budget, false);
  const printed = new WeakMap<Assignment, number>();
  const worker: Worker = new Worker({
    id: `${address}#${randomBytes(4).toString('hex')}`,
    folder,
    budget,
    guard,
    remote,
    slots: Array.from({ length: budget.slots }, () => new ProcessSlot(budget, guard)),
    async bundlePath(id) {
      if (!bundles.has(id)) await bundles.put(await remote.bundle(id));
      return bundles.pathOf(id);
    },
    listedOutputs: (jobId, list) => remote.listedOutputs(jobId, list, worker.options.id),
    report: (report) => link.send({ report }),
    toBroker: (jobId, attempt, line) => link.send({ service: { jobId, attempt, line } }),
    print(assignment, text) {
      const before = printed.get(assignment) ?? 0;
      if (before > MAX_PRINTED_LENGTH) return;
      const length = before + text.length + 100;
      printed.set(assignment, length);
      const line = length > MAX_PRINTED_LENGTH ? '(the rest of what this attempt prints is left out)' : text;
      link.send({ printed: { jobId: assignment.jobId, attempt: assignment.attempt, line } });
    },
  });
  const serving = link.serve(worker);
  const sweeper = setInterval(
    () => worker.heldJobs.length === 0 && sweep(bundles.folder, new Set()),
    SWEEP_INTERVAL_MS,
  );

  return {
    metrics: [
      { name: 'worker_slots', help: 'Tasks that it can run at a time.', read: () => budget.slots },
      { name: 'worker_attempts_running', help: 'Attempts that it runs now.', read: () => worker.runningAttempts },
      { name: 'worker_memory_cap_bytes', help: 'Its memory cap.', read: () => budget.memoryBytes },
      {
        name: 'worker_memory_used_bytes',
        help: 'The anonymous memory of it and its task processes.',
        read: () => guard.usedBytes,
      },
    ],
    ended: serving,
    drain() {
      log.info('draining');
      link.drain(worker);
    },
    async stop() {
      clearInterval(sweeper);
      link.stop();
      await serving.catch(() => {});
      server.forceShutdown();
      await worker.close();
      remote.reset();
      await rm(folder, { recursive: true, force: true });
      await lock.close();
      log.info('worker stopped');
    },
  };
}
