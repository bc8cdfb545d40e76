// The stage that writes the rows that held-rows.ts has sent. They come sorted by output and folder, so one file is open
// at a time.

import { TroupeError } from '../../base/errors.js';
import { BLOCK_BYTES } from '../../base/limits.js';
import type { WriteBytes } from '../../data/codec/byte-writer.js';
import { ByteWriter } from '../../data/codec/byte-writer.js';
import { type Column, type DataType, NULL } from '../../data/types/data-type.js';
import { unionOf } from '../../data/types/infer.js';
import { loadTableSink } from '../../formats/part-writer.js';
import { ColumnInference, type Observation } from '../../formats/rows/inference.js';
import { requireFewPartitions, requirePartitionColumns } from '../../formats/rows/partitions.js';
import { type Alterations, noAlterations } from '../../formats/rows/writer.js';
import { type Draft, visitDraft } from '../../formats/text/write/row-drafts.js';
import type { TaskContext } from '../../functions/context.js';
import { COUNTER, EXTRA_RECORDS } from '../../plan/counters.js';
import { isTableFormat, outputsOf } from '../../plan/outputs.js';
import type { NamedFormat, PartFormat } from '../../plan/plan.js';
import { loadCompressor } from '../../storage/compression/compress.js';
import type { LocalTask } from '../protocol.js';
import type { AttemptOutput } from './attempt-output.js';
import { HELD, type HeldKey, type SeenPartitions } from './held-rows.js';
import { heldValues } from './held-values.js';
import { countAlterations } from './part-sink.js';

type Rows = Draft & { readonly count: number };

interface PartWriter {
  /** Returns the number of rows that it completes. */
  add(kind: HeldKey[1], value: unknown): number | Promise<number>;
  end(): void;
}

type OpenWriter = (write: WriteBytes, columns: readonly Column[]) => PartWriter;

export async function writeHeldRows(local: LocalTask, target: AttemptOutput, context: TaskContext): Promise<void> {
  const altered = noAlterations();
  const values = heldValues(local, context) as AsyncGenerator<[HeldKey, unknown]>;
  let next = await values.next();
  for (const [index, output] of outputsOf(local.assignment.code).entries()) {
    const parts = new OutputParts(output, await loadWriter(output.format, altered), target, context);
    for (; !next.done && next.value[0][0] === index; next = await values.next()) await parts.add(...next.value);
    parts.end();
  }
  countAlterations(altered, context);
}

/** One task's parts of one output. */
class OutputParts {
  private readonly inference: ColumnInference | undefined;
  private readonly folders = new Set<string>();
  private readonly seenColumns = new Map<string, DataType>();
  private columns: readonly Column[] | undefined;
  private open: { folder: string; writer: PartWriter } | undefined;
  private rows = 0;

  constructor(
    private readonly output: NamedFormat,
    private readonly openWriter: OpenWriter,
    private readonly target: AttemptOutput,
    private readonly context: TaskContext,
  ) {
    this.inference = isTableFormat(output.format) ? new ColumnInference(output.format) : undefined;
  }

  async add([, kind, folder]: HeldKey, value: unknown): Promise<void> {
    if (kind === HELD.columns) this.inference?.merge(value as Observation);
    else if (kind === HELD.partitions) this.addSeen(value as SeenPartitions);
    else {
      const writer = this.open?.folder === folder ? this.open.writer : this.startPart(folder);
      this.rows += await writer.add(kind, value);
    }
  }

  end(): void {
    this.open?.writer.end();
    // Columns in conflict fail the job even if it has no rows.
    this.columns ??= this.finalColumns();
    const { name } = this.output;
    const seen = Array.from(this.seenColumns, ([column, type]) => ({ name: column, type }));
    if (this.folders.size > 0) this.target.setPartitionColumns?.(name, this.inference ? this.columns : seen);
    this.context.count(name ? EXTRA_RECORDS + name : COUNTER.outputRecords, this.rows);
  }

  private addSeen({ columns, folders }: SeenPartitions): void {
    for (const { name, type } of columns) this.seenColumns.set(name, unionOf(this.seenColumns.get(name) ?? NULL, type));
    for (const folder of folders) this.folders.add(folder);
    requireFewPartitions(this.output.format.partitionBy ?? [], this.folders);
  }

  private startPart(folder: string): PartWriter {
    const { partitionBy = [] } = this.output.format;
    this.open?.writer.end();
    this.columns ??= this.finalColumns();
    if (/=(\/|$)/.test(folder)) this.context.count(COUNTER.emptyFolderValues, 1);
    const write = this.target.startPart(this.output.name, folder, this.columns);
    const inFile = this.columns.filter(({ name }) => !partitionBy.includes(name));
    this.open = { folder, writer: this.openWriter(write, inFile) };
    return this.open.writer;
  }

  /** Empty unless the output is a table. */
  private finalColumns(): Column[] {
    const { partitionBy = [] } = this.output.format;
    const columns = this.inference?.columns() ?? [];
    if (this.folders.size === 0) return columns;
    if (this.inference)
      requirePartitionColumns(
        partitionBy,
        columns.map(({ name }) => name),
      );
    const absent = this.inference ? undefined : partitionBy.find((column) => !this.seenColumns.has(column));
    if (absent !== undefined) throw new TroupeError('usage', `no record has a column "${absent}" to partition by`);
    return columns;
  }
}

async function loadWriter(format: PartFormat, altered: Alterations): Promise<OpenWriter> {
  if (!isTableFormat(format)) return loadLineWriter(format);
  const sink = await loadTableSink(format);
  return (write, columns) => {
    const writer = sink.open(write, columns, altered);
    return {
      add: (kind, value) =>
        kind === HELD.draft
          ? writer.addDraft(value)
          : visitDraft(value, columns, (row) => {
              writer.addRow(row);
              if (writer.full) writer.flush();
            }),
      end: () => writer.end(),
    };
  };
}

/** Lines are ready as they come. Small batches are joined, as each block is compressed on its own. */
async function loadLineWriter({ compression }: PartFormat): Promise<OpenWriter> {
  const compressing = await loadCompressor(compression);
  const block = new ByteWriter();
  return (write) => {
    const file = compressing(write);
    const flush = (): void => {
      file.write(block.written());
      block.length = 0;
    };
    return {
      add(_kind, value) {
        block.append((value as Rows).rows);
        if (block.length >= BLOCK_BYTES) flush();
        return (value as Rows).count;
      },
      end() {
        flush();
        file.end();
      },
    };
  };
}
