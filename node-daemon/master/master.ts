import { join } from 'node:path';
import { messageOf, TroupeError } from '../../framework/base/errors.js';
import { filesOfPlan, type JobPlan } from '../../framework/plan/plan.js';
import { STATUS_INTERVAL_MS } from '../../framework/runners/runner.js';
import { Coordinator } from '../../framework/scheduler/coordinator.js';
import type { ControlHandlers } from '../../proto/generated/troupe/Control.js';
import { services } from '../../proto/index.js';
import type { Daemon, DaemonOptions } from '../process/daemon.js';
import { serveSite } from '../process/http.js';
import { streamHandler, unaryHandler } from '../rpc/calls.js';
import { authenticatedServer, listen, requireSafeToListen } from '../rpc/server.js';
import { BundleStore } from '../state/bundle-store.js';
import { SWEEP_INTERVAL_MS, sweep } from '../state/sweep.js';
import { statusSite } from '../status/status-site.js';
import { AnswerFolders } from './answer-folders.js';
import { fileService } from './file-service.js';
import { InputStore } from './input-store.js';
import { JobLogs } from './job-logs.js';
import { JobRegistry } from './job-registry.js';
import { Journal } from './journal.js';
import { Membership } from './membership.js';
import { metricsOf } from './metrics.js';
import { Pipelines } from './pipelines.js';
import { Timelines } from './timelines.js';

export interface MasterOptions extends DaemonOptions {
  readonly listen: string;
  /** The address on which to serve the status page. Default: no status page. */
  readonly statusPage?: string;
  /** Heartbeat timeout: a worker that sends nothing for this long is removed from the cluster. */
  readonly workerTimeoutMs: number;
  /** How long the master keeps an output for a client to collect. */
  readonly holdMs: number;
  /** True if this master will never be restarted. It then cancels its running jobs when it stops. */
  readonly ephemeral: boolean;
}

export async function startMaster(options: MasterOptions): Promise<Daemon> {
  const { state, log } = options;
  const listening = requireSafeToListen(options.listen, options);
  const journal = await Journal.open(state);
  const coordinator = new Coordinator();
  const bundles = new BundleStore(join(state, 'bundles'));
  const inputs = new InputStore(join(state, 'uploads'));
  const logs = new JobLogs(join(state, 'logs'));
  const timelines = new Timelines(join(state, 'logs'));
  const answers = new AnswerFolders(join(state, 'answers'));
  const pipelines = await Pipelines.restore(journal);
  const jobs = new JobRegistry({
    pipelines,
    coordinator,
    journal,
    logs,
    timelines,
    inputs,
    answers,
    log,
    ephemeral: options.ephemeral,
    results: join(state, 'results'),
  });
  await jobs.restore();
  const members = new Membership({ coordinator, jobs, logs, log }, options.workerTimeoutMs, listening.host);

  const statusPage =
    options.statusPage &&
    `${await serveSite(options.statusPage, statusSite({ jobs, pipelines, members, logs, timelines }), options)}/`;

  const control: ControlHandlers = {
    Submit: unaryHandler(async ({ jobId, plan, probe, pipeline, secrets }) => {
      if (!plan?.code || !(plan.splitBytes > 0)) throw new TroupeError('usage', 'that is not the plan of a job');
      if (!bundles.has(plan.code.bundleId)) throw new TroupeError('usage', "the master does not have the job's bundle");
      return { jobId: await jobs.submit({ id: jobId, plan: plan as JobPlan, probe, pipeline, secrets }) };
    }),
    GiveSecrets: unaryHandler(({ jobId, secrets }) => {
      coordinator.giveSecrets(jobId, secrets);
      return {};
    }),
    Watch: streamHandler(async function* ({ jobId, logOffset: from }) {
      const job = jobs.get(jobId);
      // Avoid `Promise.race` with `job.ended` in the loop: each call would leak a handler until the job ends.
      let wake = (): void => {};
      void job.ended.then(() => wake());
      for (let logOffset = from; ; ) {
        const info = jobs.infoOf(job);
        const { entries, offset, more } = await logs.read(jobId, logOffset);
        const protectedPaths = info.endedAtMs ? job.record.plan.protectedPaths : [];
        yield {
          job: { ...info, protectedPaths },
          log: entries,
          logOffset: offset,
          moreLog: more,
          workers: members.workers.length,
          lacksSecrets: coordinator.lacksSecrets(jobId),
        };
        logOffset = offset;
        if (more) continue;
        if (info.endedAtMs) return;
        await new Promise<void>((resolve) => {
          wake = resolve;
          setTimeout(resolve, job.record.status ? 0 : STATUS_INTERVAL_MS);
        });
      }
    }),
    Cancel: unaryHandler(async ({ jobId }) => jobs.infoOf(await jobs.cancel(jobId))),
    ReportPipeline: unaryHandler((status) => pipelines.report(status).then(() => ({}))),
    Describe: unaryHandler(() => ({
      jobs: jobs.all.map((job) => jobs.infoOf(job)),
      pipelines: pipelines.all,
      workers: members.workers,
      lostWorkers: members.lost,
      statusPage,
    })),
    Join: (call) => members.serve(call),
    ListOutputs: unaryHandler(({ jobId, list, worker }) => ({
      outputs: coordinator.listedOutputs(jobId, list, worker),
    })),
  };
  const { server, health } = authenticatedServer(options.access);
  server.addService(services.Control.service, control);
  server.addService(services.Files.service, fileService({ coordinator, jobs, bundles, inputs }));
  const { host, port } = await listen(server, options.listen, options);
  health.setStatus('', 'SERVING');
  log.info({ address: `${host}:${port}`, statusPage }, 'master listening');
  options.onReady({ address: `${host}:${port}`, statusPage });

  const sweeper = setInterval(
    () => {
      const plans = jobs.running.map(({ plan }) => plan);
      void sweep(bundles.folder, new Set(plans.map(({ code }) => bundles.pathOf(code.bundleId))));
      void sweep(inputs.folder, new Set(plans.flatMap(filesOfPlan).map((file) => inputs.uploadPathOf(file))));
      Promise.all([jobs.expireResults(options.holdMs), answers.expire(options.holdMs)]).catch((error) =>
        log.warn({ cause: messageOf(error) }, 'expiry failed'),
      );
    },
    Math.min(SWEEP_INTERVAL_MS, Math.max(100, options.holdMs)),
  );
  let drain = (): void => {};
  return {
    metrics: metricsOf(jobs, members),
    // Draining finishes at once, because running jobs are in the journal and resume after a restart.
    ended: new Promise((resolve, reject) => {
      drain = resolve;
      journal.failed.catch(reject);
    }),
    drain: () => drain(),
    async stop() {
      if (options.ephemeral) await Promise.all(jobs.running.map(({ id }) => jobs.cancel(id)));
      clearInterval(sweeper);
      members.close();
      coordinator.close();
      server.forceShutdown();
      await Promise.all(jobs.all.map(({ committing, ended }) => committing && ended));
      await journal.close();
      log.info('master stopped');
    },
  };
}
