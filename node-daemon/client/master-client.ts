import { setTimeout } from 'node:timers/promises';
import type { Secrets } from '../../framework/base/secrets.js';
import type { ClusterInfo__Output } from '../../proto/generated/troupe/ClusterInfo.js';
import type { ControlClient } from '../../proto/generated/troupe/Control.js';
import type { FilesClient } from '../../proto/generated/troupe/Files.js';
import type { JobUpdate__Output } from '../../proto/generated/troupe/JobUpdate.js';
import { services } from '../../proto/index.js';
import { replies, unary } from '../rpc/calls.js';
import { type Access, Connection } from '../rpc/channel.js';
import { isTransient, masterError } from '../rpc/status.js';
import type { JobInfo } from '../status/job-view.js';

const RETRY_DELAY_MS = 250;
/** How long a client keeps retrying after it loses its connection to the master. */
const RECONNECT_TIMEOUT_MS = 15 * 60_000;
/** Timeout for a reply from the master. A healthy `Watch` stream sends an update every 100 ms. */
const REPLY_TIMEOUT_MS = 10_000;

export type JobUpdate = JobUpdate__Output & { job: JobInfo };

export interface RetryOptions {
  readonly signal?: AbortSignal;
  /** Prints a message for the user, for example when the connection to the master is lost or restored. */
  say(line: string): void;
}

/** A client of the master's gRPC services. After its first successful call, it can wait out a restart of the master. */
export class MasterClient {
  private readonly connection: Connection;
  private reached = false;
  private lostAt: number | undefined;

  constructor(
    readonly address: string,
    readonly access: Access,
  ) {
    this.connection = new Connection(address, access);
  }

  get control(): ControlClient {
    return this.connection.to(services.Control);
  }

  get files(): FilesClient {
    return this.connection.to(services.Files);
  }

  /**
   * Makes an idempotent call. Transient errors are retried only if `retry` is given and the master has answered before,
   * so a wrong address fails at once.
   */
  async callWithRetry<T>(call: () => Promise<T>, retry?: RetryOptions): Promise<T> {
    for (;;) {
      try {
        const result = await call();
        this.onReached(retry);
        return result;
      } catch (error) {
        retry?.signal?.throwIfAborted();
        if (
          !retry ||
          !this.reached ||
          !isTransient(error) ||
          Date.now() - (this.lostAt ?? Date.now()) > RECONNECT_TIMEOUT_MS
        )
          throw masterError(this.address, error);
        if (this.lostAt === undefined) retry.say(`Lost the master at ${this.address}; waiting for it to come back.`);
        this.lostAt ??= Date.now();
        this.connection.reset();
        await setTimeout(RETRY_DELAY_MS);
      }
    }
  }

  describe(): Promise<Omit<ClusterInfo__Output, 'jobs'> & { jobs: JobInfo[] }> {
    return this.callWithRetry(() =>
      unary((options, done) => this.control.Describe({}, options, done as () => void), REPLY_TIMEOUT_MS),
    );
  }

  cancel(jobId: string): Promise<JobInfo> {
    return this.callWithRetry(() =>
      unary((options, done) => this.control.Cancel({ jobId }, options, done as () => void), REPLY_TIMEOUT_MS),
    );
  }

  async giveSecrets(jobId: string, secrets: Secrets): Promise<void> {
    await unary((options, done) => this.control.GiveSecrets({ jobId, secrets }, options, done), REPLY_TIMEOUT_MS);
  }

  async releaseResult(jobId: string, retry?: RetryOptions): Promise<void> {
    await this.callWithRetry(() => unary((options, done) => this.files.ReleaseResult({ jobId }, options, done)), retry);
  }

  /**
   * Calls `visit` with each update of a job, until the job ends or `visit` returns false. Returns the job's last state.
   */
  async watch(jobId: string, visit: (update: JobUpdate) => boolean | undefined, retry: RetryOptions): Promise<JobInfo> {
    let logOffset = 0;
    for (;;) {
      const last = await this.callWithRetry(async () => {
        for await (const reply of replies(this.control.Watch({ jobId, logOffset }), {
          signal: retry.signal,
          timeoutMs: REPLY_TIMEOUT_MS,
        })) {
          const update = reply as JobUpdate;
          this.onReached(retry);
          logOffset = update.logOffset;
          if (visit(update) === false || (update.job.endedAtMs > 0 && !update.moreLog)) return update.job;
        }
        return undefined;
      }, retry);
      if (last) return last;
    }
  }

  close(): void {
    this.connection.reset();
  }

  private onReached(retry: RetryOptions | undefined): void {
    if (this.lostAt !== undefined) retry?.say('The master is back.');
    this.lostAt = undefined;
    this.reached = true;
  }
}
