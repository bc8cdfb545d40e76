// Writes rows in COPY's text format.

import { TroupeError } from '../../../base/errors.js';
import { TAB } from '../../../data/codec/ascii.js';
import type { WriteBytes } from '../../../data/codec/byte-writer.js';
import type { Cell } from '../../../data/types/cell.js';
import { type Column, type DataType, isTemporal } from '../../../data/types/data-type.js';
import { type Alterations, type RowWriter, wellFormed } from '../../rows/writer.js';
import { jsonOf, LineWriter } from '../../text/write/lines.js';
import { visitDraft } from '../../text/write/row-drafts.js';
import { isSpelledByServer, sqlTypeOf } from '../types.js';

const [BACKSLASH, LETTER_N] = Buffer.from('\\N');
const ESCAPES: Readonly<Record<string, string>> = { '\\': '\\\\', '\n': '\\n', '\r': '\\r', '\t': '\\t' };
const NANOSECONDS = /(?<=\.\d{6})\d{3}(?=Z?$)/;

/** A cell's text for the server, before COPY's escapes. */
type Spell = (cell: Exclude<Cell, null>) => string;

/** The server has no year 0, and takes no sign. */
function serverDate(iso: string): string {
  const [, year, rest] = /^([+-]\d+|0000)(-.*)$/.exec(iso) ?? [];
  if (year === undefined) return iso;
  return Number(year) > 0 ? Number(year) + rest : `${String(1 - Number(year)).padStart(4, '0')}${rest} BC`;
}

/** Undefined if a string, a number or a boolean is written as it is. */
function spellerOf(type: DataType, altered: Alterations): Spell | undefined {
  if (isSpelledByServer(type)) return undefined;
  const sql = sqlTypeOf(type);
  if (sql === 'jsonb' || sql === 'json') return (cell) => jsonOf(cell, altered);
  if (type.kind === 'bytes') return (cell) => `\\x${Buffer.from(cell as Uint8Array).toString('hex')}`;
  if (type.kind === 'array') return arraySpellerOf(type.items, altered);
  if (!isTemporal(type) && type.kind !== 'time') return undefined;
  // The server would round nanoseconds, where Parquet drops them.
  const inMicroseconds = (): string => {
    altered.truncatedTimes++;
    return '';
  };
  return (cell) => {
    const text =
      (cell as string).length > 15 ? (cell as string).replace(NANOSECONDS, inMicroseconds) : (cell as string);
    return text.charCodeAt(0) > 0x30 ? text : serverDate(text);
  };
}

function arraySpellerOf(items: DataType, altered: Alterations): Spell {
  let item = items;
  while (item.kind === 'array') item = item.items;
  const spellItem = spellerOf(item, altered) ?? String;
  const spell = (cell: Cell, type: DataType): string => {
    if (cell === null) return 'NULL';
    if (type.kind === 'array') return `{${(cell as Cell[]).map((own) => spell(own, type.items)).join(',')}}`;
    return `"${spellItem(cell).replace(/["\\]/g, '\\$&')}"`;
  };
  return (cell) => spell(cell, { kind: 'array', items });
}

export class CopyWriter extends LineWriter implements RowWriter {
  private readonly spellers: readonly (Spell | undefined)[];

  /** `write` gets only whole lines. */
  constructor(
    write: WriteBytes,
    private readonly columns: readonly Column[],
    private readonly altered: Alterations,
  ) {
    super({ write, end() {} });
    this.spellers = columns.map(({ type }) => spellerOf(type, altered));
  }

  addRow(row: readonly Cell[]): void {
    const { out, spellers } = this;
    this.startLine();
    for (let index = 0; index < row.length; index++) {
      if (index > 0) out.byte(TAB);
      const cell = row[index];
      const spell = spellers[index];
      if (cell === null) {
        out.byte(BACKSLASH);
        out.byte(LETTER_N);
      } else if (spell) this.writeString(spell(cell), index);
      else if (typeof cell === 'string') this.writeString(cell, index);
      else if (Object.is(cell, -0)) this.writeText('-0');
      else this.writeScalar(cell as number | boolean);
    }
    this.endLine();
  }

  addDraft(draft: unknown): number {
    return visitDraft(draft, this.columns, (row) => {
      this.addRow(row);
      if (this.full) this.flush();
    });
  }

  private writeString(text: string, index: number): void {
    const { out } = this;
    out.reserve(text.length);
    const { bytes, length } = out;
    let at = 0;
    for (; at < text.length; at++) {
      const unit = text.charCodeAt(at);
      if (unit < 0x20 || unit > 0x7f || unit === BACKSLASH) break;
      bytes[length + at] = unit;
    }
    if (at === text.length) out.length += at;
    else if (text.includes('\0'))
      throw new TroupeError(
        'data',
        `the column "${this.columns[index].name}" has a NUL character, which PostgreSQL cannot store in text`,
      );
    else this.writeText(wellFormed(text, this.altered).replace(/[\\\n\r\t]/g, (special) => ESCAPES[special]));
  }
}
