import { RATING_SCALE } from '../tables.js';

/** The score of a path of `edges` edges whose ratings add up to `total` thousandths. */
export function pathScore(edges: number, total: number): number {
  return (11 - edges + total / (edges * RATING_SCALE)) / 2;
}
