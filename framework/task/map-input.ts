import { statSync } from 'node:fs';
import type { FormatSpec } from '../api/formats.js';
import { TroupeError } from '../errors.js';
import { fileSource } from '../input/byte-source.js';
import { SplitReader } from '../input/split-reader.js';
import type { InputFile, Split } from '../plan.js';
import type { TaskContext } from './context.js';
import { COUNTER } from './protocol.js';

/** Splits of a file that changes would not add up to any one version of it. */
export function requireUnchanged(file: InputFile): void {
  const now = statSync(file.path, { throwIfNoEntry: false });
  if (now?.size !== file.size || now.mtimeMs !== file.mtimeMs) {
    throw new TroupeError('data', `${file.name}: the file was changed or removed while the job ran`);
  }
}

/** Passes the records of a split to `visit`. The file's byte 0 is byte `inputOffset` of the input's content. */
export async function feedSplit(
  split: Split,
  inputOffset: number,
  format: FormatSpec,
  visit: (record: unknown) => void,
  context: TaskContext,
): Promise<void> {
  const { file } = split.input;
  requireUnchanged(file);
  const start = Math.max(split.start, file.dataStart) - inputOffset;
  const end = split.end - inputOffset;
  const aligned = split.piece !== null || split.start <= file.dataStart;
  const reader = new SplitReader(fileSource(file.path), { start, end, aligned }, format, file.header);
  let records = 0;
  try {
    for (;;) {
      const count = readChunk(reader, visit, file.name, inputOffset, context);
      if (count === -1) break;
      records += count;
      context.progress(Math.min(1, (reader.position - start) / (end - start)));
      await context.host.settle();
    }
  } finally {
    reader.close();
  }
  requireUnchanged(file);
  context.count(COUNTER.inputRecords, records);
}

function readChunk(
  reader: SplitReader,
  visit: (record: unknown) => void,
  file: string,
  inputOffset: number,
  context: TaskContext,
): number {
  try {
    return reader.readChunk(visit);
  } catch (error) {
    const { offset, text } = reader.failedLine();
    context.place = { file, offset: inputOffset + offset, record: text };
    throw error;
  }
}
