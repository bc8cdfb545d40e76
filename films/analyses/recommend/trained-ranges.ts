// The numbers that the classifier was trained on. Beyond them a linear model extrapolates, with unfounded confidence.
import { read } from 'troupe/run';
import * as z from 'zod';
import { exampleRecords } from '../../../jobs/recommend/classify.js';
import type { TitleAttributes } from '../../../jobs/recommend/success.js';

/** The share of titles left out at each end, so that one freak does not make every runtime look usual. */
const OUTLIER_SHARE = 0.001;

const NUMBERS = [
  { name: 'votes', flag: '--votes', what: 'votes' },
  { name: 'year', flag: '--year', what: 'a year' },
  { name: 'runtime', flag: '--runtime', what: 'a runtime' },
  { name: 'castRecord', flag: '--cast-record', what: 'a record of its cast' },
  { name: 'directorRecord', flag: '--director-record', what: 'a record of its director' },
] as const;

/** The least and the most of each number. One that no title had is left out. */
export const rangesSchema = z.record(z.string(), z.tuple([z.number(), z.number()]));
type Ranges = z.output<typeof rangesSchema>;

export async function rangesOf(examples: string): Promise<Ranges> {
  const columns = NUMBERS.map((): number[] => []);
  await read(examples, exampleRecords).forEach(({ value: example }) => {
    for (const [column, { name }] of NUMBERS.entries()) {
      const value = example[name];
      if (!example.heldOut && typeof value === 'number') columns[column].push(value);
    }
  });
  const ranges: Ranges = {};
  for (const [column, { name }] of NUMBERS.entries()) {
    const sorted = Float64Array.from(columns[column]).sort();
    const outliers = Math.floor(OUTLIER_SHARE * sorted.length);
    if (sorted.length > 0) ranges[name] = [sorted[outliers], sorted[sorted.length - 1 - outliers]];
  }
  return ranges;
}

export function rangeWarnings(title: TitleAttributes, ranges: Ranges | undefined): string[] {
  if (ranges === undefined)
    return ['The model does not record what it was trained on; train it again to be warned of numbers outside that.'];
  return NUMBERS.flatMap(({ name, flag, what }) => {
    const value = title[name];
    if (typeof value !== 'number') return [];
    if (!(name in ranges)) return `${flag} cannot be weighed, as none of the training titles had ${what}.`;
    const [least, most] = ranges[name];
    if (value >= least && value <= most) return [];
    const range = [least, most].map((end) => Number(end.toFixed(2))).join(' to ');
    return `${flag} ${value} is outside what the model was trained on, ${range}, so the chance is an extrapolation.`;
  });
}
