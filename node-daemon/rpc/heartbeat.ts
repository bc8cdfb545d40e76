/** How long a master and a worker wait to hear from each other, unless the master is told otherwise. */
export const DEFAULT_TIMEOUT_MS = 6000;
export const BEATS_A_TIMEOUT = 6;
