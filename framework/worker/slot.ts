import type { TaskHost } from '../functions/host.js';
import type { ServiceLink } from '../functions/services/messages.js';
import type { ActivityTimes } from '../plan/activities.js';
import type { LocalTask, TaskOutcome } from '../task/protocol.js';

/** What a slot needs of its worker while it runs one task. */
export interface SlotHost extends Omit<TaskHost, 'write' | 'read' | 'loading'> {
  /** Unlike those of `TaskHost`, `write` and `read` do not copy the block. */
  write: TaskHost['write'];
  read(stream: string, offset: number, length: number): Buffer;
  /** Where the attempt's time has gone so far. Only a task process tells. */
  sampled(times: ActivityTimes): void;
  services(): ServiceLink;
  /** A line that the job's code printed. */
  print(line: string): void;
}

/** A place where tasks run, one at a time. */
export interface Slot {
  /** Never rejects. On `signal` the task stops as soon as it can. */
  run(task: LocalTask, host: SlotHost, signal: AbortSignal): Promise<TaskOutcome>;
  close(): Promise<void>;
}
