// Some parts cannot be written by the task that makes their rows. All parts have the same columns, so inferred ones must
// first be merged. And the rows of a partition or of an extra output come from every task. So the tasks encode their rows
// as _drafts_, which are held for the tasks of one more stage, and tell those what they saw. See write-held.ts.

import { markProgress } from '../../base/progress-counter.js';
import { ByteWriter } from '../../data/codec/byte-writer.js';
import type { Cell } from '../../data/types/cell.js';
import type { Column } from '../../data/types/data-type.js';
import type { Key } from '../../data/types/key.js';
import { loadTableSink } from '../../formats/part-writer.js';
import type { Observation } from '../../formats/rows/inference.js';
import { InferredRows } from '../../formats/rows/inferred-rows.js';
import { Partitions } from '../../formats/rows/partitions.js';
import { rowEncoderOf } from '../../formats/rows/row-encoders.js';
import { type Alterations, noAlterations } from '../../formats/rows/writer.js';
import type { TaskContext } from '../../functions/context.js';
import type { OperatorTask } from '../../functions/host.js';
import type { Sink } from '../../operators/sink.js';
import { isPartitioned, isTableFormat } from '../../plan/outputs.js';
import type { PartFormat } from '../../plan/plan.js';
import { HeldValues } from './held-values.js';
import { countAlterations } from './part-sink.js';
import { type Placement, RowGroups } from './row-groups.js';

/** What a held value is. A task gets them in this order. */
export const HELD = { columns: 0, partitions: 1, draft: 2, rows: 3 } as const;

/** `output` is an index into `outputsOf`. `folder` is empty unless the value is the rows of a partition. */
export type HeldKey = [output: number, kind: (typeof HELD)[keyof typeof HELD], folder: string];

/** What one task has written to a partitioned output. */
export interface SeenPartitions {
  /** The partition columns that its records had. */
  readonly columns: readonly Column[];
  readonly folders: readonly string[];
}

interface Holder {
  /** Makes a record's row. */
  encode(key: Key, value: unknown): readonly Cell[];
  /** Takes what `encode` has just returned. */
  keep(cells: readonly Cell[]): void;
  /** Sends the last rows. */
  end(): { observation?: Observation; seen?: SeenPartitions };
}

/** The sink of the job's last step. With `isSorted`, a partition's rows stay in order. */
export async function mainSink(
  task: OperatorTask,
  format: PartFormat,
  isSorted: boolean,
  context: TaskContext,
): Promise<Sink> {
  if (isPartitioned(format) || !isTableFormat(format)) {
    const placement = !isPartitioned(format) ? 'own' : isSorted ? 'together' : 'by size';
    return groupingSink(task, 0, format, placement, context);
  }
  const { openDraft } = await loadTableSink(format);
  return holdingSink(task, 0, context, (held, altered) => {
    const drafts = openDraft(altered);
    const rows = new InferredRows(format, (column) => drafts.setColumn(column));
    const send = (): void => {
      for (const draft of drafts.take()) held.add(task.place, [0, HELD.draft, ''], draft);
    };
    return {
      encode: (key, value) => rows.rowOf(key, value),
      keep(row) {
        drafts.addRow(row);
        if (drafts.full) send();
      },
      end() {
        send();
        return rows;
      },
    };
  });
}

export function groupingSink(
  task: OperatorTask,
  output: number,
  format: PartFormat,
  placement: Placement,
  context: TaskContext,
): Sink {
  return holdingSink(task, output, context, (held, altered) => {
    const out = new ByteWriter();
    const encoder = rowEncoderOf(format, out, altered);
    const groups = new RowGroups(out, task, placement);
    const partitions = new Partitions(format, altered, (folder) => groups.newGroup(`${output}/${folder}`, folder));
    const send = (): void => {
      for (const { partition, folder, count, rows } of groups.take())
        held.add(partition, [output, HELD.rows, folder], { names: encoder.names, count, rows });
      held.endStream();
    };
    return {
      encode(key, value) {
        groups.startRow();
        return encoder.add(key, value);
      },
      keep(partitionCells) {
        groups.endRow(partitions.find(partitionCells));
        if (groups.full) send();
      },
      end() {
        send();
        const all = (format.partitionBy ?? []).map((name, n) => ({ name, type: partitions.seenTypes[n] }));
        const seen = {
          columns: all.filter(({ name }) => encoder.names.includes(name)),
          folders: [...partitions.byFolder.keys()],
        };
        return { observation: encoder.observation, seen: isPartitioned(format) ? seen : undefined };
      },
    };
  });
}

function holdingSink(
  task: OperatorTask,
  output: number,
  context: TaskContext,
  open: (held: HeldValues, altered: Alterations) => Holder,
): Sink {
  const held = new HeldValues(task, context);
  const altered = noAlterations();
  const holder = open(held, altered);
  /** Rows may be lost after this, so it fails the task even if the job catches it. */
  let failure: unknown;
  return {
    emit(key, value) {
      markProgress();
      if (failure) throw failure;
      const cells = holder.encode(key, value);
      try {
        holder.keep(cells);
      } catch (error) {
        failure = error;
        throw error;
      }
    },
    finish() {
      if (failure) throw failure;
      const { observation, seen } = holder.end();
      held.endStream();
      for (let partition = 0; partition < task.partitions; partition++) {
        if (observation) held.add(partition, [output, HELD.columns, ''], observation);
        // One task checks the partitions of all.
        if (seen && partition === 0) held.add(partition, [output, HELD.partitions, ''], seen);
      }
      countAlterations(altered, context);
      return held.finish();
    },
    close() {},
  };
}
