// Each process holds the smaller side in a hash table, and the map tasks look the other side's rows up in it.
import type { Key } from '../api/types.js';
import { ByteWriter } from '../codec/byte-writer.js';
import { KeyTable } from '../shuffle/key-table.js';
import type { Marks } from './join-marks.js';
import type { JoinRows } from './join-rows.js';

const LINK_BYTES = 4;
/** What a row takes beyond its encoded key and cells: its link, and its key's share of the table while that grows. */
export const ROW_OVERHEAD_BYTES = 72;

/** Rows are stored encoded, outside the JavaScript heap. Each starts with the offset of its key's next row, or 0. */
export class JoinTable {
  private readonly keys = new KeyTable();
  private readonly rows = new ByteWriter();
  /** For each key, the offsets of its first and last rows. */
  private ends = new Int32Array(1024);
  private hasRepeatedKeys = false;
  /** The offsets of the kept rows that have no key. */
  private readonly keyless: number[] = [];
  /** The match that is being visited, which is decoded when a column is first read. */
  readonly match = {
    key: '' as Key,
    entry: 0,
    offset: -1,
    decoded: undefined as unknown,
    row: () => this.matchedRow(),
  };

  constructor(private readonly join: JoinRows) {}

  get keyCount(): number {
    return this.keys.size;
  }

  add(row: unknown): void {
    const { rows, keys } = this;
    const { build } = this.join;
    const key = build.keyOf(row);
    if (key === null && !build.isKept) return;
    const offset = rows.length;
    rows.reserve(LINK_BYTES);
    rows.view.setInt32(offset, 0, true);
    rows.length += LINK_BYTES;
    build.write(rows, row);
    if (key === null) {
      this.keyless.push(offset);
      return;
    }
    const known = keys.size;
    const entry = keys.add(key);
    if (2 * entry === this.ends.length) this.grow();
    this.hasRepeatedKeys ||= entry !== known;
    if (entry === known) this.ends[2 * entry] = offset;
    else rows.view.setInt32(this.ends[2 * entry + 1], offset, true);
    this.ends[2 * entry + 1] = offset;
  }

  seal(): this {
    this.keys.seal();
    return this;
  }

  /** Passes `visit` each pair that a row of the other side makes, and adds its key to `marks` if it matches. */
  probe(row: unknown, visit: (pair: object) => void, marks: Marks | undefined): void {
    const { build, probe, pair } = this.join;
    const key: Key | null = probe.keyOf(row);
    const entry = key === null ? -1 : this.keys.find(key);
    if (entry === -1) {
      if (probe.isKept) visit(pair(undefined, probe.copy(row)));
      return;
    }
    marks?.add(entry);
    const { rows } = this;
    let offset = this.ends[2 * entry];
    do {
      visit(pair(build.read(rows.readerAt(offset + LINK_BYTES)), probe.copy(row)));
      offset = rows.view.getInt32(offset, true);
    } while (offset !== 0);
  }

  /** Like `probe`, for a mapper that only reads columns. It gets the probe row itself, and `lazyRow` for each match. */
  probeLazily(row: unknown, visit: (pair: object) => void, marks: Marks | undefined, lazyRow: object): void {
    const { probe, pair } = this.join;
    const key: Key | null = probe.keyOf(row);
    const entry = key === null ? -1 : this.keys.find(key);
    if (entry === -1) {
      if (probe.isKept) visit(pair(undefined, row));
      return;
    }
    marks?.add(entry);
    const { match } = this;
    match.key = key as Key;
    match.entry = entry;
    // With unique keys, a match that the mapper does not read costs no look at the rows.
    match.offset = this.hasRepeatedKeys ? this.ends[2 * entry] : -1;
    do {
      match.decoded = undefined;
      visit(pair(lazyRow, row));
      match.offset = this.hasRepeatedKeys ? this.rows.view.getInt32(match.offset, true) : 0;
    } while (match.offset !== 0);
  }

  private matchedRow(): unknown {
    const { match } = this;
    if (match.decoded !== undefined) return match.decoded;
    const offset = match.offset === -1 ? this.ends[2 * match.entry] : match.offset;
    match.decoded = this.join.build.read(this.rows.readerAt(offset + LINK_BYTES));
    return match.decoded;
  }

  /** A pair for each row whose key is null or has no mark. */
  *unmatched(marks: Marks): Generator<object> {
    const { rows } = this;
    const { build, pair } = this.join;
    const pairAt = (offset: number): object => pair(build.read(rows.readerAt(offset + LINK_BYTES)), undefined);
    for (let entry = 0; entry < this.keys.size; entry++) {
      if (marks.has(entry)) continue;
      let offset = this.ends[2 * entry];
      do {
        yield pairAt(offset);
        offset = rows.view.getInt32(offset, true);
      } while (offset !== 0);
    }
    for (const offset of this.keyless) yield pairAt(offset);
  }

  private grow(): void {
    const larger = new Int32Array(2 * this.ends.length);
    larger.set(this.ends);
    this.ends = larger;
  }
}
