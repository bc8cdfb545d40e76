// Lays a job's attempts out as bars: a lane for each worker, and in it a row for each attempt that ran at one time.
import type { Span } from '../../master/timelines.js';

/** An attempt is slow if it takes this many times the median of its step's finished ones, and long enough to matter. */
const SLOW = { times: 3, leastMs: 1000 };
/** Of the attempts that went as planned, only the longest are drawn. */
const MOST_BARS = 1500;

export interface Bar extends Span {
  readonly ms: number;
  /** Its place among its task's attempts, from 1. */
  readonly count: number;
  readonly slow: boolean;
}

export function isNotable({ outcome, count, slow }: Bar): boolean {
  return outcome === 'failed' || outcome === 'lost' || count > 1 || slow;
}

/** Its classes in the style sheet. */
export function lookOf({ kind, outcome, slow, count }: Bar): string {
  return ['bar', kind, outcome ?? 'running', slow && 'slow', count > 1 && 'again'].filter(Boolean).join(' ');
}

/** In the order in which they started. */
export function barsOf(spans: readonly Span[], nowMs: number): Bar[] {
  const msOf = ({ startedAtMs, endedAtMs = nowMs }: Span): number => endedAtMs - startedAtMs;
  const medians = new Map(
    [...new Set(spans.map(({ step }) => step))].map((wanted) => {
      const done = spans.filter(
        ({ step, kind, outcome }) => step === wanted && kind !== 'inflate' && outcome === 'finished',
      );
      return [wanted, Float64Array.from(done, msOf).sort()[(done.length - 1) >> 1] ?? Number.POSITIVE_INFINITY];
    }),
  );
  const counts = new Map<string, number>();
  return spans
    .toSorted((a, b) => a.startedAtMs - b.startedAtMs)
    .map((span) => {
      const task = [span.kind, span.step, span.input].join();
      const [ms, count] = [msOf(span), (counts.get(task) ?? 0) + 1];
      counts.set(task, count);
      const usualMs = medians.get(span.step) as number;
      return { ...span, ms, count, slow: span.kind !== 'inflate' && ms > Math.max(SLOW.leastMs, SLOW.times * usualMs) };
    });
}

/** Each worker's rows. */
export function lanesOf(bars: readonly Bar[]): Map<string, Bar[][]> {
  const matters = (bar: Bar): number => Number(isNotable(bar) || bar.outcome === undefined);
  const drawn = new Set(bars.toSorted((a, b) => matters(b) - matters(a) || b.ms - a.ms).slice(0, MOST_BARS));
  const lanes = new Map<string, Bar[][]>();
  for (const bar of bars.filter((each) => drawn.has(each))) {
    const rows = lanes.get(bar.worker) ?? [];
    lanes.set(bar.worker, rows);
    const free = rows.find((row) => (row.at(-1)?.endedAtMs ?? Number.POSITIVE_INFINITY) <= bar.startedAtMs);
    if (free) free.push(bar);
    else rows.push([bar]);
  }
  return lanes;
}
