import type { Limits, RequestOutcome } from '../../functions/services/messages.js';
import { Pace } from './pace.js';

const MAX_TIMER_MS = 60_000;

/** A request that waits for its permit. */
export interface Ticket {
  readonly owner: object;
  readonly limits: Limits;
  readonly weight: number;
  readonly isRetry: boolean;
  /** Returns false if the request will not be made after all. */
  grant(successes: number): boolean;
}

/** Gives out the permits of one service, in turn. */
export class Limiter {
  private readonly retries = new Set<Ticket>();
  private readonly firstTries = new Set<Ticket>();
  private readonly requests = new Pace();
  private readonly weights = new Pace();
  private active = 0;
  /** How many requests may be active. A 429 halves it, and successes raise it again. */
  private window = Number.POSITIVE_INFINITY;
  private pausedUntil = 0;
  private successes = 0;
  private timer: NodeJS.Timeout | undefined;

  add(ticket: Ticket): void {
    (ticket.isRetry ? this.retries : this.firstTries).add(ticket);
    this.grantDue();
  }

  /** Drops the tickets that an owner has waiting. */
  withdraw(owner: object): void {
    for (const queue of [this.retries, this.firstTries])
      for (const ticket of queue) if (ticket.owner === owner) queue.delete(ticket);
    this.grantDue();
  }

  /** Takes a permit back. */
  release({ hasSucceeded, pauseMs, isThrottled }: RequestOutcome): void {
    const now = performance.now();
    // The requests that were in flight together count as one 429.
    if (isThrottled && now >= this.pausedUntil) this.window = Math.max(1, Math.min(this.window, this.active) / 2);
    if (pauseMs) this.pausedUntil = Math.max(this.pausedUntil, now + pauseMs);
    if (hasSucceeded) {
      this.successes++;
      this.window += 1 / this.window;
    }
    this.active--;
    this.grantDue();
  }

  /** Retries go first, as the oldest records wait for them. */
  private grantDue(): void {
    clearTimeout(this.timer);
    for (const queue of [this.retries, this.firstTries])
      for (const ticket of queue) {
        const { concurrency, perMinute, weightPerMinute } = ticket.limits;
        if (this.active + 1 > Math.min(concurrency, this.window)) return;
        const now = performance.now();
        const freeAt = Math.max(
          this.pausedUntil,
          perMinute ? this.requests.freeAt(1, perMinute) : 0,
          weightPerMinute ? this.weights.freeAt(ticket.weight, weightPerMinute) : 0,
        );
        if (freeAt > now) {
          this.timer = setTimeout(() => this.grantDue(), Math.min(MAX_TIMER_MS, Math.ceil(freeAt - now)));
          return;
        }
        queue.delete(ticket);
        if (!ticket.grant(this.successes)) continue;
        this.active++;
        if (perMinute) this.requests.take(1, perMinute, now);
        if (weightPerMinute) this.weights.take(ticket.weight, weightPerMinute, now);
      }
  }
}
