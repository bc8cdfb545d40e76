import type { Cell } from '../../data/types/cell.js';
import type { Key } from '../../data/types/key.js';
import type { PartFormat } from '../../plan/plan.js';
import { ColumnInference, type Observation, type ObservedColumn } from './inference.js';
import { RecordCells } from './record-cells.js';
import { RowShortcut } from './row-shortcut.js';

/** Turns records into rows while their columns are inferred. */
export class InferredRows {
  private readonly record: RecordCells;
  private readonly inference: ColumnInference;
  private readonly shortcut: RowShortcut;
  /** A conflict fails the task even if the job catches it. Otherwise the result would depend on the splits. */
  private conflict: unknown;

  /** `onChange` is told of each new column, and of each that gets a wider type. */
  constructor(format: PartFormat, onChange: (column: ObservedColumn) => void) {
    this.record = new RecordCells(format);
    this.inference = new ColumnInference(format, (column) => {
      onChange(column);
      this.shortcut.reset();
    });
    this.shortcut = new RowShortcut(this.record, () => this.inference.observation.columns);
  }

  get observation(): Observation {
    if (this.conflict) throw this.conflict;
    return this.inference.observation;
  }

  /** The cells by their columns' indexes, until the next call. */
  rowOf(key: Key, value: unknown): Cell[] {
    const familiar = this.shortcut.rowOf(key, value);
    if (familiar) return familiar;
    this.record.read(key, value);
    try {
      const row = this.inference.observe(key, this.record);
      this.shortcut.learn(key, value);
      return row;
    } catch (error) {
      this.conflict ??= error;
      throw error;
    }
  }
}
