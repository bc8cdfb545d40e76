import { readFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { MIB } from '../limits.js';
import type { Budget } from './budget.js';

/** About the fastest that a process can fill fresh memory. The nearer the cap, the sooner the next look. */
const FASTEST_GROWTH_BYTES_A_MS = 3 * MIB;
const LONGEST_WAIT_MS = 200;
const SHORTEST_WAIT_MS = 4;
/** Garbage buffers that the worker's own process may gather before it collects them. */
const GARBAGE_BYTES = 8 * MIB;

/** A process's anonymous memory, which leaves out mapped files such as LevelDB's tables. Undefined off Linux. */
export function anonymousBytes(pid: number | undefined): number | undefined {
  try {
    return Number(/RssAnon:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'latin1'))?.[1] ?? 0) * 1024;
  } catch {
    return undefined;
  }
}

let collector: (() => void) | undefined;

/** V8 lets tens of megabytes of dead buffers pile up, which a small cap cannot spare. */
export function collectGarbage(): void {
  if (collector === undefined) {
    setFlagsFromString('--expose-gc');
    collector = runInNewContext('gc') as () => void;
  }
  collector();
}

export interface GuardedProcess {
  readonly busy: boolean;
  readonly bytes: number;
  stopForMemory(): void;
}

/** Holds a worker and its task processes under their cap, by stopping a task process before the total gets there. */
export class MemoryGuard {
  readonly processes = new Set<GuardedProcess>();
  private timer: NodeJS.Timeout | undefined;
  private hostBytesAfterCollecting = 0;

  /** With `sharedHost`, this process does other work too, and only the worker's share of it counts. */
  constructor(
    private readonly budget: Budget,
    private readonly sharedHost: boolean,
  ) {}

  get usedBytes(): number {
    return [...this.processes].reduce((total, { bytes }) => total + bytes, this.hostBytes());
  }

  /** Watches for as long as `isBusy` holds. */
  watch(isBusy: () => boolean): void {
    if (this.timer !== undefined) return;
    const look = (): void => {
      this.timer = undefined;
      if (!isBusy()) return;
      const waitMs = (this.budget.memoryBytes - this.enforce()) / FASTEST_GROWTH_BYTES_A_MS / this.budget.slots / 2;
      this.timer = setTimeout(look, Math.max(SHORTEST_WAIT_MS, Math.min(LONGEST_WAIT_MS, waitMs))).unref();
    };
    look();
  }

  /** Returns the memory in use. */
  private enforce(): number {
    if (
      this.ownBytes() > Math.max(this.budget.hostBytes - GARBAGE_BYTES, this.hostBytesAfterCollecting + GARBAGE_BYTES)
    ) {
      collectGarbage();
      this.hostBytesAfterCollecting = this.ownBytes();
    }
    const sizes = Array.from(this.processes, (process) => ({ process, bytes: process.bytes })).sort(
      (a, b) => b.bytes - a.bytes,
    );
    const total = sizes.reduce((sum, { bytes }) => sum + bytes, this.hostBytes());
    // An idle process is only a cache, so it goes before any task does.
    if (total > this.budget.stopBytes)
      (sizes.find(({ process }) => !process.busy) ?? sizes.at(0))?.process.stopForMemory();
    return total;
  }

  private ownBytes(): number {
    return anonymousBytes(process.pid) ?? process.memoryUsage.rss();
  }

  private hostBytes(): number {
    return this.sharedHost ? Math.min(this.ownBytes(), this.budget.hostBytes) : this.ownBytes();
  }
}
