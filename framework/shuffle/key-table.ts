import type { Key } from '../api/types.js';
import { ByteReader } from '../codec/byte-reader.js';
import { ByteWriter } from '../codec/byte-writer.js';
import { compareBytes, hashKey, readKey, writeKey } from '../codec/key.js';

const FIRST_SLOT_BITS = 10;

/**
 * Numbers distinct keys 0, 1, 2… in an open-addressing hash table. Keys are held encoded and off the
 * JavaScript heap, so tuples work, the size is known, and no key keeps its input line alive.
 */
export class KeyTable {
  size = 0;
  private readonly keys = new ByteWriter();
  /** Key `n` lies between entries `n` and `n + 1`. */
  private bounds = new Int32Array((1 << FIRST_SLOT_BITS) + 1);
  /** Pairs of a hash and a key's number plus one. At most half are in use. */
  private slots = new Int32Array(2 << FIRST_SLOT_BITS);
  private slotBits = FIRST_SLOT_BITS;

  /** The bytes that the keys held now need. */
  get bytes(): number {
    return this.bounds[this.size] + this.size * 40;
  }

  /** A key's number, or -1. */
  find(key: Key): number {
    return this.slots[this.slotOf(this.stage(key)) + 1] - 1;
  }

  /** A key's number; a new key gets `size - 1`. */
  add(key: Key): number {
    const hash = this.stage(key);
    const slot = this.slotOf(hash);
    if (this.slots[slot + 1] !== 0) return this.slots[slot + 1] - 1;
    this.slots[slot] = hash;
    this.slots[slot + 1] = ++this.size;
    this.bounds[this.size] = this.keys.length;
    if (this.size * 4 > this.slots.length) this.grow();
    return this.size - 1;
  }

  keyAt(entry: number): Key {
    return readKey(new ByteReader(this.keys.bytes, this.bounds[entry]));
  }

  clear(): void {
    this.size = 0;
    this.slots.fill(0);
  }

  /** Encodes a key just past the stored ones, where `add` can keep it, and returns its hash. */
  private stage(key: Key): number {
    const { keys } = this;
    const start = this.bounds[this.size];
    keys.length = start;
    writeKey(keys, key);
    return hashKey(keys.view, start, keys.length);
  }

  /** The slot that holds the staged key, or the empty one where it belongs. */
  private slotOf(hash: number): number {
    const { slots, bounds } = this;
    const { view, length } = this.keys;
    const start = bounds[this.size];
    for (let slot = this.homeOf(hash); ; slot = (slot + 2) & (slots.length - 1)) {
      const entry = slots[slot + 1];
      if (entry === 0) return slot;
      if (slots[slot] !== hash) continue;
      const from = bounds[entry - 1];
      if (compareBytes(view, from, bounds[entry] - from, view, start, length - start) === 0) return slot;
    }
  }

  /** By the high bits: the keys of one partition agree in their low ones. */
  private homeOf(hash: number): number {
    return (hash >>> (32 - this.slotBits)) << 1;
  }

  private grow(): void {
    const old = this.slots;
    const slots = new Int32Array(old.length * 2);
    this.slotBits++;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let slot = this.homeOf(old[from]);
      while (slots[slot + 1] !== 0) slot = (slot + 2) & (slots.length - 1);
      slots[slot] = old[from];
      slots[slot + 1] = old[from + 1];
    }
    this.slots = slots;
    const bounds = new Int32Array(slots.length / 4 + 2);
    bounds.set(this.bounds.subarray(0, this.size + 1));
    this.bounds = bounds;
  }
}
