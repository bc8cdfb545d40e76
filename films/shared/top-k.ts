/** Keeps the items with the highest scores. Of equal ones, the lowest items stay. */
export class TopK {
  /** A score below this is not kept. */
  threshold = Number.NEGATIVE_INFINITY;
  /** A binary heap with the worst at its root. Two arrays of numbers are several times faster than one of objects. */
  private readonly items: number[] = [];
  private readonly scores: number[] = [];

  constructor(private readonly count: number) {}

  offer(item: number, score: number): void {
    const { items, scores, count } = this;
    if (items.length < count) {
      let at = items.length;
      for (let parent = (at - 1) >> 1; at > 0 && !this.isWorse(parent, item, score); parent = (at - 1) >> 1) {
        items[at] = items[parent];
        scores[at] = scores[parent];
        at = parent;
      }
      items[at] = item;
      scores[at] = score;
    } else if (count > 0 && this.isWorse(0, item, score)) this.replaceWorst(item, score);
    if (items.length === count && count > 0) this.threshold = scores[0];
  }

  /** Removes and returns all the items, best first. */
  take(): number[] {
    const { items, scores } = this;
    const taken: number[] = [];
    while (items.length > 0) {
      taken.push(items[0]);
      const item = items.pop() as number;
      const score = scores.pop() as number;
      if (items.length > 0) this.replaceWorst(item, score);
    }
    return taken.reverse();
  }

  private isWorse(at: number, item: number, score: number): boolean {
    return this.scores[at] < score || (this.scores[at] === score && this.items[at] > item);
  }

  private replaceWorst(item: number, score: number): void {
    const { items, scores } = this;
    let at = 0;
    for (let child = 1; child < items.length; child = 2 * at + 1) {
      if (child + 1 < items.length && this.isWorse(child + 1, items[child], scores[child])) child++;
      if (!this.isWorse(child, item, score)) break;
      items[at] = items[child];
      scores[at] = scores[child];
      at = child;
    }
    items[at] = item;
    scores[at] = score;
  }
}
