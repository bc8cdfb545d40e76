import { appendFileSync, closeSync, fstatSync, mkdirSync, openSync, readSync } from 'node:fs';
import { open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { NEWLINE } from '../../framework/codec/ascii.js';
import { KIB } from '../../framework/limits.js';

const READ_BYTES = 256 * KIB;

/** A batch of entries from a file, and the byte offset at which to read the next batch. */
export interface EntryBatch<Entry> {
  readonly entries: Entry[];
  readonly offset: number;
  readonly more: boolean;
}

/** Ends a last line that a crash or a full disk cut off. The next entry would otherwise be lost with it. */
function endLastLine(path: string): void {
  const fd = openSync(path, 'a+');
  try {
    const { size } = fstatSync(fd);
    const last = Buffer.of(NEWLINE);
    if (size > 0) readSync(fd, last, 0, 1, size - 1);
    if (last[0] !== NEWLINE) appendFileSync(fd, '\n');
  } finally {
    closeSync(fd);
  }
}

/** Keeps an append-only JSON Lines file for each job. Each line must be much shorter than `READ_BYTES`. */
export class LineFiles<Entry> {
  /** The jobs whose files are known to end with a whole line. */
  private readonly intact = new Set<string>();

  constructor(
    private readonly folder: string,
    private readonly suffix: string,
  ) {
    mkdirSync(folder, { recursive: true });
  }

  /** Appends an entry and returns the length of its line. */
  append(jobId: string, entry: object): number {
    const line = `${JSON.stringify(entry)}\n`;
    try {
      if (!this.intact.has(jobId)) endLastLine(this.pathOf(jobId));
      appendFileSync(this.pathOf(jobId), line);
      this.intact.add(jobId);
    } catch {
      // A failure to write the log must not fail the job.
      this.intact.delete(jobId);
    }
    return line.length;
  }

  async read(jobId: string, offset: number): Promise<EntryBatch<Entry>> {
    const file = await open(this.pathOf(jobId)).catch(() => undefined);
    if (file === undefined) return { entries: [], offset, more: false };
    const { buffer, bytesRead } = await file
      .read(Buffer.allocUnsafe(READ_BYTES), 0, READ_BYTES, offset)
      .finally(() => file.close());
    const whole = buffer.subarray(0, bytesRead).lastIndexOf('\n') + 1;
    const entries = buffer
      .toString('utf8', 0, whole)
      .split('\n')
      .flatMap((line) => {
        try {
          return [JSON.parse(line)];
        } catch {
          // Skip the empty string after the last newline, and any line truncated by a crash.
          return [];
        }
      });
    return { entries, offset: offset + whole, more: bytesRead === READ_BYTES && whole > 0 };
  }

  remove(jobId: string): Promise<void> {
    this.intact.delete(jobId);
    return rm(this.pathOf(jobId), { force: true });
  }

  private pathOf(jobId: string): string {
    return join(this.folder, jobId + this.suffix);
  }
}
