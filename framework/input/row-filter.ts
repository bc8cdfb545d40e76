// Drops rows by a cell's bytes, before any string is made or any function of the job is called.

import type { Allowed } from '../api/formats.js';
import { hashWords, SHORT_TEXT, WORD_MASKS } from '../codec/text.js';
import { TroupeError } from '../errors.js';
import { KeyTable } from '../shuffle/key-table.js';
import * as scanner from './scanner.js';

const { chunk, cuts } = scanner;
const { bytes, view } = chunk;
const masks = WORD_MASKS;

/** The keys of each side input that has been loaded for a job. */
export type SideKeys = ReadonlyMap<unknown, KeyTable>;

export function keysOf(allowed: Allowed, sides: SideKeys): KeyTable {
  if ('kind' in allowed) {
    const keys = sides.get(allowed);
    if (keys === undefined)
      throw new TroupeError(
        'usage',
        "where takes a side input only for a job's input, and only a setOf or mapOf that the job declares with .side()",
      );
    return keys;
  }
  const keys = new KeyTable();
  for (const text of allowed) keys.add(text);
  keys.seal();
  return keys;
}

/** Of rows given by their first cells, moves those whose cell at `place` is allowed to the front. Returns how many. */
export function keepAllowed(rows: Int32Array, count: number, place: number, allowed: KeyTable): number {
  let kept = 0;
  // Sorted input has the same cell many times in a row.
  let lastFirst = 0;
  let lastSecond = 0;
  let lastThird = -1;
  let passes = false;
  for (let row = 0; row < count; row++) {
    const cell = rows[row] + place;
    const start = cuts[cell] + 1;
    const cut = cuts[cell + 1];
    // A carriage return before a line end is no part of the cell.
    const length = cut - start - (bytes[cut - 1] === 0x0d && bytes[cut] !== 0x09 ? 1 : 0);
    const mask = Math.min(length, SHORT_TEXT) << 2;
    const first = view.getInt32(start, true) & masks[mask];
    const second = view.getInt32(start + 4, true) & masks[mask + 1];
    const third = (view.getInt32(start + 8, true) & masks[mask + 2]) | (length << 24);
    if (length > SHORT_TEXT || (first | second | third) & 0x80808080) {
      passes = allowed.find(bytes.toString(undefined, start, start + length)) !== -1;
      lastThird = -1;
    } else if (first !== lastFirst || second !== lastSecond || third !== lastThird) {
      passes = allowed.mayHave(hashWords(first, second, third)) && allowed.hasShort(first, second, third);
      lastFirst = first;
      lastSecond = second;
      lastThird = third;
    }
    if (passes) rows[kept++] = rows[row];
  }
  return kept;
}
