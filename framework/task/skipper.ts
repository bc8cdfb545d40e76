import { shorten } from '../codec/describe.js';
import { isTroupeError, messageOf, systemCodeOf } from '../errors.js';
import type { SkippedRecord } from '../plan.js';
import { DamagedRunError } from '../shuffle/run.js';

/**
 * Sets bad records aside, leaving no trace of them. What a record did before it failed cannot be taken back, so one
 * pass of the task finds them, and another passes over them.
 */
export class Skipper {
  /** Set when a bad record was met past the limit. */
  full = false;
  private readonly bad = new Map<number, SkippedRecord>();
  private knownAtStart = 0;

  constructor(private readonly limit: number) {}

  places(): number[] {
    return [...this.bad.keys()].sort((a, b) => a - b);
  }

  isBad(place: number): boolean {
    return this.bad.has(place);
  }

  /** Throws the error again if it is not the record's fault, or is one too many. */
  setAside(place: number, error: unknown, { offset, key }: Pick<SkippedRecord, 'offset' | 'key'>): void {
    const ours = isTroupeError(error)
      ? error.code !== 'data'
      : error instanceof DamagedRunError || systemCodeOf(error) === 'ENOSPC';
    if (ours) throw error;
    this.full = this.bad.size === this.limit;
    if (this.full) throw error;
    this.bad.set(place, { file: '', offset, key: shorten(key), cause: shorten(messageOf(error)) });
  }

  needsAnotherPass(): boolean {
    const found = this.bad.size > this.knownAtStart;
    this.knownAtStart = this.bad.size;
    return found;
  }

  skipped(): SkippedRecord[] {
    return this.places().map((place) => this.bad.get(place) as SkippedRecord);
  }
}
