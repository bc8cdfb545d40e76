import { messageWithCauses } from '../base/causes.js';
import { shorten } from '../base/describe.js';
import { isTroupeError, messageOf, systemCodeOf, TroupeError } from '../base/errors.js';
import { MAX_SKIPPED_RECORDS } from '../base/limits.js';
import type { RecordSite } from '../formats/record-site.js';
import type { SkippedRecord } from '../plan/failure.js';
import { DamagedRunError } from '../shuffle/run.js';

const MAX_PASSES = 20;

/**
 * Skips bad records without leaving their partial effects. What a record emitted before it failed cannot be undone, so
 * the task reruns until a pass has no failure. A record is bad if it is malformed, or has failed in two passes.
 */
export class Skipper {
  /** Set when the number of bad records exceeds the limit. */
  full = false;
  /** Whether a record has failed in this pass. */
  passFailed = false;
  private readonly bad = new Map<number, SkippedRecord>();
  /** The positions of the records that have failed once. */
  private readonly suspects = new Set<number>();
  private newSuspects = 0;
  private passes = 0;
  private lastError: unknown;

  constructor(private readonly limit: number) {}

  badPositions(): number[] {
    return [...this.bad.keys()].sort((a, b) => a - b);
  }

  isBad(position: number): boolean {
    return this.bad.has(position);
  }

  /**
   * Notes that a record failed. Rethrows the error if it is not the record's fault, or if the limit is exceeded.
   * `isClean` means that it is known to be bad and has had no effect, so that the pass is still good.
   */
  recordFailure(position: number, error: unknown, skipped: RecordSite['skipped'], isClean = false): void {
    const ours = isTroupeError(error)
      ? error.code !== 'data'
      : error instanceof DamagedRunError || systemCodeOf(error) === 'ENOSPC';
    if (ours) throw error;
    this.passFailed ||= !isClean;
    this.lastError = error;
    if (!isClean && !isTroupeError(error) && !this.suspects.has(position)) {
      this.suspects.add(position);
      this.newSuspects++;
      if (this.endedPassEarly(error)) throw error;
      return;
    }
    // Several async calls may fail for one record.
    if (this.bad.has(position)) return;
    this.full = this.bad.size === this.limit;
    if (this.full) throw error;
    const { offset, key, file = '' } = skipped;
    this.bad.set(position, { offset, file, key: shorten(key), cause: shorten(messageWithCauses(error)) });
  }

  /** Whether `recordFailure` rethrew this error only to end a pass early, because too many records failed in it. */
  endedPassEarly(error: unknown): boolean {
    return this.newSuspects > MAX_SKIPPED_RECORDS && error === this.lastError;
  }

  startPass(): void {
    this.passFailed = false;
    this.newSuspects = 0;
    if (++this.passes <= MAX_PASSES) return;
    throw new TroupeError(
      'job',
      `other records failed in each of ${MAX_PASSES} passes over a task, so the fault is not theirs; the last error was: ${messageOf(this.lastError)}`,
    );
  }

  skipped(): SkippedRecord[] {
    return this.badPositions().map((position) => this.bad.get(position) as SkippedRecord);
  }
}
