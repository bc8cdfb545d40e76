import { randomBytes } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { messageOf } from '../../framework/errors.js';
import type { Assignment } from '../../framework/plan.js';
import type { Budget } from '../../framework/worker/budget.js';
import { ProcessSlot } from '../../framework/worker/process-slot.js';
import { Worker } from '../../framework/worker/worker.js';
import type { Bundle__Output } from '../../proto/generated/troupe/Bundle.js';
import { services } from '../../proto/index.js';
import { BundleStore } from '../bundle-store.js';
import type { Daemon } from '../daemon.js';
import type { Logger } from '../log.js';
import { replies, unary } from '../rpc/calls.js';
import { connect } from '../rpc/channel.js';
import { guardedServer, type ListenOptions, listen } from '../rpc/server.js';
import { isPassing, masterError } from '../rpc/status.js';
import { claimState } from '../state-folder.js';
import { GrpcPeers, servePeers } from './peer-services.js';

const REJOIN_DELAY_MS = 250;

export interface WorkerDaemonOptions extends ListenOptions {
  readonly master: string;
  readonly state: string;
  readonly budget: Budget;
  readonly log: Logger;
  /** Called each time the master takes the worker in. */
  onJoined(address: string): void;
}

export async function startWorker(options: WorkerDaemonOptions): Promise<Daemon> {
  const { state, budget, log, access } = options;
  const control = connect(services.Control, options.master, access);
  const lock = await claimState(state, 'lock');
  const folder = join(state, 'troupe-work');
  await rm(folder, { recursive: true, force: true });
  const bundles = new BundleStore(join(folder, 'bundles'));
  const peers = new GrpcPeers(access);
  const server = guardedServer(access);
  let worker!: Worker;
  servePeers(server, () => worker);
  const address = await listen(server, options);
  const stopping = new AbortController();

  const bundlePath = async (id: string): Promise<string> => {
    if (!bundles.has(id))
      await bundles.put((await unary<Bundle__Output>((call, done) => control.GetBundle({ id }, call, done))).code);
    return bundles.pathOf(id);
  };

  const serveMaster = async (): Promise<void> => {
    await new Promise((resolve) => control.waitForReady(Date.now() + 1000, resolve));
    const call = control.Join();
    const id = `${address}#${randomBytes(4).toString('hex')}`;
    call.write({ hello: { worker: id, slots: budget.slots, memoryBytes: budget.memoryBytes } });
    for await (const { welcome, start, abort, dropPiece, release } of replies(call, stopping.signal)) {
      if (start) worker.start(start as Assignment);
      else if (abort) worker.abort(abort);
      else if (dropPiece) worker.dropPiece(dropPiece.jobId, dropPiece.piece);
      else if (release) worker.release(release);
      else if (welcome) {
        worker = new Worker({
          id,
          folder,
          budget,
          peers,
          bundlePath,
          slots: Array.from({ length: budget.slots }, () => new ProcessSlot(budget)),
          report: (report) => call.write({ report }),
          print: (attempt, line) => call.write({ printed: { jobId: attempt.split('-')[0], line } }),
        });
        log.info({ worker: id, master: options.master }, 'joined the master');
        options.onJoined(address);
      }
    }
  };

  const serving = (async () => {
    for (
      let lastProblem = '';
      !stopping.signal.aborted;
      await setTimeout(REJOIN_DELAY_MS, 0, stopping).catch(() => {})
    ) {
      try {
        await serveMaster();
      } catch (error) {
        if (stopping.signal.aborted) return;
        if (!isPassing(error)) throw masterError(options.master, error);
        const problem = messageOf(masterError(options.master, error));
        if (problem !== lastProblem) log.warn(`${problem}; trying again`);
        lastProblem = problem;
      } finally {
        await worker?.close();
      }
    }
  })();

  return {
    address,
    failed: serving.then(() => new Promise(() => {})),
    async stop() {
      stopping.abort();
      await serving.catch(() => {});
      server.forceShutdown();
      peers.close();
      control.close();
      await rm(folder, { recursive: true, force: true });
      await lock.close();
    },
  };
}
