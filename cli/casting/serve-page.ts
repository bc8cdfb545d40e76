// Serves the casting page, for `serve` and `demo --serve`.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { Option } from 'commander';
import { systemCodeOf, TroupeError } from '../../framework/base/errors.js';
import { bareHost, cannotListen, isLoopback, isWildcard, parseAddress } from '../../node-daemon/rpc/address.js';
import { STOP_SIGNALS } from '../jobs/session.js';
import { printJson, printNote, printResult } from '../output/streams.js';

const DEFAULT_ADDRESS = '127.0.0.1:7080';
export const DEFAULT_TIMEOUT_MS = 30_000;
/** Default requests per minute from one IP address. It is higher on loopback, where all clients share an address. */
export const DEFAULT_RATE_LIMIT = { loopback: 12_000, beyond: 600 };
/** Each thread has its own copy of the model. */
export const MAX_DEFAULT_THREADS = 8;

export interface ServeFlags {
  readonly threads?: number;
  readonly projects?: string;
  readonly passwordFile?: string;
  readonly listen?: string;
  readonly model?: string;
  readonly rateLimit?: number;
  /** In milliseconds. */
  readonly timeout?: number;
  readonly allowHost?: readonly string[];
  readonly open?: boolean;
  readonly json?: boolean;
}

export function listenOption(): Option {
  return new Option(
    '--listen <host:port>',
    `the page's address; port 0 picks a free one (default: ${DEFAULT_ADDRESS}, or a free port if that is taken)`,
  );
}

export function noOpenOption(): Option {
  return new Option('--no-open', 'do not open the page in a browser');
}

/** Opens the URL only when run from a terminal on a desktop. Failures are ignored, as the URL is also printed. */
function openInBrowser(url: string): void {
  const { platform, env, stdout } = process;
  if (!stdout.isTTY || env.SSH_CONNECTION || !(platform === 'darwin' || env.DISPLAY || env.WAYLAND_DISPLAY)) return;
  spawn(platform === 'darwin' ? 'open' : 'xdg-open', [url], { stdio: 'ignore', detached: true })
    .on('error', () => {})
    .unref();
}

function passwordOf({ passwordFile }: ServeFlags): string | undefined {
  if (passwordFile === undefined) return process.env.TROUPE_PASSWORD || undefined;
  let text: string;
  try {
    text = readFileSync(passwordFile, 'utf8');
  } catch (error) {
    throw new TroupeError('usage', `${passwordFile}: cannot be read (${systemCodeOf(error)})`);
  }
  const password = text.trim();
  if (password !== '' && !/[\0\r\n]/.test(password)) return password;
  throw new TroupeError('usage', `${passwordFile}: this must hold the password alone, as one line of UTF-8`);
}

/** Serves until SIGINT, SIGTERM or SIGHUP. */
export async function servePage(index: string, flags: ServeFlags, { sample }: { sample: boolean }): Promise<void> {
  const { listen = DEFAULT_ADDRESS, allowHost = [] } = flags;
  const address = parseAddress(listen);
  const local = isLoopback(address);
  const allowed = allowHost.map((name) => name.toLowerCase());
  const password = passwordOf(flags);
  // A host name on loopback is that of a proxy, through which others reach the server.
  const isOpenToAll = password === undefined && (!local || allowed.length > 0);
  // Not within the index's folder, which people delete in order to build afresh.
  const projects = isOpenToAll ? undefined : resolve(flags.projects ?? `${resolve(index)}-projects`);
  const stopped = Promise.race(STOP_SIGNALS.map((signal) => once(process, signal)));
  const opening = new AbortController();
  void stopped.then(() => opening.abort(new TroupeError('cancelled', 'interrupted')));
  const { openServer } = await import('../../films/web/server/server.js');
  const server = await openServer({
    index,
    sample,
    projects,
    password,
    model: flags.model,
    threads: flags.threads ?? Math.min(MAX_DEFAULT_THREADS, availableParallelism()),
    requestsAMinute: flags.rateLimit ?? DEFAULT_RATE_LIMIT[local ? 'loopback' : 'beyond'],
    timeoutMs: flags.timeout ?? DEFAULT_TIMEOUT_MS,
    // Check the Host header to prevent DNS rebinding, by which any website could read a server on loopback.
    acceptsHost: (host) =>
      isLoopback({ ...address, host }) || allowed.includes(host.toLowerCase()) || (!local && allowed.length === 0),
    signal: opening.signal,
    say: printNote,
  });
  try {
    const port = await server
      .listen(bareHost(address), address.port)
      .catch((error) => {
        if (flags.listen !== undefined || systemCodeOf(error) !== 'EADDRINUSE') throw error;
        return server.listen(bareHost(address), 0);
      })
      .catch((error) => {
        throw cannotListen(listen, error);
      });

    const url = `http://${isWildcard(address) ? 'localhost' : address.host}:${port}/`;
    if (!local)
      printNote(
        password === undefined
          ? `Anyone who can reach port ${port} of this machine can use the page, with no password.`
          : 'The password and the projects travel unencrypted, unless a proxy adds TLS.',
      );
    printNote(
      projects
        ? `Projects are kept in ${projects}`
        : 'Projects are off until the server has a password; see --password-file.',
    );
    if (flags.json) printJson({ url });
    else printResult(`The casting page is at ${url}\nPress Ctrl-C to stop.`);
    if (flags.open) openInBrowser(url);
    await stopped;
  } finally {
    await server.close();
  }
}
