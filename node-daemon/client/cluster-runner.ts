import { isTroupeError, TroupeError } from '../../framework/base/errors.js';
import { writesFolder } from '../../framework/plan/outputs.js';
import type { JobPlan } from '../../framework/plan/plan.js';
import type { JobStatus } from '../../framework/plan/status.js';
import type { Bundle, Holder, JobWatcher, PipelineRunner, Runner } from '../../framework/runners/runner.js';
import type { JobInfo } from '../status/job-view.js';
import { masterHolder } from './holder.js';
import type { MasterClient } from './master-client.js';
import { PipelineReporter } from './pipeline-reporter.js';
import { collectOutput, downloadOutput, submitJob } from './transfers.js';

/** Reports a job's progress and log to `watcher` until the job ends. */
export function followJob(master: MasterClient, jobId: string, watcher: JobWatcher): Promise<JobInfo> {
  let hadWorkers = true;
  return master.watch(
    jobId,
    ({ job, log, workers, lacksSecrets }) => {
      // If this fails, the next update asks again.
      if (lacksSecrets && watcher.secrets) master.giveSecrets(jobId, watcher.secrets).catch(() => {});
      for (const { kind, text } of log)
        if (kind === 'print') watcher.onPrint(text, true);
        else if (kind === 'retry') watcher.onRetry(text);
      if (job.status.state !== 'running') return;
      if (hadWorkers && workers === 0) watcher.onPrint(`The job ${jobId} is waiting for a worker to join.`);
      hadWorkers = workers > 0;
      watcher.onStatus(job.status);
    },
    { signal: watcher.signal, say: watcher.onPrint },
  );
}

/** Runs jobs through a master. */
export class ClusterRunner implements Runner {
  constructor(
    private readonly master: MasterClient,
    private readonly leavesParts = false,
    private readonly pipeline?: PipelineReporter,
  ) {}

  get holder(): Holder {
    return masterHolder(this.master, new ClusterRunner(this.master, true, this.pipeline));
  }

  startPipeline(name: string, output: string): PipelineRunner {
    const reporter = new PipelineReporter(this.master, name, output);
    return Object.assign(new ClusterRunner(this.master, false, reporter), { end: reporter.end });
  }

  async run(plan: JobPlan, bundle: Bundle, watcher: JobWatcher): Promise<JobStatus> {
    const { master } = this;
    const retry = { signal: watcher.signal, say: watcher.onPrint, secrets: watcher.secrets };
    const code = { ...plan.code, checksPackages: bundle.usesPackages && !plan.code.reformats };
    const jobId = await submitJob(master, { ...plan, code }, bundle, retry, await this.pipeline?.id);
    try {
      const { status, held } = await followJob(master, jobId, watcher);
      if (held && this.leavesParts && !writesFolder(code))
        await downloadOutput(master, { jobId, withoutParts: true }, plan, retry);
      else if (held) await collectOutput(master, jobId, plan, retry);
      return status;
    } catch (error) {
      if (watcher.signal.aborted) {
        await master
          .cancel(jobId)
          .catch(() => watcher.onPrint(`The job ${jobId} could not be cancelled, as its master does not answer.`));
      } else if (isTroupeError(error) && error.code === 'unavailable') {
        throw new TroupeError(
          'unavailable',
          `${error.message}\nIf the job ${jobId} ends well, \`troupe result ${jobId} --output DIR\` gets its output.`,
          { cause: error },
        );
      }
      throw error;
    }
  }

  async close(): Promise<void> {
    this.master.close();
  }
}
