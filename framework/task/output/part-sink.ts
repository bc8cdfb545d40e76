import { markProgress } from '../../base/progress-counter.js';
import type { WriteBytes } from '../../data/codec/byte-writer.js';
import type { Alterations, RecordWriter } from '../../formats/rows/writer.js';
import { noAlterations } from '../../formats/rows/writer.js';
import { PairWriter } from '../../formats/text/write/pairs.js';
import type { TaskContext } from '../../functions/context.js';
import { NO_SHUFFLE } from '../../functions/host.js';
import type { Sink } from '../../operators/sink.js';
import { COUNTER } from '../../plan/counters.js';
import { fixedColumnsOf } from '../../plan/output-schema.js';
import type { JobCode } from '../../plan/plan.js';
import type { AttemptOutput } from './attempt-output.js';

/** For an output that is written as its records come. */
export async function partSink(
  target: AttemptOutput,
  format: JobCode['partFormat'],
  context: TaskContext,
): Promise<Sink> {
  const write = target.startPart('', '', (format && fixedColumnsOf(format)) ?? []);
  if (!format) return lineSink(write, context);
  const open = await (await import('../../formats/part-writer.js')).loadRecordWriter(format);
  const altered = noAlterations();
  return sinkOf(open(write, altered), context, altered);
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
