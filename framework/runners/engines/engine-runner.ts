// Runs jobs on an external engine: Hadoop or Spark. The engine hands descriptions of splits to task-main.ts, shuffles
// its records, and commits its reports. The tasks read the input and write the parts themselves.

import { mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { isTroupeError, messageOf } from '../../base/errors.js';
import { isUrl, withoutFileScheme } from '../../base/urls.js';
import { becomesPart } from '../../commit/part-names.js';
import { withLineNumber } from '../../formats/text/file-stream.js';
import { failureOf } from '../../plan/failure.js';
import { outlineOf, stageFiguresOf } from '../../plan/outline.js';
import { filesOfPlan, type JobPlan } from '../../plan/plan.js';
import type { JobStatus } from '../../plan/status.js';
import { commitFailure, commitOutput } from '../../scheduler/commit-job.js';
import { clearAway, isTables, type JobOutput, stageJobOutput } from '../../scheduler/job-output.js';
import { skipLimitFailure } from '../../scheduler/retries.js';
import { isDirect, portableUrl } from '../../storage/stores.js';
import { type Bundle, type JobWatcher, newJobId, type Runner, type Storage } from '../runner.js';
import { writeArchive } from './archive.js';
import { batchesOf } from './batches.js';
import { LocalFiles } from './local-files.js';
import { collectOutput } from './output-lines.js';
import { ARCHIVE, type BatchReport } from './protocol.js';
import { countersOf, resultsOf, takeReports } from './reports.js';

export interface EngineJob {
  readonly id: string;
  readonly plan: JobPlan;
  /** The number of the engine's tasks in each step. */
  readonly batches: readonly number[];
  /** A local folder for the engine's own use. */
  readonly folder: string;
  /** The archive of the job's code. It is deleted with `folder` when the job ends, unless the engine has moved it. */
  readonly archive: string;
  /** A local file, with a line for each batch of the map step. */
  readonly input: string;
  /** The URL for the last step's lines. The engine may also create other paths that start with it. */
  readonly output: string;
  readonly signal: AbortSignal;
  /** The command line that runs a task of `step`. `home` is the folder in which the archive is unpacked. */
  command(step: number, home: string): string[];
  onProgress(step: number, fraction: number): void;
  onRetry(line: string): void;
}

export interface Engine {
  readonly storage: Storage;
  /** The URL of a folder that every node reaches; undefined if they all see this machine's files. */
  readonly temporary: string | undefined;
  /** How many tasks it runs at once, if that is known. */
  readonly slots?: number;
  run(job: EngineJob): Promise<void>;
  close(): Promise<void>;
}

export interface EngineOptions {
  /** A local folder. The caller removes it. */
  readonly folder: string;
  /** Node.js on the engine's nodes. Default: `node`, on their PATH. */
  readonly node?: string;
  /** The path of a local Node.js binary to ship with each job. */
  readonly shipNode?: string;
  /** Default: `/tmp` on the engine's file system. */
  readonly temporary?: string;
  readonly memoryBytes?: number;
  /** Hadoop configuration properties, each as `name=value`. */
  readonly settings: readonly string[];
  readonly signal: AbortSignal;
}

/** What stays the same if a job has to be started again. */
interface RunningJob {
  readonly plan: JobPlan;
  readonly bundle: Bundle;
  readonly output: JobOutput;
  readonly status: JobStatus;
  readonly watcher: JobWatcher;
}

/** What the engine returned for a job, and how many batches each step had. */
interface EngineResult {
  readonly reports: readonly BatchReport[];
  readonly batches: readonly number[];
}

export class EngineRunner implements Runner {
  readonly storage: Storage;
  private readonly localFiles: LocalFiles;

  /** `workArea` is the engine's temporary folder, if Troupe's own stores reach it. */
  constructor(
    private readonly engine: Engine,
    private readonly options: EngineOptions,
    readonly workArea?: string,
  ) {
    this.storage = engine.storage;
    const shared = engine.temporary ? workArea : options.folder;
    this.localFiles = new LocalFiles(shared && `${shared}/troupe-inputs-${newJobId()}`);
  }

  static async over(engine: Engine, options: EngineOptions): Promise<EngineRunner> {
    const temporary = withoutFileScheme(engine.temporary ?? '').replace(/\/$/, '');
    const isReached = isUrl(temporary) && (await isDirect(temporary, engine.storage.defaultFileSystem));
    return new EngineRunner(engine, options, isReached ? await portableUrl(temporary) : undefined);
  }

  async run(plan: JobPlan, bundle: Bundle, watcher: JobWatcher): Promise<JobStatus> {
    const counts = [1, ...plan.partitions];
    const figures = stageFiguresOf(
      outlineOf(plan),
      counts.map(() => ({ counters: {}, activityMs: [] })),
    );
    const steps = counts.map((tasks, step) => ({
      ...figures[step],
      tasks,
      finished: 0,
      running: 0,
      fraction: 0,
      busyMs: 0,
      longestMs: 0,
      elapsedMs: 0,
      status: '',
      waiting: '',
    }));
    const status: JobStatus = {
      id: newJobId(),
      name: plan.code.jobName,
      state: 'running',
      steps,
      counters: {},
      failure: null,
      attempts: { started: 0, failed: 0, backups: 0 },
    };
    const inputs = plan.inputs.map(({ file }) => file);
    const output = await stageJobOutput(plan);
    watcher.onStatus(status);
    try {
      const { reports, batches } = await this.runWhereNodesRead({ plan, bundle, output, status, watcher });
      const work = steps.map((_, step) => ({ counters: countersOf(reports, step), activityMs: [] }));
      for (const [step, own] of stageFiguresOf(outlineOf(plan), work).entries()) Object.assign(steps[step], own);
      const skipped = steps.flatMap((_, step) => resultsOf(reports, step)).flatMap((result) => result.skipped);
      status.failure =
        takeReports(status, reports, batches, watcher) ??
        (skipped.length > plan.skipLimit ? skipLimitFailure(skipped, plan.skipLimit) : null);
      const { code } = plan;
      const parts = resultsOf(reports, steps.length - 1)
        .filter(({ counters }) => becomesPart(counters, code))
        .map(({ attempt }) => attempt);
      status.failure ??= await commitOutput(output, { status, parts, skipped, inputs, plan }).then(
        () => null,
        commitFailure,
      );
    } catch (error) {
      const kind = watcher.signal.aborted
        ? 'cancelled'
        : isTroupeError(error) && error.code === 'data'
          ? 'data'
          : 'system';
      status.failure = failureOf(kind, withHint(messageOf(error)), {
        stack: error instanceof Error ? String(error.cause ?? error.stack) : '',
      });
    }
    if (status.failure || isTables(output)) await clearAway(output);
    if (status.failure === null) return { ...status, state: 'succeeded', warnings: output.warnings };
    return {
      ...status,
      state: 'failed',
      warnings: output.warnings,
      failure: await withLineNumber(status.failure, filesOfPlan(plan)),
    };
  }

  async close(): Promise<void> {
    await this.localFiles.removeCopies().finally(() => this.engine.close());
  }

  /** Only a task can tell whether its node sees this machine's files. If one does not, the job starts again on copies. */
  private async runWhereNodesRead(job: RunningJob): Promise<EngineResult> {
    const { localFiles } = this;
    const inPlace = !localFiles.mustCopy;
    const result = await this.runOnEngine(job);
    if (!inPlace || !result.reports.some(({ failure }) => failure?.kind === 'fetch')) return result;
    if (!localFiles.mustCopy)
      job.watcher.onPrint("The engine's nodes do not see this machine's files, so these are copied.");
    localFiles.mustCopy = true;
    return this.runOnEngine(job);
  }

  private async runOnEngine({ plan: given, bundle, output, status, watcher }: RunningJob): Promise<EngineResult> {
    const { engine, storage } = this;
    const { node = 'node', shipNode } = this.options;
    const { signal } = watcher;
    const { steps } = status;
    const id = newJobId();
    const folder = join(this.options.folder, id);
    const [archive, input] = [`troupe-${id}.tar`, 'batches'].map((name) => join(folder, name));
    const remote = engine.temporary && `${engine.temporary.replace(/\/$/, '')}/troupe-${id}`;
    try {
      await mkdir(folder, { recursive: true });
      const { plan, archived } = await this.localFiles.forNodes(given, signal);
      const { maps, counts: batches } = batchesOf(plan, engine.slots);
      steps[0].tasks = maps.reduce((total, { inputs }) => total + inputs.length, 0);
      await writeFile(
        input,
        maps.map((batch) => `${JSON.stringify(batch)}\n`),
      );
      await writeArchive(archive, {
        jobId: id,
        plan,
        archived,
        batches,
        output: output.path,
        bundle,
        node: shipNode,
        secrets: watcher.secrets,
      });
      signal.throwIfAborted();
      await engine.run({
        id,
        plan,
        batches,
        folder,
        archive,
        input,
        output: `${remote ?? `file://${folder}`}/output`,
        signal,
        command: (step, home) => [shipNode ? `${home}/${ARCHIVE.node}` : node, `${home}/${ARCHIVE.task}`, `${step}`],
        onRetry: watcher.onRetry,
        onProgress(step, fraction) {
          Object.assign(steps[step], { fraction, finished: Math.floor(fraction * steps[step].tasks) });
          watcher.onStatus(status);
        },
      });
      signal.throwIfAborted();
      if (remote) await storage.download([`${remote}/output`], folder);
      return { reports: await collectOutput(join(folder, 'output'), output), batches };
    } finally {
      if (remote) await storage.remove(remote).catch(() => watcher.onPrint(`${remote} could not be removed.`));
      await rm(folder, { recursive: true, force: true, maxRetries: 5 });
    }
  }
}

function withHint(message: string): string {
  return /Cannot run program|No such file.*node|does not provide an export/.test(message)
    ? `${message}\nThe engine's nodes need Node.js 20.19 or later: pass --node PATH, or --ship-node.`
    : message;
}
