// The pipe between a worker and a task process. A frame is two 32-bit lengths, a JSON message and a body of bytes.

import type { LocalPiece } from '../functions/host.js';
import type { Counters } from '../plan/counters.js';
import type { BlockPlacement } from '../shuffle/run.js';
import type { LocalTask, TaskOutcome } from '../task/protocol.js';

export const CHANNEL_FD = 3;
/** A second pipe, on which the watchdog writes a line at each interval. */
export const WATCHDOG_FD = 4;
/** A third, for the lines of a `ServiceLink`. The task reads it without blocking. */
export const SERVICES_FD = 5;
export const WATCHDOG_INTERVAL_MS = 250;
/** How often the watchdog looks at the task's activity. Waking it takes up to 0.1 ms. */
export const SAMPLE_INTERVAL_MS = 20;
export const PREFIX_BYTES = 8;
export const NO_BODY = Buffer.alloc(0);

export type ToTask =
  /** `roomBytes` is the memory that the process can count on for this task. */
  { type: 'run'; task: LocalTask; roomBytes: number } | { type: 'block' } | { type: 'resume' };

export type Reuse = 'any job' | 'this job' | 'none';

export type FromTask =
  | { type: 'write'; stream: string; placement: BlockPlacement }
  | { type: 'read'; stream: string; offset: number; length: number }
  | { type: 'progress'; fraction: number; status: string; counters?: Counters }
  | { type: 'piece'; piece: LocalPiece }
  | { type: 'loading'; side: string }
  /** `reuse` says which jobs' tasks may run in this process afterwards. */
  | { type: 'done'; outcome: TaskOutcome; reuse: Reuse; activityMs?: number[] };

/** All of a frame but its body. */
export function frameHead(message: ToTask | FromTask, bodyBytes: number): Buffer {
  const json = JSON.stringify(message);
  const head = Buffer.allocUnsafe(PREFIX_BYTES + Buffer.byteLength(json));
  head.writeUInt32LE(head.write(json, PREFIX_BYTES), 0);
  head.writeUInt32LE(bodyBytes, 4);
  return head;
}

/** Puts frames back together from the chunks of a stream. Each body is a buffer of its own. */
export class FrameParser<Message> {
  private part: 'prefix' | 'message' | 'body' = 'prefix';
  private readonly prefix = Buffer.alloc(PREFIX_BYTES);
  private target: Buffer = this.prefix;
  private filled = 0;
  private json = '';

  constructor(private readonly onFrame: (message: Message, body: Buffer) => void) {}

  push(chunk: Buffer): void {
    for (let at = 0; at < chunk.length || this.filled === this.target.length; ) {
      const copied = chunk.copy(this.target, this.filled, at);
      at += copied;
      this.filled += copied;
      if (this.filled === this.target.length) this.nextPart();
    }
  }

  private nextPart(): void {
    const full = this.target;
    this.filled = 0;
    if (this.part === 'prefix') {
      this.part = 'message';
      this.target = Buffer.allocUnsafe(full.readUInt32LE(0));
    } else if (this.part === 'message') {
      this.json = full.toString();
      this.part = 'body';
      this.target = Buffer.allocUnsafeSlow(this.prefix.readUInt32LE(4));
    } else {
      this.part = 'prefix';
      this.target = this.prefix;
      this.onFrame(JSON.parse(this.json), full);
    }
  }
}
