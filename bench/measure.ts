import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpus } from 'node:os';
import { samplePeaks } from './process-tree.js';

const SAMPLE_INTERVAL_MS = 50;

/** The measurements from one timed run. */
export interface Sample {
  readonly seconds: number;
  readonly cpuSeconds?: number;
  readonly peakBytes?: number;
  readonly shuffledBytes?: number;
  readonly spilledBytes?: number;
  readonly outputBytes?: number;
  /** The saved answers that it used. */
  readonly lookUps?: number;
  /** The size of the output's largest part over the mean size. */
  readonly partSkew?: number;
  /** The duration in seconds of each named phase of the run. */
  readonly parts?: Readonly<Record<string, number>>;
}

/**
 * CPU time used by all other processes on the machine. Unlike a child process's own usage, this includes daemons and a
 * detached JVM.
 */
function othersCpuSeconds(): number {
  const own = process.cpuUsage();
  return (
    cpus().reduce((sum, { times }) => sum + times.user + times.nice + times.sys + times.irq, 0) / 1000 -
    (own.user + own.system) / 1e6
  );
}

export interface ProcessOptions {
  /** The pids of daemons whose memory is added to the command's. */
  readonly daemons?: readonly number[];
  readonly env?: NodeJS.ProcessEnv;
}

/** Runs a command and measures its wall time, CPU time and peak memory. Throws if it fails. */
export async function measureProcess(
  [command, ...args]: readonly string[],
  { daemons = [], env }: ProcessOptions = {},
): Promise<Sample & { stdout: string }> {
  const cpuBefore = othersCpuSeconds();
  const startedAt = performance.now();
  const child = spawn(command, args, { env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
  const stopSampling = samplePeaks([[child.pid ?? 0, ...daemons]], SAMPLE_INTERVAL_MS);
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream].setEncoding('utf8').on('data', (text: string) => {
      output[stream] += text;
    });
  }
  const [code] = await once(child, 'close').catch((error: Error) => [error.message]);
  const seconds = (performance.now() - startedAt) / 1000;
  const [peakBytes] = stopSampling();
  if (code !== 0) throw new Error(`${[command, ...args].join(' ')} ended with ${code}:\n${output.stderr.slice(-3000)}`);
  return { seconds, cpuSeconds: Math.max(0, othersCpuSeconds() - cpuBefore), peakBytes, stdout: output.stdout };
}

export async function timed<T>(work: () => T | Promise<T>): Promise<{ seconds: number; result: T }> {
  const startedAt = performance.now();
  const result = await work();
  return { seconds: (performance.now() - startedAt) / 1000, result };
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Combines the samples of consecutive runs into one sample. */
export function combineSamples(parts: Readonly<Record<string, Sample>>): Sample {
  const samples = Object.values(parts);
  const sum = (field: 'seconds' | 'cpuSeconds' | 'shuffledBytes' | 'spilledBytes'): number =>
    samples.reduce((total, sample) => total + (sample[field] ?? 0), 0);
  return {
    seconds: sum('seconds'),
    cpuSeconds: sum('cpuSeconds'),
    peakBytes: Math.max(...samples.map(({ peakBytes }) => peakBytes ?? 0)),
    shuffledBytes: sum('shuffledBytes'),
    spilledBytes: sum('spilledBytes'),
    parts: Object.fromEntries(Object.entries(parts).map(([name, { seconds }]) => [name, seconds])),
  };
}
