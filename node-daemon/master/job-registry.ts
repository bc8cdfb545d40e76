import { setTimeout } from 'node:timers/promises';
import { TroupeError } from '../../framework/errors.js';
import type { JobPlan, JobStatus } from '../../framework/plan.js';
import type { Coordinator } from '../../framework/runners/coordinator.js';
import { STATUS_INTERVAL_MS } from '../../framework/runners/runner.js';
import type { Logger } from '../log.js';

const MAX_ENDED_JOBS = 200;
const MAX_PRINTED_LINES = 1000;

interface JobRecord {
  status: JobStatus | undefined;
  readonly ended: Promise<JobStatus>;
  readonly printed: string[];
}

/** The master's jobs, running and lately ended. */
export class JobRegistry {
  private readonly jobs = new Map<string, JobRecord>();
  private readonly endedIds: string[] = [];

  constructor(
    private readonly coordinator: Coordinator,
    private readonly log: Logger,
  ) {}

  async submit(plan: JobPlan): Promise<string> {
    const { id, ended } = await this.coordinator.submit(plan);
    const record: JobRecord = { status: this.coordinator.status(id), ended, printed: [] };
    this.jobs.set(id, record);
    this.log.info({ job: id, jobName: plan.code.jobName }, 'job submitted');
    void ended.then((status) => {
      record.status = status;
      this.log.info({ job: id, state: status.state, cause: status.failure?.message }, 'job ended');
      if (this.endedIds.push(id) > MAX_ENDED_JOBS) this.jobs.delete(this.endedIds.shift() as string);
    });
    return id;
  }

  print(jobId: string, line: string): void {
    const printed = this.jobs.get(jobId)?.printed;
    if (printed && printed.length < MAX_PRINTED_LINES) printed.push(line);
  }

  async *watch(jobId: string): AsyncGenerator<{ status: JobStatus | undefined; printed: string[] }> {
    const record = this.jobs.get(jobId);
    if (record === undefined) throw new TroupeError('usage', `the master has no job ${jobId}`);
    for (let sent = 0; ; ) {
      const status = this.coordinator.status(jobId) ?? record.status;
      const printed = record.printed.slice(sent);
      sent += printed.length;
      yield { status, printed };
      if (status && status.state !== 'running') return;
      await Promise.race([record.ended, setTimeout(STATUS_INTERVAL_MS)]);
    }
  }

  async cancelAll(): Promise<void> {
    for (const id of this.jobs.keys()) this.coordinator.cancel(id);
    await Promise.all(Array.from(this.jobs.values(), ({ ended }) => ended));
  }
}
