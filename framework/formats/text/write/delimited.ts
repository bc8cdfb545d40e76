// CSV and TSV, both quoted as in RFC 4180.

import { TAB } from '../../../data/codec/ascii.js';
import type { Cell } from '../../../data/types/cell.js';
import type { Column, DataType } from '../../../data/types/data-type.js';
import type { PartFormat } from '../../../plan/plan.js';
import type { Compressor } from '../../../storage/compression/compress.js';
import type { RowWriter } from '../../rows/writer.js';
import { type Alterations, wellFormed } from '../../rows/writer.js';
import { QUOTE } from '../quotes.js';
import { jsonOf, LineWriter } from './lines.js';
import { visitDraft } from './row-drafts.js';

const [SPACE, COMMA] = [0x20, 0x2c];
/** Text that a spreadsheet may run. Some trim spaces first, and some take full-width signs for the usual ones. */
const FORMULA = /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
const NEGATIVE_NUMBER = /^-\d+(\.\d+)?(e[+-]?\d+)?$/i;
/** Also what a reader may take for a delimiter, a comment, padding, another kind of quote or a null. */
const NEEDS_QUOTES = /[",;|\t\r\n]|^[\s#']|\s$|^$|^\\N$/;
const [SAFE, SAFE_AFTER_START, QUOTED, IS_QUOTE] = [0, 1, 2, 4];
/** What each ASCII character means for a cell. */
const SAFETY = Uint8Array.from({ length: 0x80 }, (_, code) => {
  const character = String.fromCharCode(code);
  if (NEEDS_QUOTES.test(`a${character}a`)) return code === QUOTE ? IS_QUOTE : QUOTED;
  return NEEDS_QUOTES.test(`${character}a`) || FORMULA.test(character) || character === '\\' ? SAFE_AFTER_START : SAFE;
});

export class DelimitedWriter extends LineWriter implements RowWriter {
  private readonly delimiter: number;

  constructor(
    file: Compressor,
    private readonly format: PartFormat,
    private readonly columns: readonly Column[],
    private readonly altered: Alterations,
  ) {
    super(file);
    this.delimiter = format.format === 'csv' ? COMMA : TAB;
    // The header is always quoted. DuckDB reads quotes as ordinary text if the start of the first part has none.
    for (const [index, { name }] of columns.entries()) {
      if (index > 0) this.out.byte(this.delimiter);
      this.writeQuoted(this.escaped(name));
    }
    this.endLine();
  }

  addRow(row: readonly Cell[]): void {
    this.startLine();
    for (let index = 0; index < row.length; index++) {
      if (index > 0) this.out.byte(this.delimiter);
      if (row[index] !== null) this.writeCell(row[index], this.columns[index].type);
      else if (row.length === 1) this.writeLoneNull(this.columns[0].type);
    }
    this.endLine();
  }

  addDraft(draft: unknown): number {
    return visitDraft(draft, this.columns, (row) => {
      this.addRow(row);
      if (this.full) this.flush();
    });
  }

  /** Many readers skip a blank line. But in a column that may hold text, `""` is the empty string. */
  private writeLoneNull({ kind }: DataType): void {
    if (kind === 'string' || kind === 'null') this.altered.blankRows++;
    else {
      this.writeQuoted('');
      this.altered.quotedNulls++;
    }
  }

  private writeCell(cell: Cell, { kind }: DataType): void {
    if (typeof cell === 'object' || kind === 'json') this.writeString(jsonOf(cell, this.altered));
    else if (typeof cell === 'string') this.writeString(cell);
    else {
      this.writeScalar(cell);
      // A reader that sees only whole numbers at first takes the column for integers, and DuckDB then rounds the rest.
      if ((kind !== 'number' && kind !== 'float') || !Number.isInteger(cell) || Math.abs(cell as number) >= 1e21)
        return;
      this.out.byte(0x2e);
      this.out.byte(0x30);
    }
  }

  private writeString(text: string): void {
    if (this.writeIfPlain(text)) return;
    const safe = this.escaped(text);
    if (NEEDS_QUOTES.test(safe)) this.writeQuoted(safe);
    else this.writeText(safe);
  }

  /** The fast path. Returns false, having written nothing, unless the text is ASCII that needs no escape. */
  private writeIfPlain(text: string): boolean {
    const { out } = this;
    const count = text.length;
    if (count === 0 || SAFETY[text.charCodeAt(0)] !== SAFE) return false;
    out.reserve(count + 2);
    const { bytes, length } = out;
    let found = 0;
    let unit = 0;
    for (let i = 0; i < count; i++) {
      unit = text.charCodeAt(i);
      if (unit > 0x7f) return false;
      found |= SAFETY[unit];
      bytes[length + i] = unit;
    }
    if (found & IS_QUOTE || unit < SPACE) return false;
    out.length += count;
    if (found & QUOTED || unit === SPACE) {
      for (let at = length + count; at > length; at--) bytes[at] = bytes[at - 1];
      bytes[length] = bytes[length + count + 1] = QUOTE;
      out.length += 2;
    }
    return true;
  }

  private escaped(given: string): string {
    const text = wellFormed(given, this.altered);
    if (this.format.keepsFormulas || !FORMULA.test(text) || NEGATIVE_NUMBER.test(text)) return text;
    this.altered.escapedFormulas++;
    return `'${text}`;
  }

  private writeQuoted(text: string): void {
    this.writeText(`"${text.replaceAll('"', '""')}"`);
  }
}
