import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { folderWith, ROOT } from './files.js';

export const MAIN = join(ROOT, 'dist/cli/main.js');

/** Keeps a test file's token, cache and temporary files to itself, and lets no test reach the model's hub. */
export const ENV = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('TROUPE_'))),
  TROUPE_HOME: folderWith(),
  TROUPE_CACHE: folderWith(),
  TMPDIR: folderWith(),
  HF_ENDPOINT: 'nowhere:',
};

/** Starts the command. `ended` gives its exit code and output; `said` waits for a pattern in its output. */
export function start(args, { cwd, env, input, under = [], main = MAIN } = {}) {
  const [command, ...rest] = [...under, process.execPath, main, ...args.map(String)];
  const child = spawn(command, rest, { cwd, env: { ...ENV, ...env }, detached: true });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      output[stream] += text;
    });
  }
  child.stdin.end(input);
  let over = false;
  const ended = once(child, 'close').then(([code, signal]) => {
    over = true;
    return { code, signal, ...output };
  });
  const said = (pattern) =>
    until(() => {
      const match = pattern.exec(output.stdout + output.stderr);
      if (!match && over) throw new Error(`troupe ${args[0]} ended without saying ${pattern}:\n${output.stderr}`);
      return match;
    });
  const stop = (signal = 'SIGINT') => child.kill(signal) && ended;
  return { pid: child.pid, ended, said, stop, output };
}

export function troupe(args, options) {
  return start(args, options).ended;
}

export function jsonBy(runCommand) {
  return async (args, options) => {
    const { code, stdout, stderr } = await runCommand([...args, '--json'], options);
    if (code !== 0) throw new Error(`troupe ${args.join(' ')} exited with ${code}:\n${stderr}`);
    return JSON.parse(stdout);
  };
}

/** Runs a command that must succeed, and returns its JSON. */
export const json = jsonBy(troupe);

/** Waits for a condition, however long it takes. */
export async function until(condition) {
  for (;;) {
    const result = await condition();
    if (result) return result;
    await setTimeout(10);
  }
}

/** The live processes that were started, at any remove, with this variable in their environment. Linux only. */
export function processesWith(name, value) {
  if (process.platform !== 'linux') return [];
  return readdirSync('/proc').filter((pid) => {
    try {
      return (
        /^\d+$/.test(pid) && readFileSync(`/proc/${pid}/environ`, 'latin1').split('\0').includes(`${name}=${value}`)
      );
    } catch {
      return false;
    }
  });
}

export const RUNNERS = process.env.TEST_ENGINES ? ['inline', 'hadoop', 'spark'] : ['inline', 'local', 'cluster'];

/**
 * Keeps a cluster up for a test file, and returns the flags that choose each runner. Under `npm run test:engines` they
 * are the two engines, after inline as their oracle.
 */
export function withRunners(test) {
  if (process.env.TEST_ENGINES) return Object.fromEntries(RUNNERS.map((name) => [name, ['--runner', name]]));
  const flags = { inline: ['--runner', 'inline'], local: ['--runner', 'local'], cluster: [] };
  test.before(async () => flags.cluster.push('--master', (await json(['cluster', 'up'])).master));
  test.after.always(() => json(['cluster', 'down']));
  return flags;
}

/** Flags under which even a small job has many tasks, spills, and merges in several passes. */
export const FORCED_TO_SPILL = ['--sort-buffer', '4K', '--split-size', '24K', '--reducers', '3'];

/** False for a process that has ended, even if no one has reaped it. */
export function isRunning(pid) {
  return /^[^Z]/.test(spawnSync('ps', ['-o', 'stat=', '-p', String(pid)], { encoding: 'utf8' }).stdout.trim());
}
