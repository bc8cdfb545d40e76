import { createRequire } from 'node:module';
import type { Message, Progress } from 'troupe/run';
import { meterOf, progressLines } from './stages.js';
import { escapeControls, printNote } from './streams.js';

const logUpdate: typeof import('log-update') | undefined =
  process.stderr.isTTY && process.env.TERM !== 'dumb' ? createRequire(import.meta.url)('log-update') : undefined;

const BAR_WIDTH = 24;
const NAME_WIDTH = 24;
/** When stderr is not a terminal, jobs shorter than this print no progress bar. */
const LOG_AFTER_MS = 1000;
const LOG_INTERVAL_MS = 10_000;
const REDRAW_INTERVAL_MS = 100;
const MAX_RETRY_NOTES = 10;

type JobProgress = Pick<Progress, 'id' | 'name' | 'state' | 'steps' | 'services'>;

/**
 * Shows a progress bar for each stage on stderr. On a terminal the bars are redrawn in place; otherwise they are printed
 * periodically.
 */
export class ProgressDisplay {
  private readonly running = new Map<string, { status: JobProgress; startedAt: number }>();
  private readonly redraw = logUpdate?.createLogUpdate(process.stderr, { showCursor: true });
  private readonly retries = new Set<string>();
  private loggedAt = performance.now();

  constructor(private readonly quiet: boolean) {}

  onStatus(status: JobProgress): void {
    if (this.quiet) return;
    const now = performance.now();
    const startedAt = this.running.get(status.id)?.startedAt ?? now;
    if (status.state === 'running') this.running.set(status.id, { status, startedAt });
    else {
      this.running.delete(status.id);
      if (this.redraw || now - startedAt >= LOG_AFTER_MS)
        this.onPrint(progressLines(status, now - startedAt).join('\n'));
    }
    if (this.redraw) this.draw();
    else if (now - Math.max(this.loggedAt, startedAt) >= LOG_INTERVAL_MS && this.running.size > 0) {
      this.loggedAt = now;
      printNote(this.bars().join('\n'));
    }
  }

  /** Shows the progress of work that is not a job, such as a download. Updates are throttled, except for the last. */
  onTask(name: string, fraction: number, text: string): void {
    const now = performance.now();
    if (this.quiet || (fraction < 1 && now - this.loggedAt < (this.redraw ? REDRAW_INTERVAL_MS : LOG_INTERVAL_MS)))
      return;
    this.loggedAt = now;
    const line = `${name.padEnd(NAME_WIDTH)}  ${meterOf(Math.min(1, fraction), BAR_WIDTH)}  ${text}`;
    if (this.redraw && fraction < 1) this.redraw(line);
    else this.onPrint(line);
  }

  onMessage({ kind, text }: Message): void {
    if (kind === 'retry') this.onRetry(text);
    else if (kind === 'note') this.note(text);
    else this.onPrint(text);
  }

  onPrint(line: string): void {
    this.redraw?.clear();
    printNote(line);
    this.draw();
  }

  /** Prints a retry message, unless it is a duplicate or `MAX_RETRY_NOTES` have been printed. */
  onRetry(line: string): void {
    if (this.retries.size < MAX_RETRY_NOTES && !this.retries.has(line) && this.retries.add(line)) this.note(line);
  }

  /** Prints a line unless `--quiet` was given. */
  note(line: string): void {
    if (!this.quiet) this.onPrint(line);
  }

  close(): void {
    this.redraw?.clear();
  }

  private draw(): void {
    if (this.running.size === 0) this.redraw?.clear();
    else
      this.redraw?.(
        this.bars()
          .map((bar) => escapeControls(bar).slice(0, (process.stderr.columns || 80) - 1))
          .join('\n'),
      );
  }

  private bars(): string[] {
    return [...this.running.values()].flatMap(({ status, startedAt }) =>
      progressLines(status, performance.now() - startedAt),
    );
  }
}
