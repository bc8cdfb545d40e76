import { readFile } from 'node:fs/promises';
import type { JobPlan, JobStatus } from '../framework/plan.js';
import { type Bundle, cancelling, type JobWatcher, type Runner } from '../framework/runners/runner.js';
import type { ControlClient } from '../proto/generated/troupe/Control.js';
import type { JobRef__Output } from '../proto/generated/troupe/JobRef.js';
import { services } from '../proto/index.js';
import { replies, unary } from './rpc/calls.js';
import { type Access, connect } from './rpc/channel.js';
import { masterError } from './rpc/status.js';

/** Runs jobs through a master. */
export class ClusterRunner implements Runner {
  private readonly control: ControlClient;
  private readonly shipped = new Set<string>();

  constructor(
    private readonly address: string,
    access: Access,
  ) {
    this.control = connect(services.Control, address, access);
  }

  async run(plan: JobPlan, bundle: Bundle, watcher: JobWatcher): Promise<JobStatus> {
    const { control } = this;
    try {
      if (!this.shipped.has(bundle.id)) {
        const code = await readFile(bundle.path);
        await unary((options, done) => control.PutBundle({ code }, options, done));
        this.shipped.add(bundle.id);
      }
      const job = await unary<JobRef__Output>((options, done) => control.Submit(plan, options, done));
      return await cancelling(this.watch(job, watcher), watcher.signal, () => control.Cancel(job, () => {}));
    } catch (error) {
      throw masterError(this.address, error);
    }
  }

  async close(): Promise<void> {
    this.control.close();
  }

  private async watch(job: JobRef__Output, watcher: JobWatcher): Promise<JobStatus> {
    for await (const { status, printed } of replies(this.control.Watch(job))) {
      for (const line of printed) watcher.onPrint(line);
      if (status && status.state !== 'running') return status;
      if (status) watcher.onStatus(status);
    }
    throw new Error('the master stopped reporting on the job');
  }
}
