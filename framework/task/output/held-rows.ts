// Writes an output whose columns are inferred. All parts have the same columns, so none can be finished until every
// record has been seen. Each task of the job's last step encodes its rows as _drafts_, which are held unsorted for the
// task of their part, and tells all those tasks which columns it saw. They merge the columns, and copy the drafts.

import { markProgress } from '../../base/progress-counter.js';
import { loadTableSink } from '../../formats/part-writer.js';
import type { Observation } from '../../formats/rows/inference.js';
import { ColumnInference } from '../../formats/rows/inference.js';
import { RecordCells } from '../../formats/rows/record-cells.js';
import { RowShortcut } from '../../formats/rows/row-shortcut.js';
import type { RowWriter } from '../../formats/rows/writer.js';
import { noAlterations } from '../../formats/rows/writer.js';
import type { TaskContext } from '../../functions/context.js';
import type { ShuffleOutput } from '../../functions/host.js';
import { NO_SHUFFLE } from '../../functions/host.js';
import type { Sink } from '../../operators/sink.js';
import { COUNTER } from '../../plan/counters.js';
import type { PartFormat } from '../../plan/plan.js';
import type { LocalTask } from '../protocol.js';
import { HeldValues, heldValues } from './held-values.js';
import { countAlterations, openPart } from './part-sink.js';

/** The keys of the held records, in the order in which they are needed. */
const [COLUMNS, DRAFT] = [0, 1];

/** The sink of the job's last step. Its rows go to the part with the number `place`. */
export async function draftSink(local: LocalTask, place: number, context: TaskContext): Promise<Sink> {
  const { code, partitions } = local.assignment;
  const format = code.partFormat as PartFormat;
  const altered = noAlterations();
  const drafts = (await loadTableSink(format)).openDraft(altered);
  const record = new RecordCells(format);
  const inference = new ColumnInference(format, (column) => {
    drafts.setColumn(column);
    shortcut.reset();
  });
  const shortcut: RowShortcut = new RowShortcut(record, () => inference.observation.columns);
  const held = new HeldValues(local, context);
  /** A conflict fails the task even if the job catches it. Otherwise the result would depend on the splits. */
  let failure: unknown;
  const send = (): void => {
    for (const draft of drafts.take()) held.add(place, DRAFT, draft);
  };
  return {
    emit(key, value) {
      markProgress();
      if (failure) throw failure;
      const familiar = shortcut.rowOf(key, value);
      if (!familiar) record.read(key, value);
      try {
        drafts.addRow(familiar ?? inference.observe(key, record));
        if (!familiar) shortcut.learn(key, value);
        if (drafts.full) send();
      } catch (error) {
        failure = error;
        throw error;
      }
    },
    finish() {
      if (failure) throw failure;
      send();
      held.endStream();
      for (let partition = 0; partition < partitions; partition++) held.add(partition, COLUMNS, inference.observation);
      countAlterations(altered, context);
      return held.finish();
    },
    close() {},
  };
}

export async function writeInferredPart(local: LocalTask, context: TaskContext): Promise<ShuffleOutput> {
  const { code, outputFile } = local.assignment;
  const format = code.partFormat as PartFormat;
  const sink = await loadTableSink(format);
  const inference = new ColumnInference(format);
  const altered = noAlterations();
  const part = openPart(outputFile);
  let writer: RowWriter | undefined;
  let rows = 0;
  try {
    for await (const [key, value] of heldValues(local, context)) {
      if (key === COLUMNS) inference.merge(value as Observation);
      else {
        writer ??= sink.open(part.write, inference.columns(), altered);
        rows += await writer.addDraft(value);
      }
    }
    (writer ?? sink.open(part.write, inference.columns(), altered)).end();
    context.count(COUNTER.outputRecords, rows);
    countAlterations(altered, context);
    return NO_SHUFFLE;
  } finally {
    part.close();
  }
}
