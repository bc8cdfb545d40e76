import type { FormatSpec } from '../api/formats.js';
import { fileSource } from '../input/byte-source.js';
import { requireUnchanged } from '../input/file-stamp.js';
import { SplitReader } from '../input/split-reader.js';
import type { Split } from '../plan.js';
import type { TaskContext } from './context.js';
import { COUNTER } from './protocol.js';
import type { Skipper } from './skipper.js';

type Visit = (record: unknown) => void;

/** Passes the records of a split to `visit`. The file's byte 0 is byte `inputOffset` of the input's content. */
export async function feedSplit(
  split: Split,
  inputOffset: number,
  format: FormatSpec,
  visit: Visit,
  context: TaskContext,
): Promise<void> {
  const { file } = split.input;
  const { skipper } = context;
  requireUnchanged(file);
  const start = Math.max(split.start, file.dataStart) - inputOffset;
  const end = split.end - inputOffset;
  const aligned = split.piece !== null || split.start <= file.dataStart;
  const reader = new SplitReader(fileSource(file.path), { start, end, aligned }, format, file.header);
  const passedOver = { records: 0 };
  const visiting = skipper ? skipping(visit, skipper, reader, passedOver) : visit;

  const readChunk = (): boolean => {
    try {
      return reader.readChunk(visiting);
    } catch (error) {
      if (context.recordIsBlameless) throw error;
      const { offset, text } = reader.failedLine();
      const place = { file: file.name, offset: inputOffset + offset };
      context.place = { ...place, record: text };
      if (!skipper || !reader.skipLine()) throw error;
      skipper.setAside(offset, error, { offset: place.offset, key: '' });
      context.place = {};
      return true;
    }
  };
  try {
    while (readChunk()) {
      context.progress(Math.min(1, (reader.position - start) / (end - start)));
      await context.host.settle();
    }
  } finally {
    reader.close();
  }
  requireUnchanged(file);
  context.count(COUNTER.inputRecords, reader.records - passedOver.records);
}

function skipping(visit: Visit, skipper: Skipper, reader: SplitReader, passedOver: { records: number }): Visit {
  return (record) => {
    if (skipper.isBad(reader.lineOffset)) passedOver.records++;
    else visit(record);
  };
}
