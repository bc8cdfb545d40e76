// Visits the rows of a table or a query, or of one split of a table. COPY's text is cut up by the scanner of TSV.

import { crc32 } from 'node:zlib';
import { columnNamesOf, columnsOf, type FormatSpec, type TableSpec } from '../../../api/specs.js';
import { shorten } from '../../../base/describe.js';
import { TroupeError } from '../../../base/errors.js';
import { formatBytes, KIB, MAX_RECORD_BYTES } from '../../../base/limits.js';
import { NEWLINE, TAB } from '../../../data/codec/ascii.js';
import { ByteWriter } from '../../../data/codec/byte-writer.js';
import type { DatabaseLayout, Dialect, InputFile } from '../../../plan/input-file.js';
import { whereOf } from '../../conditions.js';
import { tableFor } from '../../header.js';
import { startReading } from '../../read-state.js';
import type { FileStart, FoundRecord, Scan, ScanProgress, Source } from '../../source.js';
import { visitRows } from '../../text/line-decoder.js';
import { RowView } from '../../text/row-view.js';
import * as scanner from '../../text/scanner.js';
import { cellDecoder } from './cells.js';
import { copyOut } from './copy-out.js';
import { sourceOf } from './inspect.js';

const { chunk, firstCells, held, ROW_BATCH, rows, visited } = scanner;
const CHUNK_BYTES = 128 * KIB;

/** Tasks of one table share a view, so that V8 keeps the mapper optimised. */
const views = new WeakMap<TableSpec, Map<string, RowView>>();

function viewFor(table: TableSpec, file: InputFile): RowView {
  const { columns } = sourceOf(file);
  const stored = (file.database as DatabaseLayout).fields.map((field) => columns[field]);
  const names = columnNamesOf(table);
  const known = views.get(table) ?? new Map<string, RowView>();
  const key = JSON.stringify(stored);
  const view =
    known.get(key) ??
    new RowView(columnsOf(table), (name, type) => cellDecoder(name, type, stored[names.indexOf(name)]));
  views.set(table, known.set(key, view));
  return view;
}

/** Yields whole lines, about `bytes` at a time. Each batch is valid until the next. */
async function* linesOf(chunks: AsyncIterable<Buffer>, bytes: number, name: string): AsyncGenerator<Buffer> {
  const pending = new ByteWriter(2 * CHUNK_BYTES);
  for await (const more of chunks) {
    pending.append(more);
    const all = pending.written();
    let start = 0;
    while (start < all.length) {
      const within = all.lastIndexOf(NEWLINE, start + bytes) + 1;
      const end = within > start ? within : all.indexOf(NEWLINE, Math.max(start, all.length - more.length)) + 1;
      if ((end || all.length) - start > MAX_RECORD_BYTES)
        throw new TroupeError('data', `${name}: a row is longer than ${formatBytes(MAX_RECORD_BYTES)}`);
      if (end === 0) break;
      yield all.subarray(start, end);
      start = end;
    }
    if (start > 0) all.copyWithin(0, start);
    pending.length -= start;
  }
}

/** Checksums of the rows that have failed, by their places, to see that a later pass skips the same ones. */
let failedRows = { scan: '', checksums: new Map<number, number>() };

async function* scanTable(file: InputFile, format: FormatSpec, scan: Scan): AsyncGenerator<ScanProgress> {
  const { visitor, anomalies, sides, range, chunkBytes = CHUNK_BYTES } = scan;
  const table = tableFor(format as TableSpec, file.dialect);
  const names = columnNamesOf(table);
  const view = viewFor(table, file);
  const passes = whereOf(table, sides).filterBy();
  const bad = new Set(scan.badPlaces);
  const id = `${file.database?.source} ${range?.start}`;
  if (failedRows.scan !== id && range) failedRows = { scan: id, checksums: new Map() };
  const { checksums } = failedRows;
  let [seen, bytes] = [0, 0];

  const lineAt = (line: number): Buffer =>
    chunk.bytes.subarray(scanner.lineStart(line), scanner.lineStart(line + 1) - 1);
  const visitedLine = (): number => visited[0] / Math.max(1, names.length);
  const current = (): FoundRecord => {
    const cells = lineAt(visitedLine())
      .toString('utf8', 0, 4 * KIB)
      .split('\t');
    const shown = names
      .slice(0, cells.length)
      .map((name, at) => `${name}: ${cells[at] === '\\N' ? 'null' : cells[at]}`);
    return { at: { record: `the row (${shorten(shown.join(', '))}) of ${file.name}` }, place: seen + visitedLine() };
  };
  const isSkipped = (line: number): boolean => {
    if (!bad.has(seen + line)) return false;
    const checksum = crc32(lineAt(line));
    if ((checksums.get(seen + line) ?? checksum) === checksum) return true;
    throw new TroupeError(
      'usage',
      `${file.name}: its rows came in another order, so the bad ones cannot be skipped; add an ORDER BY`,
    );
  };
  const visitLines = (lines: number): void => {
    let kept = 0;
    for (let line = 0; line < lines; line++) if (bad.size === 0 || !isSkipped(line)) rows[kept++] = firstCells[line];
    for (let from = 0; from < kept; ) {
      const count = Math.min(ROW_BATCH, kept - from);
      view.load(from, count);
      try {
        visitor.onRows?.(true);
        visitRows(view, passes, visitor, from, count);
        from += count;
      } catch (error) {
        from += visited[1] + 1;
        checksums.set(seen + visitedLine(), crc32(lineAt(visitedLine())));
        scan.onError(error, { ...current(), isSkippable: true, isClean: false });
      }
    }
    visitor.onRows?.(false);
  };

  for await (const lines of linesOf(copyOut(file, table, range), Math.min(chunkBytes, CHUNK_BYTES), file.name)) {
    held.scan = undefined;
    chunk.bytes.set(lines);
    const count = scanner.scan(lines.length, TAB);
    startReading(file.dialect as Dialect, anomalies);
    view.open([...names.keys()], names.length, []);
    scan.onBatch?.(current);
    visitLines(count);
    seen += count;
    bytes += lines.length;
    // A range's size is only an estimate.
    yield { records: seen, fraction: Math.min(0.99, bytes / (range ? range.end - range.start : file.size)) };
  }
  yield { records: seen - bad.size, fraction: 1 };
}

/** The first rows are read as one stream. */
async function startOf(file: InputFile, _format: FormatSpec, count: number): Promise<FileStart> {
  return {
    file: { ...file, size: 1, limit: count, database: file.database && { ...file.database, pages: 0 } },
    records: count,
  };
}

export const postgresSource: Source = { scan: scanTable, startOf };
