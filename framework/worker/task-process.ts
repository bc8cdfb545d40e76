// The main module of a task process. It talks to its worker over a blocking pipe, so a synchronous `emit` can
// spill and a synchronous iterator can read blocks, and a worker that falls behind holds the task back.

import { readSync, writeSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { systemCodeOf } from '../errors.js';
import { pulse } from '../pulse.js';
import { executeTask } from '../task/executor.js';
import { failureFrom } from '../task/failure.js';
import type { LocalTask, TaskHost } from '../task/protocol.js';
import { CHANNEL_FD, type FromTask, frameHead, NO_BODY, PREFIX_BYTES, type ToTask } from './frames.js';

function vanish(): void {
  process.kill(-process.pid, 'SIGKILL');
}

/** Repeats a read or a write until all of `bytes` is through. A broken pipe means that the worker has gone. */
function transfer(
  bytes: Buffer,
  move: (fd: number, bytes: Buffer, offset: number, length: number, position: null) => number,
): Buffer {
  for (let done = 0; done < bytes.length; ) {
    try {
      const moved = move(CHANNEL_FD, bytes, done, bytes.length - done, null);
      if (moved === 0) vanish();
      done += moved;
    } catch (error) {
      if (systemCodeOf(error) !== 'EINTR') vanish();
    }
  }
  return bytes;
}

function send(message: FromTask, body: Buffer = NO_BODY): void {
  transfer(frameHead(message, body.length), writeSync);
  transfer(body, writeSync);
}

function receive(): { message: ToTask; body: Buffer } {
  const read = (count: number): Buffer => transfer(Buffer.allocUnsafe(count), readSync);
  const prefix = read(PREFIX_BYTES);
  return { message: JSON.parse(read(prefix.readUInt32LE(0)).toString()), body: read(prefix.readUInt32LE(4)) };
}

const host: TaskHost = {
  write: (run, block, placement) => send({ type: 'write', run, placement }, block),
  read(run, index) {
    send({ type: 'read', run, index });
    return receive().body;
  },
  progress: (fraction, status) => send({ type: 'progress', fraction, status }),
  pieceReady: (piece) => send({ type: 'piece', piece }),
  loading: (side) => send({ type: 'loading', side }),
  settle: () => undefined,
};

let current: LocalTask | undefined;

function giveUp(error: unknown): void {
  if (current)
    send({ type: 'done', outcome: { ok: false, failure: failureFrom(error, current.bundlePath) }, exiting: true });
  process.exit(1);
}

process.on('uncaughtException', giveUp);
process.on('beforeExit', () => giveUp(new Error('a hook is waiting for a promise that can never settle')));
new Worker(new URL('./watchdog.js', import.meta.url), { workerData: pulse }).unref();

async function serve(): Promise<never> {
  for (;;) {
    const { message } = receive();
    if (message.type !== 'run') continue;
    current = message.task;
    const outcome = await executeTask(current, host);
    // Lets a rejection that the job left unhandled surface now, and not in the next task.
    await setImmediate();
    send({ type: 'done', outcome, exiting: false });
  }
}

serve().catch(giveUp);
