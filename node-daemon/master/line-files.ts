import { appendFileSync, mkdirSync } from 'node:fs';
import { open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { KIB } from '../../framework/limits.js';

const READ_BYTES = 256 * KIB;

/** Some whole entries, and where to go on from. */
export interface Stretch<Entry> {
  readonly entries: Entry[];
  readonly offset: number;
  readonly more: boolean;
}

/** A file of JSON lines for each job. A line must be well under `READ_BYTES`. */
export class LineFiles<Entry> {
  constructor(
    private readonly folder: string,
    private readonly ending: string,
  ) {
    mkdirSync(folder, { recursive: true });
  }

  /** Returns the length of the line. */
  append(jobId: string, entry: object): number {
    const line = `${JSON.stringify(entry)}\n`;
    try {
      appendFileSync(this.pathOf(jobId), line);
    } catch {
      // A job does not fail for want of its log.
    }
    return line.length;
  }

  async read(jobId: string, offset: number): Promise<Stretch<Entry>> {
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
          // The end of the text, or a line that a crash cut short.
          return [];
        }
      });
    return { entries, offset: offset + whole, more: bytesRead === READ_BYTES && whole > 0 };
  }

  remove(jobId: string): Promise<void> {
    return rm(this.pathOf(jobId), { force: true });
  }

  private pathOf(jobId: string): string {
    return join(this.folder, jobId + this.ending);
  }
}
