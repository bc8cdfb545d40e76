// Passes values of any size to the tasks of the next stage, with no sort.

import { BLOCK_BYTES, KIB, MIB } from '../../base/limits.js';
import { ByteWriter } from '../../data/codec/byte-writer.js';
import { readKey, writeKey } from '../../data/codec/key.js';
import { readValue, writeValue } from '../../data/codec/value.js';
import type { Key } from '../../data/types/key.js';
import type { TaskContext } from '../../functions/context.js';
import type { ShuffleOutput, ShuffleTask } from '../../functions/host.js';
import { openMerge } from '../../functions/reduce-input.js';
import { COUNTER } from '../../plan/counters.js';
import type { Spill } from '../../shuffle/run.js';
import { RunWriter } from '../../shuffle/run.js';

const SLICE_BYTES = BLOCK_BYTES - KIB;

/** A worker keeps offsets into a stream as 32 bits. */
const STREAM_BYTES = 256 * MIB;

/** A task gets the values by their key, and then in the order in which they were made. */
export class HeldValues {
  private readonly writer: RunWriter;
  private readonly spills: Spill[] = [];
  private readonly encoded = new ByteWriter();
  private readonly record = new ByteWriter();
  /** The run that is open, or -1. */
  private partition = -1;
  private bytes = 0;

  constructor(
    private readonly task: Pick<ShuffleTask, 'runPrefix' | 'partitions'>,
    private readonly context: TaskContext,
  ) {
    this.writer = new RunWriter(context.host, `${task.runPrefix}/out`);
  }

  /** Within a stream, neither the partition nor the key may fall. */
  add(partition: number, key: Key, value: unknown): void {
    const { encoded, record, writer } = this;
    if (this.partition === -1) writer.begin({ lifetime: 'job', spill: false });
    for (this.partition = Math.max(0, this.partition); this.partition < partition; this.partition++) writer.endRun();
    encoded.length = 0;
    writeValue(encoded, value);
    for (let at = 0; at < encoded.length; at += SLICE_BYTES) {
      const end = Math.min(encoded.length, at + SLICE_BYTES);
      record.length = 0;
      const keyStart = record.beginSized();
      writeKey(record, key);
      record.endSized(keyStart);
      record.varint(1 + end - at);
      // The value's first byte says whether this slice is the last.
      record.byte(Number(end === encoded.length));
      record.appendWords(encoded.view, at, end);
      writer.add(record.view, 0, record.length);
    }
    this.bytes += encoded.length;
    if (this.bytes >= STREAM_BYTES) this.endStream();
  }

  endStream(): void {
    if (this.partition === -1) return;
    for (; this.partition < this.task.partitions; this.partition++) this.writer.endRun();
    this.spills.push(this.writer.end());
    this.context.count(COUNTER.shuffledBytes, this.bytes);
    this.partition = -1;
    this.bytes = 0;
  }

  finish(): ShuffleOutput {
    this.endStream();
    return { spills: this.spills, digest: this.writer.digest() };
  }
}

export async function* heldValues(
  task: Omit<ShuffleTask, 'partitions'>,
  context: TaskContext,
): AsyncGenerator<[key: Key, value: unknown]> {
  const merge = await openMerge(task, context);
  const encoded = new ByteWriter();
  for (; merge.least !== undefined; merge.advance()) {
    const { reader, view, keyStart, valueStart, end } = merge.least;
    encoded.appendWords(view, valueStart + 1, end);
    if (view.getUint8(valueStart) === 0) continue;
    reader.position = keyStart;
    yield [readKey(reader), readValue(encoded.readerAt(0))];
    encoded.length = 0;
    context.progress(merge.fraction);
    await context.settle();
  }
}
