import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { TroupeError } from '../../framework/base/errors.js';
import type { Secrets } from '../../framework/base/secrets.js';
import type { JobPlan } from '../../framework/plan/plan.js';
import type { JobStatus } from '../../framework/plan/status.js';
import { retryNote } from '../../framework/runners/runner.js';
import type { Coordinator, JobToRun } from '../../framework/scheduler/coordinator.js';
import { clearAway, type JobOutput, stageJobOutput } from '../../framework/scheduler/job-output.js';
import type { Action } from '../../framework/scheduler/messages.js';
import { lacksSecretsText } from '../../framework/scheduler/waiting.js';
import type { Logger } from '../process/log.js';
import type { JobInfo } from '../status/job-view.js';
import type { AnswerFolders } from './answer-folders.js';
import type { InputStore } from './input-store.js';
import type { JobLogs } from './job-logs.js';
import {
  canWriteInPlace,
  isResumable,
  requireNotRewritten,
  stagedOutputOf,
  statusFromDisk,
  withFingerprint,
} from './job-output.js';
import type { JobRecord, Journal } from './journal.js';
import type { Pipelines } from './pipelines.js';
import type { Timelines } from './timelines.js';

/**
 * How many ended jobs to remember; the oldest are dropped first. Jobs whose output awaits collection are always kept.
 */
const MAX_ENDED_JOBS = 200;

export interface RegistryParts {
  readonly coordinator: Coordinator;
  readonly journal: Journal;
  readonly logs: JobLogs;
  readonly timelines: Timelines;
  readonly inputs: InputStore;
  readonly answers: AnswerFolders;
  readonly pipelines: Pipelines;
  /** The folder where the master holds outputs until clients collect them. */
  readonly results: string;
  readonly log: Logger;
  /** True if this master will never be restarted, so its jobs will never be resumed. */
  readonly ephemeral: boolean;
}

export interface Submission {
  readonly id: string;
  readonly plan: JobPlan;
  readonly probe: string;
  readonly pipeline: string;
  readonly secrets: Secrets;
}

export interface JobEntry {
  record: JobRecord;
  /** Set when the job's tasks have ended. This status is reported while the output is being committed. */
  committing?: JobStatus;
  /** Resolves once the job's end is in the journal. */
  ended: Promise<void>;
}

/** The master's running and recently ended jobs. Changes are written to the journal. */
export class JobRegistry {
  readonly totals = { succeeded: 0, failed: 0, attempts: 0, retries: 0, backups: 0 };
  private readonly jobs = new Map<string, JobEntry>();
  private submitting: Promise<unknown> = Promise.resolve();

  constructor(private readonly parts: RegistryParts) {}

  get all(): JobEntry[] {
    return [...this.jobs.values()];
  }

  get running(): JobRecord[] {
    return this.all.map(({ record }) => record).filter(({ status }) => status === null);
  }

  isRunning(id: string): boolean {
    return this.jobs.get(id)?.record.status === null;
  }

  get(id: string): JobEntry {
    const job = this.jobs.get(id);
    if (job === undefined) throw new TroupeError('usage', `the master has no job ${id}`);
    return job;
  }

  infoOf({ record, committing }: JobEntry): JobInfo {
    const { id, status, submittedAtMs, endedAtMs, plan, held } = record;
    const pipeline = this.parts.pipelines.get(record.pipeline) ?? null;
    return {
      status: (status ?? committing ?? this.parts.coordinator.status(id)) as JobInfo['status'],
      submittedAtMs,
      endedAtMs,
      // A pipeline's job writes to a hidden folder, which is gone when the pipeline ends.
      output: pipeline?.output ?? plan.output,
      pipeline,
      held,
      protectedPaths: [],
    };
  }

  /** Loads the jobs in the journal after a restart, and resumes the unfinished ones. */
  async restore(): Promise<void> {
    for (const record of await this.parts.journal.jobs()) {
      if (record.status) this.jobs.set(record.id, { record, ended: Promise.resolve() });
      else if (await isResumable(record)) await this.resume(await withFingerprint(record));
      else await this.finish(this.add(record), await statusFromDisk(record));
    }
  }

  /** Submits a job and returns its id. Submissions are serialised, so that two jobs cannot claim the same output. */
  submit(submission: Submission): Promise<string> {
    const submitted = this.submitting.then(() => this.admit(submission));
    this.submitting = submitted.catch(() => {});
    return submitted;
  }

  async cancel(id: string): Promise<JobEntry> {
    const job = this.get(id);
    this.parts.coordinator.apply({ type: 'cancel', jobId: id });
    await job.ended;
    return job;
  }

  async releaseResult(id: string): Promise<void> {
    const job = this.get(id);
    if (!job.record.held || job.record.status === null) return;
    job.record = { ...job.record, held: false };
    await this.parts.journal.putJob(job.record);
    await rm(job.record.target, { recursive: true, force: true });
  }

  /** Deletes held outputs that no client has collected within `holdMs`. */
  async expireResults(holdMs: number): Promise<void> {
    for (const job of this.all) {
      const { id, held, heldSinceMs, status } = job.record;
      if (!held || status === null) continue;
      if (heldSinceMs === 0) {
        // Old journal records have no `heldSinceMs`, so start their retention period now.
        job.record = { ...job.record, heldSinceMs: Date.now() };
        await this.parts.journal.putJob(job.record);
      } else if (Date.now() - heldSinceMs > holdMs) {
        this.note(job.record, 'output dropped, as it was not collected in time');
        await this.releaseResult(id);
      }
    }
  }

  private async admit({ id, plan, probe, pipeline, secrets }: Submission): Promise<string> {
    if (!/^[0-9a-f]{10}$/.test(id)) throw new TroupeError('usage', 'that is not the id of a job');
    if (this.jobs.has(id)) return id;
    const held = !canWriteInPlace(plan.output, probe);
    const { coordinator } = this.parts;
    const sameOutput = this.running.filter((record) => record.plan.output === plan.output && record.held === held);
    const [sameOutputJob] = sameOutput;
    // A second job would repeat paid requests, or leave the first waiting for its secrets.
    const mayAdopt = (record: JobRecord): boolean =>
      plan.adoptable || Boolean(plan.answers) || coordinator.lacksSecrets(record.id);
    const twin = sameOutput.find((record) => mayAdopt(record) && isSameJob(record.plan, plan));
    if (twin) {
      twin.pipeline = pipeline;
      coordinator.giveSecrets(twin.id, secrets);
      return twin.id;
    }
    // Updates, and changes to a table, take turns when they commit.
    if (sameOutputJob && !held && !plan.code.table && !(plan.update && sameOutputJob.plan.update))
      throw new TroupeError(
        'usage',
        `${plan.output}: the job ${sameOutputJob.id} is making this output now; wait for it, or stop it with troupe cancel ${sameOutputJob.id}`,
      );
    const output = await stageJobOutput(
      held ? { ...plan, output: join(this.parts.results, id) } : plan,
      this.parts.ephemeral ? undefined : `job-${id}`,
    );
    const { path: staged, target, fingerprint } = output;
    const record = {
      id,
      plan,
      submittedAtMs: Date.now(),
      staged,
      target,
      fingerprint,
      held,
      heldSinceMs: 0,
      status: null,
      endedAtMs: 0,
      pipeline,
    };
    await this.parts.journal.putJob(record);
    this.start(record, output, { secrets });
    return id;
  }

  private async resume(record: JobRecord): Promise<void> {
    this.start(record, stagedOutputOf(record), { facts: await this.parts.journal.factsOf(record.id) });
    if (record.plan.code.secrets?.length) this.note(record, 'job waiting', lacksSecretsText(record.plan.code));
  }

  private add(record: JobRecord): JobEntry {
    const job = { record, ended: Promise.resolve() };
    this.jobs.set(record.id, job);
    return job;
  }

  /** Starts a job on the coordinator. To resume a job, pass the scheduler's `facts` from the journal. */
  private start(record: JobRecord, output: JobOutput, { facts, secrets }: Pick<JobToRun, 'facts' | 'secrets'>): void {
    const { id, plan } = record;
    const { coordinator, inputs, answers } = this.parts;
    const job = this.add(record);
    this.note(record, facts ? 'job resumed' : 'job submitted');
    const running = coordinator.run({
      id,
      plan,
      output,
      facts,
      secrets,
      answers: plan.answers ? answers.local(plan.answers) : undefined,
      local: (file) => inputs.local(file),
      onAction: (action) => this.onAction(job, action),
      beforeCommit: async () => {
        // A commit cannot be undone, so first flush to disk all the journal entries that led to it.
        await this.parts.journal.sync();
        if (facts && !plan.update && !plan.code.table) await requireNotRewritten(record);
      },
    });
    // The error can be ignored here: a failed journal write shuts the master down through `journal.failed`.
    job.ended = running.then((status) => this.finish(job, status)).catch(() => {});
  }

  private onAction(job: JobEntry, action: Action): void {
    const { id, plan } = job.record;
    const { journal, logs, timelines, log } = this.parts;
    if (action.type === 'record') journal.addFact(id, action.fact);
    else if (action.type === 'attemptEnded') timelines.ended(action);
    else if (action.type === 'start') {
      timelines.started(action);
      this.totals.attempts++;
      if (!action.backup) return;
      this.totals.backups++;
      logs.add(id, {
        kind: 'event',
        text: 'a backup attempt for a straggler',
        attempt: action.assignment.attempt,
        worker: action.worker,
      });
    } else if (action.type === 'warn') {
      const { attempt, worker, failure } = action;
      this.totals.retries++;
      logs.add(id, { kind: 'retry', text: retryNote(plan.code.jobName, failure), attempt, worker });
      log.warn({ job: id, attempt, worker, cause: failure.message }, 'attempt failed');
    } else if (action.type === 'exclude') {
      const { worker, failure } = action;
      const text = `The job "${plan.code.jobName}" gives no tasks to ${failure.worker}: ${failure.message}`;
      logs.add(id, { kind: 'retry', text, worker });
      log.warn({ job: id, worker, cause: failure.message }, 'worker lacks a package');
    } else if (action.type === 'end') {
      job.committing = { ...action.status, state: 'running', failure: null };
    }
  }

  private async finish(job: JobEntry, status: JobStatus): Promise<void> {
    const { plan, held } = job.record;
    const succeeded = status.failure === null;
    // Drop the lists of input files from the stored plan. They are no longer needed and may be long.
    const trimmedPlan = { ...plan, inputs: [], outline: '', code: { ...plan.code, sides: [] } };
    const now = Date.now();
    const record = {
      ...job.record,
      plan: trimmedPlan,
      held: held && succeeded,
      heldSinceMs: now,
      status,
      endedAtMs: now,
    };
    await this.parts.journal.putJob(record);
    // Until now, a restarted master would have needed the ledger to see that the job was committed.
    if (succeeded && plan.code.table) await clearAway(stagedOutputOf(record));
    this.totals[succeeded ? 'succeeded' : 'failed']++;
    for (const warning of status.warnings ?? []) this.note(record, 'warning', warning);
    this.note(record, succeeded ? 'job succeeded' : 'job failed', status.failure?.message);
    job.record = record;
    const evictable = this.all.filter((other) => other.record.status !== null && !other.record.held);
    for (const { record: old } of evictable
      .sort((a, b) => a.record.endedAtMs - b.record.endedAtMs)
      .slice(0, -MAX_ENDED_JOBS)) {
      this.jobs.delete(old.id);
      const { journal, logs, timelines } = this.parts;
      await Promise.all([journal.removeJob(old.id), logs.remove(old.id), timelines.remove(old.id)]);
    }
  }

  private note({ id, plan }: JobRecord, event: string, cause?: string): void {
    this.parts.log.info({ job: id, jobName: plan.code.jobName, cause }, event);
    this.parts.logs.add(id, { kind: 'event', text: cause ? `${event}: ${cause}` : event });
  }
}

/** An outline only describes a plan, and an older release's plan has none. An update's id is new in each command. */
function isSameJob(a: JobPlan, b: JobPlan): boolean {
  const essence = (plan: JobPlan): JobPlan => ({
    ...plan,
    outline: '',
    update: plan.update && { ...plan.update, id: '', isNoted: false },
  });
  return isDeepStrictEqual(essence(a), essence(b));
}
