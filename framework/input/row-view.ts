import { TroupeError } from '../errors.js';
import type { CellDecoder } from './cells.js';
import { RETURN, type Scanner } from './scanner.js';

/**
 * The first rows of a split are each a new object, so that code which keeps a row fails at once,
 * and does not silently read a later line. After them one object serves every row.
 */
const GUARDED_ROWS = 64;

/** An object whose properties decode the cells of the current line when they are read. */
export class RowView {
  private scanner!: Scanner;
  private firstCell = 0;
  private row: object | undefined;
  private guardedLeft = 0;
  private readonly places: Int32Array;
  private lastPlace = 0;
  private readonly properties: PropertyDescriptorMap = {};

  constructor(decoders: Readonly<Record<string, CellDecoder>>) {
    this.places = new Int32Array(Object.keys(decoders).length);
    const view = this;
    for (const [column, [name, decode]] of Object.entries(decoders).entries()) {
      // Own and enumerable, so that `{ ...row }` and `emit(key, row)` see the columns.
      this.properties[name] = {
        enumerable: true,
        get(this: object): unknown {
          if (this !== view.row) throw staleRow();
          const { reader, cuts } = view.scanner;
          const place = view.places[column];
          const start = cuts[view.firstCell + place] + 1;
          const end = cuts[view.firstCell + place + 1];
          return decode(reader, start, place === view.lastPlace && reader.bytes[end - 1] === RETURN ? end - 1 : end);
        },
      };
    }
  }

  /** Starts on lines of `width` cells, with each column at its place. */
  open(places: readonly number[], width: number): void {
    this.places.set(places);
    this.lastPlace = width - 1;
    this.guardedLeft = GUARDED_ROWS;
  }

  at(scanner: Scanner, firstCell: number): object {
    this.scanner = scanner;
    this.firstCell = firstCell;
    if (this.guardedLeft > 0) {
      this.guardedLeft--;
      this.row = Object.defineProperties({}, this.properties);
    }
    return this.row as object;
  }

  close(): void {
    this.row = undefined;
  }
}

function staleRow(): TroupeError {
  return new TroupeError('usage', 'a row was read after the call that got it; keep a copy instead, as in { ...row }');
}
