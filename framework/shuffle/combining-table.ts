import type { Emit, Key } from '../api/types.js';

import { ByteWriter } from '../codec/byte-writer.js';
import { readValue, writeValue } from '../codec/value.js';
import { KeyTable } from './key-table.js';

/** Roughly what a value takes on the JavaScript heap for each byte of its encoding. */
const HEAP_BYTES_A_BYTE = 6;

/** Combines values by key in a hash table, and hands the table on whenever it outgrows its budget. */
export class CombiningTable {
  private readonly keys = new KeyTable();
  private readonly values: unknown[] = [];
  private valueBytes = 0;
  private readonly scratch = new ByteWriter();

  constructor(
    private readonly combine: (a: unknown, b: unknown) => unknown,
    private readonly budgetBytes: number,
    private readonly next: Emit<Key, unknown>,
    private readonly blame: { recordIsBlameless: boolean },
  ) {}

  add(key: Key, emitted: unknown): void {
    const { keys, values } = this;
    const value = Number.isFinite(emitted) ? emitted : this.copyOf(emitted);
    const entry = keys.add(key);
    this.blame.recordIsBlameless = true;
    if (entry < values.length) {
      const combined = this.combine(values[entry], value);
      if (combined === undefined) throw new TypeError('the combiner returned nothing; it must return the merged value');
      values[entry] = combined;
    } else values.push(value);
    if (keys.bytes + values.length * 16 + this.valueBytes > this.budgetBytes) this.flush();
    this.blame.recordIsBlameless = false;
  }

  flush(): void {
    const { keys, values } = this;
    for (let entry = 0; entry < values.length; entry++) this.next(keys.keyAt(entry), values[entry]);
    keys.clear();
    values.length = 0;
    this.valueBytes = 0;
  }

  /** The mapper may reuse what it emitted, and the combiner may change or keep what it gets. */
  private copyOf(value: unknown): unknown {
    const { scratch } = this;
    scratch.length = 0;
    writeValue(scratch, value);
    // An upper bound, as if the combiner kept every value.
    this.valueBytes += scratch.length * HEAP_BYTES_A_BYTE;
    return readValue(scratch.readerAt(0));
  }
}
