// Starts Debian's PostgreSQL server, for the benchmark and the tests.

import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const INSTALLED = '/usr/lib/postgresql';
const BIN = join(INSTALLED, (existsSync(INSTALLED) && readdirSync(INSTALLED).sort().at(-1)) || '', 'bin');

export const HAS_POSTGRES = existsSync(join(BIN, 'initdb'));
export const PSQL = join(BIN, 'psql');

export interface ServerOptions {
  /** With one, the server also listens on loopback. */
  readonly port?: number;
  /** The content of files in its data folder, by name. */
  readonly files?: Readonly<Record<string, string | Buffer>>;
  /** As in `-c name=value`. */
  readonly settings?: Readonly<Record<string, string | number>>;
}

/** A port of loopback that nothing listens on. */
export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** The server gets a folder of its own, which has its socket and its log. Its superuser is `tester`. */
export function launchServer({ port, files = {}, settings = {} }: ServerOptions): {
  folder: string;
  port?: number;
  stop(this: void): void;
} {
  const folder = mkdtempSync(join(tmpdir(), 'pg-'));
  // The server refuses to run as root.
  const idOf = (flag: string): number => Number(execFileSync('id', [flag, 'postgres']));
  const user = process.getuid?.() === 0 ? { uid: idOf('-u'), gid: idOf('-g') } : undefined;
  const handOver = (path: string): void => user && chownSync(path, user.uid, user.gid);
  handOver(folder);
  const run = (tool: string, ...args: string[]): void =>
    void execFileSync(join(BIN, tool), ['-D', 'data', ...args], { cwd: folder, ...user });
  run('initdb', '--no-sync', '--auth=trust', '--username=tester', '--encoding=UTF8', '--locale=C');
  for (const [name, content] of Object.entries(files)) {
    writeFileSync(join(folder, 'data', name), content, { mode: 0o600 });
    handOver(join(folder, 'data', name));
  }
  const flags = [
    port ? `-h 127.0.0.1 -p ${port}` : "-h ''",
    `-k ${folder}`,
    ...Object.entries(settings).map(([name, value]) => `-c ${name}=${value}`),
  ];
  run('pg_ctl', '-l', 'log', '-o', flags.join(' '), '-w', 'start');
  const stop = (): void => {
    run('pg_ctl', '-m', 'immediate', 'stop');
    rmSync(folder, { recursive: true });
  };
  return { folder, port, stop };
}

/** Calls `use` with the URL of a new server, and a function that runs `psql` there and returns what it prints. */
export async function withServer(
  use: (url: string, psql: (...commands: string[]) => string) => Promise<void>,
): Promise<void> {
  const { port, stop } = launchServer({ port: await freePort() });
  const url = `postgres://tester@127.0.0.1:${port}/postgres`;
  const psql = (...commands: string[]): string => {
    const [program, ...args] = psqlCommand(url, ...commands);
    return execFileSync(program, args, { encoding: 'utf8' }).trim();
  };
  await use(url, psql).finally(stop);
}

export function psqlCommand(url: string, ...commands: string[]): string[] {
  const quiet = [
    '--no-psqlrc',
    '--quiet',
    '--tuples-only',
    '--no-align',
    '--set=ON_ERROR_STOP=1',
    '--command=SET client_min_messages = error',
  ];
  return [PSQL, url, ...quiet, ...commands.map((command) => `--command=${command}`)];
}
