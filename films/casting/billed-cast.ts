import type { CastingIndex } from '../index/casting-index.js';
import { itemsOf } from '../index/lists.js';

/** A film's actors, the top-billed first. */
export function billedCast(index: CastingIndex, film: number): number[] {
  const { credits, billings } = index;
  const billingOf = (person: number): number =>
    billings[credits.starts[person] + itemsOf(credits, person).indexOf(film)];
  return [...itemsOf(index.filmLists('cast'), film)].sort((a, b) => billingOf(a) - billingOf(b) || a - b);
}
