// The main module of a task process. It talks to its worker over a blocking pipe, so a synchronous `emit` can
// spill and a synchronous iterator can read blocks, and a worker that falls behind holds the task back.

import { readSync, writeSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { systemCodeOf } from '../base/errors.js';
import { startSampling, stopSampling } from '../functions/activity.js';
import { afterLanding, isAwaitedLater, onEmptyLoop, setProcessOwner, stuckHook } from '../functions/event-loop.js';
import { failureFrom } from '../functions/failure.js';
import type { TaskHost } from '../functions/host.js';
import { mayHoldOutsideModules } from '../functions/load-bundle.js';
import type { ServiceLink } from '../functions/services/messages.js';
import { executeTask } from '../task/executor.js';
import type { LocalTask } from '../task/protocol.js';
import { CHANNEL_FD, type FromTask, frameHead, NO_BODY, PREFIX_BYTES, SERVICES_FD, type ToTask } from './frames.js';
import { collectGarbageNear } from './process-memory.js';
import { linkOver } from './service-pipe.js';
import { startWatchdog } from './watchdog.js';

const MEMORY_CHECK_INTERVAL_MS = 4;

function killProcessGroup(): void {
  process.kill(-process.pid, 'SIGKILL');
}

/**
 * Repeats a read or write until all of `bytes` is transferred. If the pipe breaks, the worker is gone, so this exits.
 */
function transfer(
  bytes: Buffer,
  move: (fd: number, bytes: Buffer, offset: number, length: number, position: null) => number,
): Buffer {
  for (let done = 0; done < bytes.length; ) {
    try {
      const moved = move(CHANNEL_FD, bytes, done, bytes.length - done, null);
      if (moved === 0) killProcessGroup();
      done += moved;
    } catch (error) {
      if (systemCodeOf(error) !== 'EINTR') killProcessGroup();
    }
  }
  return bytes;
}

function send(message: FromTask, body: Buffer = NO_BODY): void {
  transfer(frameHead(message, body.length), writeSync);
  transfer(body, writeSync);
}

/** Blocks until a frame arrives, and reads its body into `into`. */
function receive(into: Buffer = NO_BODY): { message: ToTask; bodyBytes: number } {
  const prefix = transfer(Buffer.allocUnsafe(PREFIX_BYTES), readSync);
  const message = JSON.parse(transfer(Buffer.allocUnsafe(prefix.readUInt32LE(0)), readSync).toString());
  return { message, bodyBytes: transfer(into.subarray(0, prefix.readUInt32LE(4)), readSync).length };
}

const isEnumerable = Object.prototype.propertyIsEnumerable;

/** A snapshot of the global state that one job could leak to the next. */
function globalState(): string {
  const timersAndSockets = process.getActiveResourcesInfo().filter((kind) => /Timeout|TCP|UDP|Process/.test(kind));
  const globals = Reflect.ownKeys(globalThis)
    .filter((name) => isEnumerable.call(globalThis, name))
    .map(String);
  return JSON.stringify([process.env, process.cwd(), globals, timersAndSockets, mayHoldOutsideModules()]);
}

let roomBytes = 0;
let checkedAt = 0;

function checkMemory(): undefined {
  if (performance.now() - checkedAt < MEMORY_CHECK_INTERVAL_MS) return;
  collectGarbageNear(0.8 * roomBytes);
  checkedAt = performance.now();
}

let serviceLink: ServiceLink | undefined;

const host: TaskHost = {
  services() {
    const { Socket } = process.getBuiltinModule('node:net');
    serviceLink ??= linkOver(new Socket({ fd: SERVICES_FD }).on('error', killProcessGroup).unref());
    return serviceLink;
  },
  write(stream, block, placement) {
    checkMemory();
    send({ type: 'write', stream, placement }, block);
  },
  read(stream, offset, into) {
    checkMemory();
    send({ type: 'read', stream, offset, length: into.length });
    return receive(into).bodyBytes;
  },
  progress: (fraction, status, counters) => send({ type: 'progress', fraction, status, counters }),
  pieceReady(piece) {
    send({ type: 'piece', piece });
    receive();
  },
  loading: (side) => send({ type: 'loading', side }),
  settle: checkMemory,
};

let current: LocalTask | undefined;

/** The first error that nothing caught. */
let fatal: { error: unknown } | undefined;

function exitWithFailure(): never {
  if (current)
    send({
      type: 'done',
      outcome: { ok: false, failure: failureFrom(fatal?.error, current.bundlePath) },
      reuse: 'none',
    });
  process.exit(1);
}

function failAndExit(error: unknown): void {
  fatal ??= { error };
  afterLanding(exitWithFailure);
}

process.on('uncaughtException', (error, origin) => isAwaitedLater(error, origin) || failAndExit(error));
onEmptyLoop(() => failAndExit(stuckHook()));
setProcessOwner('tasks');
startWatchdog();

async function serve(): Promise<never> {
  const clean = globalState();
  for (;;) {
    const { message } = receive();
    if (message.type !== 'run') continue;
    current = message.task;
    roomBytes = message.roomBytes;
    startSampling();
    const outcome = await executeTask(current, host);
    // Lets a rejection that the job left unhandled surface now, and not in the next task.
    await setImmediate();
    if (fatal) exitWithFailure();
    const reuse = globalState() === clean ? 'any job' : 'this job';
    send({ type: 'done', outcome, reuse, activityMs: stopSampling() });
  }
}

serve().catch(failAndExit);
