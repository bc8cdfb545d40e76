// Records the daemons that `cluster up` started, so that `cluster down` and other commands can find them.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { replaceFile } from '../../framework/base/atomic-write.js';
import { TroupeError } from '../../framework/base/errors.js';
import { troupeHome } from '../../framework/base/home.js';
import type { LaunchedDaemon } from '../../node-daemon/process/launch.js';

export function defaultClusterFolder(): string {
  return join(troupeHome(), 'cluster');
}

function recordIn(folder: string): string {
  return join(folder, 'cluster.json');
}

export function recordCluster(folder: string, daemons: readonly LaunchedDaemon[]): Promise<void> {
  return replaceFile(recordIn(folder), JSON.stringify({ format: 1, daemons }));
}

export function forgetCluster(folder: string): void {
  rmSync(recordIn(folder), { force: true });
}

/** The recorded daemons that still run. */
export function runningDaemons(folder: string): LaunchedDaemon[] {
  if (!existsSync(recordIn(folder))) return [];
  const { daemons }: { daemons: LaunchedDaemon[] } = JSON.parse(readFileSync(recordIn(folder), 'utf8'));
  return daemons.filter(isStillRunning);
}

/** Whether a daemon is still running. Checks its command line, because another program may have reused the pid. */
export function isStillRunning({ pid, state }: LaunchedDaemon): boolean {
  try {
    const commandLine =
      process.platform === 'linux'
        ? readFileSync(`/proc/${pid}/cmdline`, 'utf8').replaceAll('\0', ' ')
        : execFileSync('ps', ['-ww', '-o', 'args=', '-p', String(pid)], { encoding: 'utf8' });
    return commandLine.includes(`--state ${state}`);
  } catch {
    return false;
  }
}

/** Returns `given`, or else the address of the master that `cluster up` started. */
export function masterAddress(given: string | undefined): string {
  const address = given ?? runningDaemons(defaultClusterFolder()).find(({ name }) => name === 'master')?.address;
  if (address === undefined)
    throw new TroupeError(
      'usage',
      'no master is known; pass --master HOST:PORT, or start one with `troupe cluster up`',
    );
  return address;
}
