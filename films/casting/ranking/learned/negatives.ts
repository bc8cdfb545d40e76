import type { Pool } from './pool.js';

/** Of each of a shortlist's lists, this multiple of the root of its length is kept, and as many are sampled from the rest. */
const KEPT = 1.2;
/** Beyond the shortlist, one person is drawn from each stretch of the pool. Each is this much longer than the last. */
const GROWTH = 1.2;
const FIRST_STRETCH = 50;

/**
 * Samples the people who did not get a role: densely among the likeliest, who are the hardest to tell from the real
 * actor, and ever more thinly through the whole pool. Returns how many people each one stands for. `shortlisted` is
 * everyone in the `lists`.
 */
export function negativesOf(
  lists: readonly (readonly number[])[],
  shortlisted: ReadonlySet<number>,
  { people }: Pool,
  isCandidate: (person: number) => boolean,
  seed: number,
): Map<number, number> {
  const counts = new Map<number, number>();
  for (const list of lists) {
    const top = Math.ceil(KEPT * Math.sqrt(list.length));
    const stride = Math.ceil((list.length - top) / top);
    for (const [place, person] of list.entries())
      if ((place < top || place % stride === seed % stride) && isCandidate(person))
        counts.set(person, place < top ? 1 : stride);
  }
  for (
    let first = 0, length = FIRST_STRETCH;
    first < people.length;
    first += length, length = Math.ceil(GROWTH * length)
  ) {
    const person = people[first + (seed % length)];
    if (person !== undefined && !shortlisted.has(person) && isCandidate(person)) counts.set(person, length);
  }
  return counts;
}
