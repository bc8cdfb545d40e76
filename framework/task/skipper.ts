import type { ErasedEmit } from '../api/definition.js';
import { shorten } from '../codec/describe.js';
import { isTroupeError, messageOf, systemCodeOf } from '../errors.js';
import type { SkippedRecord } from '../plan.js';
import { DamagedRunError } from '../shuffle/run.js';

/**
 * Sets bad records aside, leaving no trace of them. What a record emitted or counted before it failed cannot be
 * taken back, so the task then runs again, and passes over the records that are known to be bad.
 */
export class Skipper {
  /** Set when a bad record was met past the limit. */
  full = false;
  private readonly bad = new Map<number, SkippedRecord>();
  private recordHadEffect = false;
  private tainted = false;

  constructor(private readonly limit: number) {}

  /** Returns whether the record at a place is to be visited. */
  begin(place: number): boolean {
    this.recordHadEffect = false;
    return !this.bad.has(place);
  }

  /** Between records, as the next may fail before it is visited. */
  end(): void {
    this.recordHadEffect = false;
  }

  noteEffect(): void {
    this.recordHadEffect = true;
  }

  watching(emit: ErasedEmit): ErasedEmit {
    return (key, value) => {
      this.recordHadEffect = true;
      emit(key, value);
    };
  }

  /** Throws the error again if it is not the record's fault, or is one too many. */
  setAside(place: number, error: unknown, where: Omit<SkippedRecord, 'cause'>): void {
    const ours = isTroupeError(error)
      ? error.code !== 'data'
      : error instanceof DamagedRunError || systemCodeOf(error) === 'ENOSPC';
    if (ours) throw error;
    this.full = !this.bad.has(place) && this.bad.size === this.limit;
    if (this.full) throw error;
    this.bad.set(place, { ...where, key: shorten(where.key), cause: shorten(messageOf(error)) });
    this.tainted ||= this.recordHadEffect;
    this.recordHadEffect = false;
  }

  needsAnotherPass(): boolean {
    if (!this.tainted) return false;
    this.tainted = false;

    return true;
  }

  skipped(): SkippedRecord[] {
    return [...this.bad].sort(([a], [b]) => a - b).map(([, record]) => record);
  }
}
