import { ColumnCopy } from '../../formats/parquet/write/column-copy.js';
import { loadCodec } from '../../formats/parquet/write/file-writer.js';
import type { TaskContext } from '../../functions/context.js';
import { COUNTER } from '../../plan/counters.js';
import { isEmpty, packOf } from '../../plan/packs.js';
import type { PartFormat } from '../../plan/plan.js';
import { requireUnchanged } from '../../storage/file-stamp.js';
import type { LocalTask } from '../protocol.js';
import type { AttemptOutput } from './attempt-output.js';

/** A task that copies its split of Parquet to its part. */
export async function copyColumns(
  { assignment }: LocalTask,
  target: AttemptOutput,
  context: TaskContext,
): Promise<void> {
  const { split, code } = assignment;
  const codec = await loadCodec((code.partFormat as PartFormat).compression);
  const pack = packOf(split);
  const files = (pack ?? (split ? [split.input.file] : [])).filter((file) => !isEmpty(file));
  const copy = new ColumnCopy(target.startPart('', '', []), codec);
  for (const [index, file] of files.entries()) {
    requireUnchanged(file);
    for await (const fraction of copy.add(file, pack || !split ? { start: 0, end: file.size } : split)) {
      context.progress((index + fraction) / files.length);
      await context.settle();
    }
    requireUnchanged(file);
  }
  copy.end();
  context.count(COUNTER.inputRecords, copy.rows);
  context.count(COUNTER.outputRecords, copy.rows);
}
