// Runs the calls of one async function concurrently, and passes on what they emit in the order of their records.

import type { ErasedEmit, ErasedTask } from '../api/definition.js';
import { copyKey, deepCopy } from '../data/copy.js';
import type { Key } from '../data/types/key.js';
import type { RecordSite } from '../formats/record-site.js';
import { COUNTER } from '../plan/counters.js';
import { setActivity } from './activity.js';
import type { TaskContext } from './context.js';
import { withLine } from './task-line.js';

/** Calls may start this many times `concurrency` ahead of the oldest, so that one slow call does not stop the others. */
const WINDOW_FACTOR = 8;

export interface CallRequest<R = unknown> {
  invoke(this: void, record: R, emit: ErasedEmit, task: ErasedTask): unknown;
  readonly record: R;
  /** The next function or the sink. */
  readonly emit: ErasedEmit;
  readonly task: ErasedTask;
  /** Whether this call is all the work for its record, and can be made again. It can then be skipped in place. */
  readonly isRepeatable: boolean;
  /** The encoded size of the record, if that must count against a budget. */
  readonly bytes?: number;
}

type EmitTo = (target: ErasedEmit, key: Key, value: unknown) => void;

interface Call {
  readonly request: CallRequest;
  readonly site: RecordSite | undefined;
  /** Set if the call's effects are held back until it succeeds. */
  readonly isTentative: boolean;
  /** Its emits, and a tentative call's counts, that have not been passed on. */
  held: (() => void)[];
  hasSettled: boolean;
  /** `isClean` means that the call has had no effect. */
  failure: { error: unknown; isClean: boolean } | undefined;
  next: Call | undefined;
}

/** What the queues of a task report to. */
export interface CallListener {
  /** True once the task has failed or ended. */
  readonly isStopped: boolean;
  onSettled(): void;
  onFailure(error: unknown): void;
  onLateEmit(site: RecordSite | undefined): void;
}

export class CallQueue {
  running = 0;
  heldBytes = 0;
  /** A linked list, in the order of the records. The calls from `nextToStart` on are waiting. */
  private oldest: Call | undefined;
  private newest: Call | undefined;
  private nextToStart: Call | undefined;
  private length = 0;
  private released = 0;
  private waiting = 0;
  /** Set when a call has failed and cannot be skipped. Later calls would be wasted. */
  private isDoomed = false;
  private readonly window: number;

  /** `sides` are never copied. */
  constructor(
    private readonly concurrency: number,
    readonly activity: number,
    private readonly sides: readonly unknown[],
    private readonly context: TaskContext,
    private readonly listener: CallListener,
  ) {
    this.window = WINDOW_FACTOR * concurrency;
  }

  get isEmpty(): boolean {
    return this.length === 0;
  }

  get hasRoom(): boolean {
    return this.waiting <= this.concurrency;
  }

  /** The share of the calls so far that have ended and been passed on. */
  get doneShare(): number {
    return this.length === 0 ? 1 : this.released / (this.released + this.length);
  }

  get oldestSite(): RecordSite | undefined {
    return this.oldest?.site;
  }

  /** Queues a call for the record that is being visited. It never throws: the listener hears of failures. */
  add<R>(request: CallRequest<R>): void {
    if (this.listener.isStopped) return;
    const site = this.context.siteWithLine();
    const call: Call = {
      request,
      site,
      isTentative: request.isRepeatable && site !== undefined && this.context.skipper !== undefined,
      held: [],
      hasSettled: false,
      failure: undefined,
      next: undefined,
    };
    if (this.newest) this.newest.next = call;
    this.newest = call;
    this.oldest ??= call;
    this.nextToStart ??= call;
    this.length++;
    this.waiting++;
    this.heldBytes += request.bytes ?? 0;
    this.startCalls();
  }

  private startCalls(): void {
    while (this.nextToStart && this.running < this.concurrency && this.length - this.waiting < this.window) {
      if (this.isDoomed || this.listener.isStopped) return;
      const call = this.nextToStart;
      this.nextToStart = call.next;
      this.waiting--;
      this.running++;
      const caller = setActivity(this.activity);
      void this.run(call).then(() => this.onSettled(call));
      setActivity(caller);
    }
  }

  private async run(call: Call): Promise<void> {
    const { record, invoke } = call.request;
    // As for any function, a record is bad only if it fails twice.
    for (let triesLeft = call.isTentative ? 2 : 1; triesLeft > 0 && !this.listener.isStopped; triesLeft--) {
      let state: 'running' | 'returned' | 'threw' = 'running';
      const emitTo: EmitTo = (target, key, value) => {
        if (state === 'running') this.emit(call, target, key, value);
        else if (state === 'returned') this.listener.onLateEmit(call.site);
      };
      try {
        const own = this.taskFor(call, emitTo);
        const emit: ErasedEmit = (key, value) => emitTo(call.request.emit, key, value);
        await invoke(triesLeft > 1 ? deepCopy(record, this.sides) : record, emit, own);
        state = 'returned';
        return;
      } catch (error) {
        state = 'threw';
        call.held = [];
        if (triesLeft === 1) call.failure ??= { error, isClean: call.isTentative };
      }
    }
  }

  /** Other calls run while this one waits, so its `task` must remember its record. */
  private taskFor(call: Call, emitTo: EmitTo): ErasedTask {
    const { task } = call.request;
    const own: Omit<ErasedTask, 'line'> = {
      ...task,
      get state() {
        return task.state;
      },
      set state(value) {
        task.state = value;
      },
      write: (name, key, value) => emitTo((ownKey, ownValue) => task.write(name, ownKey, ownValue), key, value),
      count: call.isTentative ? (name, by) => void call.held.push(() => task.count(name, by)) : task.count,
    };
    return withLine(own, () => this.atRecordOf(call, () => task.line));
  }

  private atRecordOf<T>({ site }: Call, work: () => T): T {
    const { context } = this;
    const { locate } = context;
    context.locate = () => site;
    try {
      return work();
    } finally {
      context.locate = locate;
    }
  }

  private emit(call: Call, emit: ErasedEmit, key: Key, value: unknown): void {
    if (call === this.oldest && !call.isTentative) {
      this.passOn(call, () => emit(key, value));
      return;
    }
    const [ownKey, ownValue] = [copyKey(key), deepCopy(value, this.sides)];
    call.held.push(() => emit(ownKey, ownValue));
  }

  /** An error here fails the call. It is not thrown at `emit`'s caller, who could catch it only if it came in time. */
  private passOn(call: Call, effect: () => void): void {
    if (call.failure || this.listener.isStopped) return;
    try {
      this.atRecordOf(call, effect);
    } catch (error) {
      call.failure = { error, isClean: false };
      if (this.context.recordIsBlameless) this.listener.onFailure(error);
    }
  }

  private onSettled(call: Call): void {
    call.hasSettled = true;
    this.running--;
    this.isDoomed ||= call.failure !== undefined && !this.context.skipper;
    try {
      this.release();
    } catch (error) {
      this.listener.onFailure(error);
    }
    this.startCalls();
    this.listener.onSettled();
  }

  /** Failures are taken in order too, so the error is that of the first bad record, whichever failed soonest. */
  private release(): void {
    for (let call = this.oldest; call !== undefined; call = this.oldest) {
      if (call.hasSettled || !call.isTentative) for (const effect of call.held.splice(0)) this.passOn(call, effect);
      if (!call.hasSettled || this.listener.isStopped) return;
      if (call.failure) this.blame(call.site, call.failure);
      this.oldest = call.next;
      if (call === this.newest) this.newest = undefined;
      // The job may keep a call's `emit`, which must not keep all the later calls alive.
      call.next = undefined;
      this.length--;
      this.released++;
      this.heldBytes -= call.request.bytes ?? 0;
    }
  }

  private blame(site: RecordSite | undefined, { error, isClean }: NonNullable<Call['failure']>): void {
    this.context.blame(site, error, isClean);
    if (isClean && site?.at.file !== undefined) this.context.count(COUNTER.inputRecords, -1);
  }
}
