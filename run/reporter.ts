import type { Redact } from '../framework/base/secrets.js';
import type { Observer } from '../framework/driver/run-job.js';
import { fractionOf, type JobStatus } from '../framework/plan/status.js';
import { withOptionNames } from './option-names.js';
import type { Listeners, Message } from './types.js';

/** Passes the driver's events to a caller's listeners, and keeps the warnings. */
export class Reporter implements Observer {
  readonly warnings: string[] = [];

  /** Listeners are called from timers, where a throw would end the process. `onThrow` gets it instead. */
  constructor(
    private readonly listeners: Listeners,
    private readonly onThrow: (error: unknown) => void,
    private readonly redact: Redact = (text) => text,
  ) {}

  onStatus(status: JobStatus): void {
    const { id, name, state, steps, counters, services } = status;
    this.guarded(() =>
      this.listeners.onProgress?.({
        id,
        name,
        state,
        fraction: fractionOf(status),
        steps,
        counters,
        ...(services && { services }),
      }),
    );
  }

  onPrint(line: string, fromJob?: boolean): void {
    this.say(fromJob ? 'print' : 'warning', line);
  }

  onRetry(line: string): void {
    this.say('retry', line);
  }

  onNote(line: string): void {
    this.say('note', line);
  }

  say(kind: Message['kind'], given: string): void {
    const text = this.redact(kind === 'print' ? given : withOptionNames(given));
    if (kind === 'warning') this.warnings.push(text);
    if (this.listeners.quiet && (kind === 'retry' || kind === 'note')) return;
    this.guarded(() => this.listeners.onMessage?.({ kind, text }));
  }

  private guarded(call: () => unknown): void {
    try {
      const returned = call();
      if (returned instanceof Promise) returned.catch(this.onThrow);
    } catch (error) {
      this.onThrow(error);
    }
  }
}
