import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { median, type Sample } from './measure.js';

export interface Variant {
  readonly name: string;
  readonly isPeer?: boolean;
  /** For a slow variant whose exact time matters little. Default: false. */
  readonly runsOnce?: boolean;
  /** `output` is a path that does not exist yet. */
  run(output: string): Promise<Sample>;
  /** Throws if the output is wrong. `reference` is the output of the first variant. */
  check?(output: string, reference: string): Promise<void> | void;
}

export interface Comparison {
  readonly id: string;
  readonly title: string;
  readonly note: string;
  readonly variants: readonly Variant[];
  /** How many times to run each variant. Default: the value of `--repeats`. */
  readonly repeats?: number;
}

/** One variant's results. Each figure is the median over its runs, except `range` and `peakBytes` (the maximum). */
export interface VariantResult extends Sample {
  readonly name: string;
  readonly isPeer: boolean;
  readonly range: readonly [number, number];
  readonly runs: readonly number[];
}

export interface ComparisonResult extends Pick<Comparison, 'id' | 'title' | 'note'> {
  readonly entries: readonly VariantResult[];
}

/**
 * Times the variants round-robin, so that a slow period on the machine affects them all equally. Only the first round's
 * outputs are checked.
 */
export async function runComparison(
  { id, title, note, variants, repeats }: Comparison,
  defaultRepeats: number,
  scratch: string,
): Promise<ComparisonResult> {
  const folder = join(scratch, id);
  mkdirSync(folder);
  const samples = variants.map((): Sample[] => []);
  const reference = join(folder, '0-0');
  for (let round = 0; round < (repeats ?? defaultRepeats); round++) {
    for (const [n, { name, runsOnce, run, check }] of variants.entries()) {
      if (runsOnce && round > 0) continue;
      const output = join(folder, `${n}-${round}`);
      samples[n].push(await run(output));
      if (round === 0) {
        console.error(`${title}: ${name} took ${samples[n][0].seconds.toPrecision(3)} s`);
        await check?.(output, reference);
      }
      if (output !== reference) rmSync(output, { recursive: true, force: true });
    }
  }
  rmSync(folder, { recursive: true });
  return { id, title, note, entries: variants.map((variant, n) => summarise(variant, samples[n])) };
}

function summarise({ name, isPeer = false }: Variant, samples: readonly Sample[]): VariantResult {
  const runs = samples.map(({ seconds }) => seconds);
  const medianOf = (read: (sample: Sample) => number | undefined): number | undefined =>
    read(samples[0]) === undefined ? undefined : median(samples.map((sample) => read(sample) ?? 0));
  const { parts, peakBytes, lookUps } = samples[0];
  return {
    name,
    isPeer,
    lookUps,
    runs,
    seconds: median(runs),
    range: [Math.min(...runs), Math.max(...runs)],
    cpuSeconds: medianOf((sample) => sample.cpuSeconds),
    peakBytes: peakBytes && Math.max(...samples.map((sample) => sample.peakBytes ?? 0)),
    shuffledBytes: medianOf((sample) => sample.shuffledBytes),
    spilledBytes: medianOf((sample) => sample.spilledBytes),
    outputBytes: medianOf((sample) => sample.outputBytes),
    partSkew: medianOf((sample) => sample.partSkew),
    parts:
      parts &&
      Object.fromEntries(Object.keys(parts).map((part) => [part, medianOf((sample) => sample.parts?.[part]) ?? 0])),
  };
}
