import type { FormatSpec } from '../../api/specs.js';
import { columnsOf, PAIR_COLUMNS } from '../../api/specs.js';
import { markProgress } from '../../base/progress-counter.js';
import { NEWLINE, RETURN, TAB } from '../../data/codec/ascii.js';
import type { ByteReader } from '../../data/codec/byte-reader.js';
import { currentLine, decodeText } from '../../data/codec/text.js';
import type { KeyTable } from '../../data/hash/key-table.js';
import { isNumeric } from '../../data/types/data-type.js';
import type { Dialect } from '../../plan/input-file.js';
import { type CellDecoder, strictText } from '../cells/cells.js';
import { columnDecoder } from '../cells/column-types.js';
import { outputJson, plainJson } from '../cells/json-cells.js';
import type { RecordFilter, SideKeys } from '../conditions.js';
import { whereOf } from '../conditions.js';
import { constantCellsOf, ownIndexesOf, rowConditionsOf, withFolderMembers } from '../folder-columns.js';
import { ABSENT, cellsOf, tableFor } from '../header.js';
import { reading } from '../read-state.js';
import { noRecord } from '../record-site.js';
import { visitNumber } from '../row-maker.js';
import type { Visitor } from '../visitor.js';
import { elementIn } from './elements.js';
import { HeaderFinder } from './repeated-header.js';
import { keepAllowed } from './row-filter.js';
import { isBlank, RowFinder } from './row-finder.js';
import { RowView } from './row-view.js';
import * as scanner from './scanner.js';

const { chunk, cuts, linesContain, ROW_BATCH, rows, visited } = scanner;
const { bytes } = chunk;

/** Turns the scanned lines of one file into records. */
export interface LineDecoder {
  readonly separator: number;
  /** Visits the records of the chunk's first lines, and returns how many there were. */
  visitLines(lines: number, visitor: Visitor): number;
}

/**
 * One cached view per format, so that rows have the same hidden class in every task and V8 keeps the mapper optimised.
 */
const views = new WeakMap<FormatSpec, Map<string, RowView>>();

export function lineDecoder(format: FormatSpec, header: string, dialect: Dialect, sides: SideKeys): LineDecoder {
  const passes = format.kind === 'table' ? undefined : whereOf(format, sides).filterBy();
  switch (format.kind) {
    case 'lines':
      return new WholeLines(format.replaceInvalid ? decodeText : strictText, 'text', passes);
    case 'jsonLines':
      return new WholeLines(withFolderMembers(plainJson(format.bigIntegers === 'string'), dialect), 'values', passes);
    case 'files':
      throw new Error('files() has no lines');
    case 'xml':
      return new WholeLines(elementIn, 'values', passes);
    case 'records': {
      const view = viewFor(format, dialect, () => new RowView(PAIR_COLUMNS, () => outputJson));
      return new Rows(
        view,
        [0, 1],
        new RowFinder(TAB, 2, "a job's output has a JSON key, a tab and a JSON value"),
        passes,
      );
    }
    case 'table': {
      // Only a file of blank lines has no header.
      if (header === '') return new WholeLines(() => undefined, 'values');
      const table = tableFor(format, dialect);
      const columns = columnsOf(table);
      const view = viewFor(table, dialect, () => new RowView(columns, columnDecoder));
      const names = cellsOf(header, dialect.delimiter);
      const width = names.length;
      const cellIndexes = ownIndexesOf(table, names, dialect);
      const where = whereOf(table, sides);
      const conditions = rowConditionsOf(where, dialect);
      const byBytes = conditions.filter(({ column, texts }) => texts && cellIndexes[column] !== ABSENT);
      const filters = byBytes.map(({ column, texts }) => ({
        cellIndex: cellIndexes[column],
        allowed: texts as KeyTable,
      }));
      const passesRest = where.filterBy(conditions.filter((condition) => !byBytes.includes(condition)));
      const holdsNumbers = columns.some(({ type }, n) => cellIndexes[n] === 0 && isNumeric(type));
      const headers = new HeaderFinder(header, dialect.delimiter, width === 1 && !holdsNumbers);
      const separator = dialect.delimiter.charCodeAt(0);
      const finder = new RowFinder(separator, width, `the header has ${width}`, headers, dialect.isOwn);
      return new Rows(view, cellIndexes, finder, passesRest, filters, constantCellsOf(table, dialect));
    }
  }
}

/** A view remembers decoded cells, so files in which the same bytes mean something else get different ones. */
function viewFor(format: FormatSpec, { dateOrder, shortYears, quotesText }: Dialect, create: () => RowView): RowView {
  const key = `${dateOrder ?? ''} ${Boolean(shortYears)} ${Boolean(quotesText)}`;
  const known = views.get(format) ?? new Map<string, RowView>();
  const view = known.get(key) ?? create();
  views.set(format, known.set(key, view));
  return view;
}

class WholeLines implements LineDecoder {
  readonly separator = NEWLINE;

  constructor(
    private readonly decode: CellDecoder,
    /** With `values`, blank lines are skipped. With `text`, they are records. */
    private readonly holds: 'text' | 'values',
    private readonly passes?: RecordFilter,
  ) {}

  visitLines(lines: number, visitor: Visitor): number {
    currentLine.view = chunk.view;
    try {
      return this.visitEach(lines, visitor);
    } finally {
      currentLine.text = '';
    }
  }

  private visitEach(lines: number, { visit, second, third, onReturn }: Visitor): number {
    const { decode, passes } = this;
    const skipsBlanks = this.holds === 'values';
    const hasReturns = !skipsBlanks && linesContain(lines, RETURN);
    let blanks = 0;
    for (let line = 0; line < lines; line++) {
      if (skipsBlanks && isBlank(line, line + 1, NEWLINE)) {
        blanks++;
        continue;
      }
      visited[0] = line;
      const start = cuts[line] + 1;
      const cut = cuts[line + 1];
      const end = cut > start && bytes[cut - 1] === RETURN ? cut - 1 : cut;
      markProgress();
      const record = decode(chunk, start, end);
      if (!skipsBlanks) {
        currentLine.text = record as string;
        currentLine.start = start;
        currentLine.end = end;
      }
      if (record === undefined) blanks++;
      if (hasReturns && (record as string).includes('\r')) reading.anomalies.linesWithReturns++;
      const returned = record === undefined || passes?.(record) === false ? undefined : visit(record, second, third);
      if (returned !== undefined) onReturn?.(returned);
    }
    return lines - blanks;
  }
}

class Rows implements LineDecoder {
  readonly separator: number;

  constructor(
    private readonly view: RowView,
    private readonly cellIndexes: readonly number[],
    private readonly finder: RowFinder,
    private readonly passes: RecordFilter | undefined,
    private readonly filters: readonly { cellIndex: number; allowed: KeyTable }[] = [],
    private readonly constants: readonly ByteReader[] = [],
  ) {
    this.separator = finder.separator;
  }

  visitLines(lines: number, visitor: Visitor): number {
    const { view, finder } = this;
    view.open(this.cellIndexes, finder.width, this.constants);
    const records = finder.findRows(lines);
    let kept = records;
    for (const { cellIndex, allowed } of this.filters) kept = keepAllowed(kept, cellIndex, allowed);

    for (let from = 0; from < kept; from += ROW_BATCH) {
      const count = Math.min(ROW_BATCH, kept - from);
      view.load(from, count);
      visitor.onRows?.(true);
      visitRows(view, this.passes, visitor, from, count);
      visitor.onRows?.(false);
    }
    if (finder.fault === undefined) return records;
    visited[0] = finder.fault.firstCell;
    throw finder.fault.error;
  }
}

/** Visits `count` of the scanner's rows, for which the view is loaded. */
export function visitRows(
  view: RowView,
  passes: RecordFilter | undefined,
  visitor: Visitor,
  from: number,
  count: number,
): void {
  const { visit, second, third, onReturn, sharesRows } = visitor;
  const { shared } = view;
  view.locate = visitor.locate ?? noRecord;
  for (let n = 0; n < count; n++) {
    visited[0] = rows[from + n];
    visited[1] = n;
    visitNumber[0]++;
    markProgress();
    if (passes !== undefined && !passes(shared)) continue;
    const returned = visit(sharesRows ? shared : view.ownRow(), second, third);
    if (returned !== undefined) onReturn?.(returned);
  }
  visitNumber[0]++;
}
