// Flags that several commands share, and parsers for their values.
import { type Command, InvalidArgumentError, Option } from 'commander';
import { formatBytes, GIB, KIB, MAX_REDUCERS, MIB } from '../framework/limits.js';
import { MIN_MEMORY_BYTES } from '../framework/worker/budget.js';

export const WORKER_MEMORY_BYTES = 1512 * MIB;

export function integer(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    const range = most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`It must be a whole number ${range}.`);
  };
}

export function size(leastBytes: number): (text: string) => number {
  return (text) => {
    const match = /^(\d+(?:\.\d+)?) ?(?:([kmg])i?)?b?$/i.exec(text);
    if (!match) throw new InvalidArgumentError('Write a size such as 512M or 2G.');
    const bytes = Math.floor(Number(match[1]) * ({ k: KIB, m: MIB, g: GIB }[match[2]?.toLowerCase()] ?? 1));
    if (bytes < leastBytes) throw new InvalidArgumentError(`It must be at least ${formatBytes(leastBytes)}.`);
    return bytes;
  };
}

export function repeated(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

export function memoryOption(fallback: string): Option {
  return new Option('--memory <size>', `a worker's memory (default: ${fallback})`).argParser(size(MIN_MEMORY_BYTES));
}

export function masterOption(): Option {
  return new Option('--master <host:port>', "the master's address");
}

export function jsonOption(): Option {
  return new Option('--json', 'print the result as JSON');
}

export interface RunnerFlags {
  readonly runner?: 'inline' | 'local' | 'cluster';
  readonly master?: string;
  readonly memory?: number;
  readonly reducers?: number;
  readonly splitSize?: number;
  readonly sortBuffer?: number;
  readonly maxAttempts?: number;
  readonly quiet?: boolean;
  readonly json?: boolean;
}

export function addTuningOptions(command: Command): Command {
  return command
    .option(
      '--reducers <n>',
      'partitions of each reduce step (default: by the size of the input)',
      integer(1, MAX_REDUCERS),
    )
    .option('--split-size <size>', 'input for one map task (default: 1M to 64M, by the size of the input)', size(1))
    .option('--sort-buffer <size>', 'the most that a task sorts before it spills (default: by the memory)', size(KIB))
    .option('--max-attempts <n>', 'tries for each task (default: 4)', integer(1, 1000))
    .option('--quiet', 'show no progress');
}

/** The flags of every command that runs jobs. */
export function addRunnerOptions(command: Command, fallback = 'local, or cluster with --master'): Command {
  command
    .optionsGroup('Running jobs:')
    .addOption(
      new Option('--runner <name>', `where jobs run (default: ${fallback})`).choices(['inline', 'local', 'cluster']),
    )
    .addOption(masterOption())
    .addOption(memoryOption('1512M on a cluster, else by the machine'));
  return addTuningOptions(command);
}

export function example(...lines: string[]): string {
  return `\nExample:\n${lines.map((line) => `  ${line}`).join('\n')}`;
}
