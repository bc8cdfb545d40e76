import { appendFileSync, mkdirSync } from 'node:fs';
import { open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { KIB, MIB } from '../../framework/limits.js';
import type { LogEntry, LogEntry__Output } from '../../proto/generated/troupe/LogEntry.js';

/** For what a job prints. Its events and retries are kept past this. */
const MAX_PRINTED_BYTES = 8 * MIB;
const MAX_ENTRY_LENGTH = 8 * KIB;
const READ_BYTES = 256 * KIB;

/** A file of JSON lines for each job. */
export class JobLogs {
  private readonly printedBytes = new Map<string, number>();

  constructor(private readonly folder: string) {
    mkdirSync(folder, { recursive: true });
  }

  add(jobId: string, entry: LogEntry): void {
    const printed = this.printedBytes.get(jobId) ?? 0;
    if (entry.kind === 'print' && printed > MAX_PRINTED_BYTES) return;
    const line = `${JSON.stringify({ time: new Date().toISOString(), ...entry, text: entry.text?.slice(0, MAX_ENTRY_LENGTH) })}\n`;
    try {
      appendFileSync(this.pathOf(jobId), line);
    } catch {
      // A job does not fail for want of its log.
    }
    if (entry.kind !== 'print') return;
    this.printedBytes.set(jobId, printed + line.length);
    if (printed + line.length > MAX_PRINTED_BYTES)
      this.add(jobId, { kind: 'event', text: 'the job has printed too much; the rest is left out' });
  }

  /** Some whole entries from an offset on. */
  async read(jobId: string, offset: number): Promise<{ log: LogEntry__Output[]; logOffset: number; moreLog: boolean }> {
    const file = await open(this.pathOf(jobId)).catch(() => undefined);
    if (file === undefined) return { log: [], logOffset: offset, moreLog: false };
    const { buffer, bytesRead } = await file
      .read(Buffer.allocUnsafe(READ_BYTES), 0, READ_BYTES, offset)
      .finally(() => file.close());
    const whole = buffer.subarray(0, bytesRead).lastIndexOf('\n') + 1;
    const log = buffer
      .toString('utf8', 0, whole)
      .split('\n')
      .flatMap((line) => {
        try {
          return [JSON.parse(line)];
        } catch {
          // The end of the text, or a line that a crash cut short.
          return [];
        }
      });
    return { log, logOffset: offset + whole, moreLog: bytesRead === READ_BYTES && whole > 0 };
  }

  remove(jobId: string): Promise<void> {
    this.printedBytes.delete(jobId);
    return rm(this.pathOf(jobId), { force: true });
  }

  private pathOf(jobId: string): string {
    return join(this.folder, `${jobId}.jsonl`);
  }
}
