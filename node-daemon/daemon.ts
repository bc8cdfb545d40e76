/** A running master or worker. */
export interface Daemon {
  readonly address: string;
  /** Rejects if the daemon cannot go on. */
  readonly failed: Promise<never>;
  stop(): Promise<void>;
}
