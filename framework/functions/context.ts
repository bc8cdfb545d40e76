import type { ErasedTask } from '../api/definition.js';
import type { ParamValue } from '../api/types.js';
import { describe, shorten } from '../base/describe.js';
import { TroupeError } from '../base/errors.js';
import { KIB, MAX_COUNTERS } from '../base/limits.js';
import { markProgress } from '../base/progress-counter.js';
import type { Key } from '../data/types/key.js';
import { type Locate, noRecord, RecordError, type RecordSite } from '../formats/record-site.js';
import type { Counters } from '../plan/counters.js';
import { COUNTER } from '../plan/counters.js';
import { addFindings, type Findings } from '../plan/findings.js';
import type { ShuffleOutput, TaskHost } from './host.js';
import type { Skipper } from './skipper.js';
import { lineOf, withLine } from './task-line.js';

const REPORT_INTERVAL_MS = 100;
/** Input is fed to async functions this much at a time, as all the calls that it leads to are queued. */
export const ASYNC_FEED_BYTES = 4 * KIB;

/** The lines of the records in the file that a task is reading, by their offsets in its content. */
export interface RecordLines {
  lineAt(offset: number): number;
  close(): void;
}

/** Takes what a task passes to `task.write`. */
export interface ExtraOutputs {
  readonly names: readonly string[];
  write(name: string, key: Key, value: unknown): void;
  finish(): ShuffleOutput;
}

/** I/O that goes on beside a task's own work. */
export interface BackgroundWork {
  /** Called between chunks of records. It throws if the work has failed. */
  settle(): Promise<void> | undefined;
  /** Leaves nothing open that would pass for the job's own work. */
  pause(): Promise<void>;
}

/** A running task's counters and progress. */
export class TaskContext {
  /** The record that the task was processing when it failed. */
  failedAt: RecordSite['at'] = {};
  /** Gives undefined in a hook. */
  locate: Locate = noRecord;
  /** Present while a text file is read, if the job `readsLines`. */
  lines: RecordLines | undefined;
  /** Present if the job has any, until the task ends. */
  extras: ExtraOutputs | undefined;
  background: Partial<BackgroundWork> | undefined;
  readonly findings: Findings = {};
  /** Present if the step has an async function. */
  calls: { room(): Promise<void>; readonly doneShare: number } | undefined;
  /** The records so far of the file that is being read. They are counted when it ends. */
  recordsOfFile = 0;
  /** True while the combiner works on values from many records. An error then is not the current record's fault. */
  recordIsBlameless = false;
  private readonly counts = new Map<string, { total: number }>();
  private fraction = 0;
  private doneFraction = 0;
  private hasNews = false;
  private hasEnded = false;
  private countsBeforeReport = 1;
  private countsPerReport = 1;
  private statusText = '';
  private reportedAt = performance.now();

  /** `skipper` is present if the attempt may skip bad records. */
  constructor(
    readonly host: TaskHost,
    readonly skipper?: Skipper,
  ) {}

  /** The `task` argument. Each function of a step gets its own, as each has its own state. `input` is what it sees. */
  createTask(
    params: Record<string, ParamValue>,
    side: Record<string, unknown>,
    input: { readonly file?: string } | undefined,
  ): ErasedTask {
    const task: Omit<ErasedTask, 'line'> = {
      params,
      side,
      inputFile: input?.file,
      state: undefined,
      write: (name, key, value) => this.writeExtra(name, key, value),
      count: (name, by = 1) => {
        if (!Number.isFinite(by)) throw new TypeError(`the counter "${name}" cannot grow by ${describe(by)}`);
        (this.counts.get(name) ?? this.newCounter(name)).total += by;
        markProgress();
        if (--this.countsBeforeReport <= 0) this.reportCounts();
      },
      status: (text) => {
        this.statusText = shorten(String(text));
        this.heartbeat();
      },
    };
    return withLine(task, () => lineOf(input && this.siteWithLine()));
  }

  /** The record that is being visited, with its line if that is known. It stays valid after its file is closed. */
  siteWithLine(): RecordSite | undefined {
    const site = this.locate();
    if (site?.line !== undefined || site?.at.offset === undefined || !this.lines) return site;
    return { ...site, line: this.lines.lineAt(site.at.offset) };
  }

  /**
   * Notes that the job failed on the `visited` record, or else on the one that the error names. It throws `error`,
   * unless the record is to be skipped. See `Skipper`.
   */
  blame(visited: RecordSite | undefined, error: unknown, isClean = false): void {
    const site = error instanceof RecordError ? error.site : this.recordIsBlameless ? undefined : visited;
    if (site === undefined) throw error;
    this.failedAt = site.at;
    if (!this.skipper || site.position === undefined || this.recordIsBlameless) throw error;
    this.skipper.recordFailure(site.position, error, site.skipped, isClean && site.position === visited?.position);
    this.failedAt = {};
  }

  endExtraOutputs(): ShuffleOutput {
    const extras = this.extras as ExtraOutputs;
    this.extras = undefined;
    this.hasEnded = true;
    return extras.finish();
  }

  report(findings: Readonly<Findings>): void {
    addFindings(this.findings, findings);
  }

  /** Awaited between chunks of records. */
  settle(): Promise<void> | undefined {
    const turn = this.background?.settle?.();
    return turn ? turn.then(() => this.settleOwn()) : this.settleOwn();
  }

  /** Adds to one of the runtime's own counters. */
  count(name: string, by: number): void {
    this.counts.set(name, { total: (this.counts.get(name)?.total ?? 0) + by });
  }

  counters(): Counters {
    return Object.fromEntries(Array.from(this.counts, ([name, { total }]) => [name, total]));
  }

  /** Shows that the task is alive, though it has read no more. */
  heartbeat(): void {
    this.progress(this.fraction);
  }

  /** `fraction` is the share of the input that has been read. */
  progress(fraction: number): void {
    markProgress();
    this.fraction = fraction;
    this.hasNews = true;
    if (performance.now() - this.reportedAt >= REPORT_INTERVAL_MS) this.flushProgress();
  }

  /** Reports any progress that was held back. A record that waits for an async call is not done. */
  flushProgress(): void {
    if (!this.hasNews) return;
    this.hasNews = false;
    this.reportedAt = performance.now();
    const share = this.calls?.doneShare ?? 1;
    const counters = this.counters();
    const records = (counters[COUNTER.inputRecords] ?? 0) + this.recordsOfFile;
    if (records > 0) counters[COUNTER.inputRecords] = Math.round(records * share);
    this.doneFraction = Math.max(this.doneFraction, this.fraction * share);
    this.host.progress(this.doneFraction, this.statusText, counters);
  }

  /** One chunk may take a slow function minutes, so its counts report too. A fast one soon reads the clock only rarely. */
  private reportCounts(): void {
    const isDue = performance.now() - this.reportedAt >= REPORT_INTERVAL_MS;
    this.countsPerReport = isDue ? 1 : 2 * this.countsPerReport;
    this.countsBeforeReport = this.countsPerReport;
    if (isDue) this.heartbeat();
  }

  private settleOwn(): Promise<void> | undefined {
    return this.calls ? this.calls.room() : this.host.settle();
  }

  private writeExtra(name: string, key: Key, value: unknown): void {
    const { extras } = this;
    if (this.hasEnded)
      throw new TroupeError('usage', 'task.write was called after its task had ended; await what calls it');
    if (!extras?.names.includes(name))
      throw new TroupeError(
        'usage',
        `the job has no extra output ${describe(name)}; declare it with .extraOutput(name, format)`,
      );
    extras.write(name, key, value);
  }

  private newCounter(name: string): { total: number } {
    if (typeof name !== 'string' || name.startsWith('troupe.') || name === '__proto__' || name.length > 200) {
      throw new TypeError(
        `${describe(name)} cannot name a counter; use up to 200 characters that do not start with "troupe."`,
      );
    }
    if (this.counts.size >= MAX_COUNTERS)
      throw new RangeError(`a task has at most ${MAX_COUNTERS} counters; emit such counts as records`);
    const counter = { total: 0 };
    this.counts.set(name, counter);
    return counter;
  }
}
