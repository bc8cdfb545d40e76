import { mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { TroupeError } from '../framework/base/errors.js';
import { redactedError, redactor } from '../framework/base/secrets.js';
import { runInWorkFolder, runProgram } from '../framework/driver/run-program.js';
import { addCounters } from '../framework/plan/counters.js';
import type { Runner } from '../framework/runners/runner.js';
import { makeScratchFolder } from '../framework/storage/owned-folders.js';
import { openRunner } from './open-runner.js';
import {
  JOB_OPTIONS,
  pathOf,
  pick,
  RUNNER_OPTIONS,
  requestOf,
  requireFitsRunner,
  requireValid,
  runnerOf,
  SESSION_OPTIONS,
  tuningOf,
} from './options.js';
import { Reporter } from './reporter.js';
import { Scope } from './scope.js';
import type { JobOptions, RunOptions, RunResult, Session, SessionOptions } from './types.js';

/** Runs the job or pipeline that a file exports. It rejects with a `TroupeError` that has a code. */
export async function run<Returned = unknown>(file: string | URL, options: RunOptions): Promise<RunResult<Returned>> {
  requireValid('run', options, [...new Set([...JOB_OPTIONS, ...RUNNER_OPTIONS])]);
  // Fails before any process is started.
  requestOf(options);
  const session = await openSession(pick(options, SESSION_OPTIONS));
  try {
    return await session.run(file, pick(options, JOB_OPTIONS));
  } finally {
    await session.close();
  }
}

/** Starts a runner once for many jobs. The process stays alive until you call `close`. */
export async function openSession(options: SessionOptions = {}): Promise<Session> {
  requireValid('openSession', options, SESSION_OPTIONS);
  const scope = new Scope(options.signal);
  const reporter = new Reporter(options, scope.end);
  const scratch = makeScratchFolder();
  try {
    requireFitsRunner(runnerOf(options), options);
    const host = { scratch: scratch.path, signal: scope.signal, say: reporter.say.bind(reporter), fail: scope.end };
    return new RunnerSession(options, await openRunner(options, host), scratch, scope, reporter.warnings);
  } catch (error) {
    await scratch.remove();
    scope.release();
    throw scope.explain(error);
  }
}

class RunnerSession implements Session {
  private readonly running = new Map<Promise<unknown>, Scope>();
  private closing: Promise<void> | undefined;

  constructor(
    private readonly defaults: SessionOptions,
    private readonly runner: Runner,
    private readonly scratch: ReturnType<typeof makeScratchFolder>,
    private readonly scope: Scope,
    /** Those of the runner itself. */
    private readonly warnings: readonly string[],
  ) {
    scope.signal.addEventListener('abort', () => this.endRuns(scope.signal.reason));
  }

  async run<Returned>(file: string | URL, given: JobOptions): Promise<RunResult<Returned>> {
    requireValid('run', given, JOB_OPTIONS);
    if (this.closing) throw new TroupeError('usage', 'the session is closed');
    this.scope.signal.throwIfAborted();
    const scope = new Scope(given.signal);
    const work = this.execute<Returned>(pathOf(file), { ...this.defaults, ...pick(given, JOB_OPTIONS) }, scope);
    this.running.set(work, scope);
    try {
      return await work;
    } catch (error) {
      throw scope.explain(error);
    } finally {
      this.running.delete(work);
      scope.release();
    }
  }

  close(): Promise<void> {
    this.closing ??= this.shutDown();
    return this.closing;
  }

  private async execute<Returned>(file: string, options: JobOptions, scope: Scope): Promise<RunResult<Returned>> {
    requireFitsRunner(runnerOf(this.defaults), options);
    const request = requestOf(options);
    const tuning = tuningOf(options);
    const redact = redactor(tuning.secrets);
    const observer = new Reporter(options, scope.end, redact);
    const bundleFolder = this.scratch.path;
    const scratch = await mkdtemp(join(bundleFolder, 'run-'));
    try {
      const context = {
        runner: this.runner,
        observer,
        tuning,
        signal: scope.signal,
        scratch,
        bundleFolder,
      };
      const result = options.limit
        ? await (await import('../framework/driver/run-trial.js')).runTrial(
            file,
            request,
            Number(options.limit),
            context,
          )
        : await (options.workFolder ? runInWorkFolder : runProgram)(file, request, context);
      const totals = new Map<string, number>();
      for (const { counters } of result.jobs) addCounters(totals, counters);
      return {
        ...result,
        returned: result.returned as Returned,
        counters: Object.fromEntries(totals),
        warnings: [...this.warnings, ...observer.warnings],
      };
    } catch (error) {
      throw redactedError(error, redact);
    } finally {
      await rm(scratch, { recursive: true, force: true, maxRetries: 5 });
    }
  }

  private endRuns(reason: unknown): void {
    for (const scope of this.running.values()) scope.end(reason);
  }

  private async shutDown(): Promise<void> {
    this.endRuns(new TroupeError('cancelled', 'the session was closed'));
    await Promise.allSettled(this.running.keys());
    this.scope.release();
    await this.runner.close().finally(this.scratch.remove);
  }
}
