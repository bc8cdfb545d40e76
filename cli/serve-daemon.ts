import type { Daemon } from '../node-daemon/daemon.js';
import { printResult } from './output/streams.js';

/** Tells the user, and the command that launched this daemon, that it is ready. */
export function announce(role: string, address: string): void {
  printResult(`${role} ready at ${address}`);
  if (process.connected) process.send?.(address);
}

/** Runs a daemon until a signal stops it. */
export async function serveDaemon(start: () => Promise<Daemon>): Promise<void> {
  const told = new Promise<void>((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => resolve());
    if (!process.env.TROUPE_ENDS_WITH_PARENT) return;
    if (process.connected) process.on('disconnect', resolve);
    else resolve();
  });
  const daemon = await start();
  try {
    await Promise.race([told, daemon.failed]);
  } finally {
    await daemon.stop();
    if (process.connected) process.disconnect();
  }
}
