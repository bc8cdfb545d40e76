// Lets the jobs of a pipeline that are ready together read a common input once. See docs/architecture.md.

import { createHash } from 'node:crypto';
import { readFile, rm } from 'node:fs/promises';
import { setImmediate } from 'node:timers/promises';
import { replaceFile } from '../../base/atomic-write.js';
import { isTroupeError } from '../../base/errors.js';
import { isUrl } from '../../base/urls.js';
import { findFiles } from '../../catalog/files.js';
import { COUNTER } from '../../plan/counters.js';
import type { InputFile } from '../../plan/input-file.js';
import { idInScan, type TaggedFile } from '../../plan/plan.js';
import type { Program } from '../program.js';
import type { RunContext } from '../run-job.js';
import type { JobOutputs } from './job-outputs.js';
import { groupReaders, type PlannedJob, planScan, type Reader, readersOf, replayedInputs } from './scan-plan.js';

export interface ReadyJob extends PlannedJob {
  /** The folder of its output. */
  readonly path: string;
}

/** What a job is to read. `release` is called when the job has ended. */
interface Grant {
  readonly inputs: TaggedFile[];
  /** The folder of the recordings among them. */
  readonly scan?: string;
  release?(): Promise<void>;
}

interface WaitingJob extends ReadyJob {
  grant(grant: Grant | Promise<Grant>): void;
}

export class SharedScans {
  private readonly waiting: WaitingJob[] = [];
  private preparing = 0;

  constructor(
    private readonly program: Program,
    private readonly context: RunContext,
    private readonly outputs: JobOutputs,
  ) {}

  /** Holds back the jobs that are ready until `work` has ended, as it prepares a job that may share their scan. */
  async whilePreparing<T>(work: () => Promise<T>): Promise<T> {
    this.preparing++;
    try {
      return await work();
    } finally {
      this.preparing--;
      void setImmediate().then(() => this.startWaiting());
    }
  }

  /** Calls `run` with a job's inputs: its own, or the recordings of a scan. Call it right after `whilePreparing`. */
  async withInputs<T>(job: ReadyJob, run: (inputs: TaggedFile[]) => Promise<T>): Promise<T> {
    // On an engine, one more job takes longer than a scan. To a store, the recordings would have to be uploaded.
    if (this.context.runner.storage || isUrl(job.path) || readersOf(job).length === 0) return run(job.plan.inputs);
    // A master goes on with a job whose client was killed, and gives it back only for the very same inputs.
    const note = this.context.runner.holder && `${job.path}.inputs`;
    const noted = note && (await this.whilePreparing(() => this.notedAt(note)));
    const { inputs, scan, release } =
      noted || (await new Promise<Grant>((grant) => this.waiting.push({ ...job, grant })));
    let mayBeRunning = false;
    try {
      if (note) await replaceFile(note, JSON.stringify({ inputs, scan }));
      return await run(inputs);
    } catch (error) {
      mayBeRunning = Boolean(note) && isUnavailable(error);
      throw error;
    } finally {
      if (!mayBeRunning) await Promise.all([note && rm(note, { force: true }), release?.()]);
    }
  }

  private async notedAt(note: string): Promise<Grant | undefined> {
    const grant: Grant | undefined = await readFile(note, 'utf8').then(JSON.parse, () => undefined);
    return grant?.scan === undefined || (await this.outputs.locate(grant.scan)) ? grant : undefined;
  }

  private startWaiting(): void {
    if (this.preparing > 0) return;
    const jobs = this.waiting.splice(0).sort((a, b) => (a.path < b.path ? -1 : 1));
    const alone = new Set(jobs);
    for (const readers of groupReaders(jobs)) {
      const grants = this.share(readers);
      for (const [number, { job }] of readers.entries()) {
        alone.delete(job);
        job.grant(grants.then((all) => all[number]));
      }
    }
    for (const job of alone) job.grant({ inputs: job.plan.inputs });
  }

  private async share(readers: readonly Reader<WaitingJob>[]): Promise<Grant[]> {
    const paths = readers.map(({ job }) => job.path);
    const folder = `${paths[0]}.scan-${createHash('sha256').update(paths.join('\n')).digest('hex').slice(0, 12)}`;
    const remove = async (): Promise<void> => {
      await this.outputs.release(folder).catch(() => {});
      await rm(folder, { recursive: true, force: true });
    };
    const scan = await this.scan(readers, folder).catch((error) => {
      // The jobs meet any other error again on their own, and then report it under their names.
      if (isUnavailable(error)) throw error;
    });
    if (scan === undefined) {
      await remove();
      return readers.map(({ job }) => ({ inputs: job.plan.inputs }));
    }
    let users = readers.length;
    const release = async (): Promise<void> => (--users === 0 ? remove() : undefined);
    return readers.map((reader, number) => ({
      inputs: replayedInputs(reader, idInScan(scan.id, number), scan.recordings),
      scan: folder,
      release,
    }));
  }

  /** Returns undefined if the scan failed or had no split. */
  private async scan(
    readers: readonly Reader[],
    folder: string,
  ): Promise<{ id: string; recordings: InputFile[] } | undefined> {
    const { outputs, program } = this;
    const { observer, signal, runner } = this.context;
    const plan = planScan(readers, folder);
    if (signal.aborted) return undefined;
    observer.onNote?.(`The jobs ${plan.code.jobName} share one scan of their input.`);
    const status = await (outputs.holder?.runner ?? runner).run(plan, program.bundle, {
      signal,
      secrets: this.context.tuning.secrets,
      onStatus: (running) => running.state === 'running' && observer.onStatus(running),
      onPrint: (line, fromJob) => observer.onPrint(line, fromJob),
      onRetry: (line) => observer.onRetry(line),
    });
    observer.onStatus(status);
    if (status.failure && !signal.aborted)
      observer.onNote?.(`The shared scan of ${status.name} stopped, so these jobs read their input separately.`);
    if (status.failure || !status.counters[COUNTER.outputRecords] || !(await outputs.locate(folder))) return undefined;
    return { id: status.id, recordings: outputs.heldPartsOf(folder) ?? (await findFiles([folder], undefined)) };
  }
}

function isUnavailable(error: unknown): boolean {
  return isTroupeError(error) && error.code === 'unavailable';
}
