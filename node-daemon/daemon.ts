import type { Logger } from './log.js';
import type { Metric } from './metrics.js';
import type { ServerOptions } from './rpc/server.js';

export interface DaemonOptions extends ServerOptions {
  readonly state: string;
  readonly log: Logger;
  /** Called with the daemon's address when it can take work. */
  onReady(address: string): void;
}

/** A running master or worker. */
export interface Daemon {
  readonly metrics: readonly Metric[];
  /** Resolves when it has drained, and rejects if it cannot go on. */
  readonly ended: Promise<void>;
  /** Asks it to end once that costs no work. */
  drain(): void;
  stop(): Promise<void>;
}
