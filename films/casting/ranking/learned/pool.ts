/** A way to order people: by their recent films, with or without regard to the films' votes. */
export type Priority = 'prominences' | 'activities';

/** People in descending order of priority. The priorities are positive, and sum to `total`. */
export interface Pool {
  readonly people: Uint32Array;
  readonly priorities: Float32Array;
  readonly total: number;
}

/** The pool of everyone whose entry in `priorities` is positive. `among` limits it to those people. */
export function poolOf(priorities: Float32Array, among?: ArrayLike<number>): Pool {
  // Positive floats sort as their bits do, so each pair is sorted as one 64-bit integer: much faster than a comparator.
  const keys = new BigUint64Array((among ?? priorities).length);
  const [integers, floats] = [new Uint32Array(keys.buffer), new Float32Array(keys.buffer)];
  let count = 0;
  for (let n = 0; n < keys.length; n++) {
    const person = among ? among[n] : n;
    if (priorities[person] <= 0) continue;
    integers[2 * count] = person;
    floats[2 * count++ + 1] = priorities[person];
  }
  keys.subarray(0, count).sort().reverse();
  const pool = { people: new Uint32Array(count), priorities: new Float32Array(count), total: 0 };
  for (let n = 0; n < count; n++) {
    pool.people[n] = integers[2 * n];
    pool.priorities[n] = floats[2 * n + 1];
    pool.total += pool.priorities[n];
  }
  return pool;
}
