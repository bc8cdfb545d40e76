// The lines that the last step gives the engine to commit: reports, and the parts that nodes could not write themselves.

import { appendFileSync, createReadStream, mkdirSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import split2 from 'split2';
import { syncPath } from '../../base/atomic-write.js';
import { KIB } from '../../base/limits.js';
import { fileInAttempt, filesOfAttempt } from '../../commit/attempt-files.js';
import { attemptPathOf } from '../../commit/staged-output.js';
import { type BatchReport, PART_MARK, REPORT_MARK } from './protocol.js';

const LINE_BYTES = 192 * KIB;

export function reportLine(report: BatchReport): Buffer {
  return Buffer.from(`${REPORT_MARK}\t${JSON.stringify(report)}\n`);
}

export async function* partLines(attempt: string, local: string): AsyncGenerator<Buffer> {
  for (const { name, path } of await filesOfAttempt(local)) {
    const lineOf = (base64: string): Buffer =>
      Buffer.from(`${PART_MARK}\t${fileInAttempt(attempt, name)}\t${base64}\n`);
    // An empty part needs a line too.
    yield lineOf('');
    for await (const chunk of createReadStream(path, { highWaterMark: LINE_BYTES }))
      yield lineOf(chunk.toString('base64'));
  }
}

/** Reads the engine's output folder. Returns the reports, and writes any parts to the staged output. */
export async function collectOutput(folder: string, output: { readonly path: string }): Promise<BatchReport[]> {
  const reports: BatchReport[] = [];
  const parts = new Set<string>();
  for (const name of (await readdir(folder)).filter((entry) => entry.startsWith('part-'))) {
    const file = createReadStream(join(folder, name));
    const lines = file.pipe(split2());
    file.on('error', (error) => lines.destroy(error));
    for await (const line of lines as AsyncIterable<string>) {
      const [mark, text, base64] = line.split('\t');
      if (mark === REPORT_MARK) reports.push(JSON.parse(text));
      else if (mark === PART_MARK) {
        const path = attemptPathOf(output, text);
        if (!parts.has(path)) mkdirSync(dirname(path), { recursive: true });
        parts.add(path);
        appendFileSync(path, base64, 'base64');
      } else
        throw new Error(
          "a task's output holds a line that is not ours; a child process of the job may write to stdout",
        );
    }
  }
  for (const part of parts) await syncPath(part);
  return reports.sort((a, b) => a.step - b.step || a.index - b.index);
}
