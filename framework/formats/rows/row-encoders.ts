// Encodes records one at a time, for a later task to write. The cells of partition columns are kept out of the bytes.

import type { ByteWriter } from '../../data/codec/byte-writer.js';
import { writeCell } from '../../data/codec/value.js';
import type { Cell } from '../../data/types/cell.js';
import type { Key } from '../../data/types/key.js';
import { isTableFormat } from '../../plan/outputs.js';
import type { PartFormat } from '../../plan/plan.js';
import { JsonLinesWriter, TextWriter } from '../text/write/loose-rows.js';
import { PairWriter } from '../text/write/pairs.js';
import type { Observation } from './inference.js';
import { InferredRows } from './inferred-rows.js';
import type { Alterations } from './writer.js';

export interface RowEncoder {
  /** Appends a record's row, and returns its partition cells, which are valid until the next call. */
  add(key: Key, value: unknown): readonly Cell[];
  /** The columns that the rows so far have. For a table, they are in the order of its cells. */
  readonly names: readonly string[];
  /** Present for a table. */
  readonly observation?: Observation;
}

/** A table's row becomes its cells. Any other becomes its line. */
export function rowEncoderOf(format: PartFormat, out: ByteWriter, altered: Alterations): RowEncoder {
  return isTableFormat(format) ? cellEncoder(format, out) : lineEncoder(format, out, altered);
}

function cellEncoder(format: PartFormat, out: ByteWriter): RowEncoder {
  const { partitionBy = [] } = format;
  const names: string[] = [];
  const places = partitionBy.map(() => -1);
  const cells: Cell[] = partitionBy.map(() => null);
  const rows = new InferredRows(format, ({ name, index }) => {
    names[index] = name;
    if (partitionBy.includes(name)) places[partitionBy.indexOf(name)] = index;
  });
  return {
    names,
    get observation() {
      return rows.observation;
    },
    add(key, value) {
      const row = rows.rowOf(key, value);
      for (let n = 0; n < places.length; n++) {
        if (places[n] === -1) continue;
        cells[n] = row[places[n]];
        row[places[n]] = null;
      }
      writeCell(out, row);
      return cells;
    },
  };
}

function lineEncoder(format: PartFormat, out: ByteWriter, altered: Alterations): RowEncoder {
  const file = { write: (line: Uint8Array): void => out.append(line), end(): void {} };
  const loose =
    format.format === 'pairs'
      ? undefined
      : new (format.format === 'text' ? TextWriter : JsonLinesWriter)(file, format, altered);
  const writer = loose ?? new PairWriter(file);
  const cells = loose?.partitionCells ?? [];
  return {
    names: loose?.seenPartitionColumns ?? [],
    add(key, value) {
      writer.add(key, value);
      writer.flush();
      return cells;
    },
  };
}
