import { closeSync, openSync, writeSync } from 'node:fs';
import { markProgress } from '../../base/progress-counter.js';
import type { WriteBytes } from '../../data/codec/byte-writer.js';
import type { Alterations, RecordWriter } from '../../formats/rows/writer.js';
import { noAlterations } from '../../formats/rows/writer.js';
import { PairWriter } from '../../formats/text/write/pairs.js';
import type { TaskContext } from '../../functions/context.js';
import { NO_SHUFFLE } from '../../functions/host.js';
import type { Sink } from '../../operators/sink.js';
import type { Assignment } from '../../plan/attempt.js';
import { COUNTER } from '../../plan/counters.js';

export interface PartFile {
  readonly write: WriteBytes;
  close(this: void): void;
}

export function openPart(path: string): PartFile {
  const fd = openSync(path, 'w');
  return {
    write(bytes) {
      for (let done = 0; done < bytes.length; ) done += writeSync(fd, bytes, done);
    },
    close: () => closeSync(fd),
  };
}

/** For a format that infers no columns. */
export async function partSink({ outputFile, code }: Assignment, context: TaskContext): Promise<Sink> {
  const open =
    code.partFormat && (await (await import('../../formats/part-writer.js')).loadRecordWriter(code.partFormat));
  const { write, close } = openPart(outputFile);
  const altered = noAlterations();
  return { ...(open ? sinkOf(open(write, altered), context, altered) : lineSink(write, context)), close };
}

/** Passes lines of pairs to `write`, one block at a time. */
export function lineSink(write: WriteBytes, context: TaskContext): Sink {
  return sinkOf(new PairWriter({ write, end() {} }), context, noAlterations());
}

export function countAlterations(altered: Alterations, context: TaskContext): void {
  for (const [name, cells] of Object.entries(altered))
    if (cells > 0) context.count(COUNTER[name as keyof Alterations], cells);
}

function sinkOf(records: RecordWriter, context: TaskContext, altered: Alterations): Sink {
  let count = 0;
  /** A failed write leaves the file damaged, so the task must fail even if the job catches the error. */
  let writeError: unknown;
  const flush = (): void => {
    try {
      records.flush();
    } catch (error) {
      writeError = error;
      context.recordIsBlameless = true;
      throw error;
    }
  };
  return {
    emit(key, value) {
      markProgress();
      if (writeError) throw writeError;
      records.add(key, value);
      count++;
      if (records.full) flush();
    },
    emitEncoded(record) {
      if (!records.addEncoded?.(record)) return false;
      count++;
      if (records.full) flush();
      return true;
    },
    finish() {
      if (writeError) throw writeError;
      records.end();
      context.count(COUNTER.outputRecords, count);
      countAlterations(altered, context);
      return NO_SHUFFLE;
    },
    close() {},
  };
}
