import type { FormatSpec } from '../api/formats.js';
import { decodeText } from '../codec/text.js';
import { TroupeError } from '../errors.js';
import { type CellDecoder, columnDecoder, outputJson, plainJson, strictText } from './cells.js';
import { placesOf } from './header.js';
import { RowView } from './row-view.js';
import { NEWLINE, RETURN, type Scanner, TAB } from './scanner.js';

/** Returned for a line that holds no record. */
export const BLANK = Symbol('blank line');

/** Turns the scanned lines of one file into records. */
export interface LineDecoder {
  readonly separator: number;
  decode(scanner: Scanner, firstCell: number, cells: number): unknown;
  close(): void;
}

/** One view a format, so that a mapper sees rows of one shape from task to task and stays optimised. */
const views = new WeakMap<FormatSpec, RowView>();

export function lineDecoder(format: FormatSpec, header: string): LineDecoder {
  switch (format.kind) {
    case 'lines':
      return new WholeLines(format.replaceInvalid ? decodeText : strictText, false);
    case 'jsonLines':
      return new WholeLines(plainJson, true);
    case 'records': {
      const view = viewFor(format, () => new RowView({ key: outputJson, value: outputJson }));
      return new Rows(view, [0, 1], 2, "a job's output has a JSON key, a tab and a JSON value");
    }
    case 'table': {
      const columns = Object.entries(format.columns);
      const view = viewFor(
        format,
        () => new RowView(Object.fromEntries(columns.map(([name, type]) => [name, columnDecoder(name, type)]))),
      );
      const width = header.split('\t').length;
      return new Rows(view, placesOf(format.columns, header), width, `the header has ${width}`);
    }
  }
}

function viewFor(format: FormatSpec, create: () => RowView): RowView {
  const view = views.get(format) ?? create();
  views.set(format, view);
  return view;
}

function isBlank({ bytes, cuts }: Scanner, firstCell: number, cells: number): boolean {
  for (let at = cuts[firstCell] + 1; at < cuts[firstCell + cells]; at++) if (bytes[at] > 0x20) return false;
  return true;
}

class WholeLines implements LineDecoder {
  readonly separator = NEWLINE;

  constructor(
    private readonly decodeLine: CellDecoder,
    private readonly skipsBlanks: boolean,
  ) {}

  decode(scanner: Scanner, firstCell: number): unknown {
    if (this.skipsBlanks && isBlank(scanner, firstCell, 1)) return BLANK;
    const { bytes, cuts } = scanner;
    const start = cuts[firstCell] + 1;
    const end = cuts[firstCell + 1];
    return this.decodeLine(scanner.reader, start, end > start && bytes[end - 1] === RETURN ? end - 1 : end);
  }

  close(): void {}
}

class Rows implements LineDecoder {
  readonly separator = TAB;

  constructor(
    private readonly view: RowView,
    places: readonly number[],
    private readonly width: number,
    private readonly expectation: string,
  ) {
    view.open(places, width);
  }

  decode(scanner: Scanner, firstCell: number, cells: number): unknown {
    if (isBlank(scanner, firstCell, cells)) return BLANK;
    if (cells !== this.width) {
      throw new TroupeError(
        'data',
        `the line has ${cells} ${cells === 1 ? 'column' : 'columns'}, but ${this.expectation}`,
      );
    }
    return this.view.at(scanner, firstCell);
  }

  close(): void {
    this.view.close();
  }
}
