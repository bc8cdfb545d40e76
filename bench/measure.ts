import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpus } from 'node:os';
import { samplePeaks } from './process-tree.js';

const SAMPLE_INTERVAL_MS = 50;

/** One run of one contender. */
export interface Sample {
  readonly seconds: number;
  readonly cpuSeconds?: number;
  readonly peakBytes?: number;
  readonly shuffledBytes?: number;
  readonly spilledBytes?: number;
  /** The seconds of its named parts. */
  readonly parts?: Readonly<Record<string, number>>;
}

/** The machine's busy time less this process's. Unlike a child's own account, it takes in daemons and a detached JVM. */
function othersCpuSeconds(): number {
  const own = process.cpuUsage();
  return (
    cpus().reduce((sum, { times }) => sum + times.user + times.nice + times.sys + times.irq, 0) / 1000 -
    (own.user + own.system) / 1e6
  );
}

export interface ProcessOptions {
  /** Daemons whose memory counts with the command's. */
  readonly daemons?: readonly number[];
  readonly env?: NodeJS.ProcessEnv;
}

/** Runs a command to its end, as a user would wait for it. Throws if it fails. */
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

/** Runs that followed one another, as one. */
export function inSequence(parts: Readonly<Record<string, Sample>>): Sample {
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
