/** A minute and a little, as a request reaches its service some time after its permit. */
export const WINDOW_MS = 61_000;
/** A timer that fires this late costs no turn. */
const CATCH_UP_MS = 10;

/** Spreads amounts evenly, and keeps their sum in any minute within a limit. Times are in milliseconds. */
export class Pace {
  private nextAt = Number.NEGATIVE_INFINITY;
  /** What was taken, oldest first. Entries before `first` have left the window. */
  private taken: { at: number; amount: number }[] = [];
  private first = 0;
  private total = 0;

  /** The first time at which `amount` may be taken. One that is over the limit needs a minute to itself. */
  freeAt(amount: number, perMinute: number): number {
    let [at, rest] = [this.nextAt, this.total];
    for (let n = this.first; n < this.taken.length && rest + amount > perMinute; n++) {
      rest -= this.taken[n].amount;
      at = Math.max(at, this.taken[n].at + WINDOW_MS);
    }
    return at;
  }

  take(amount: number, perMinute: number, now: number): void {
    for (; this.taken[this.first]?.at <= now - WINDOW_MS; this.first++) this.total -= this.taken[this.first].amount;
    if (2 * this.first > this.taken.length) [this.taken, this.first] = [this.taken.slice(this.first), 0];
    this.taken.push({ at: now, amount });
    this.total += amount;
    this.nextAt = Math.max(this.nextAt, now - CATCH_UP_MS) + (amount * WINDOW_MS) / perMinute;
  }
}
