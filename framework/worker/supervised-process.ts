import { type ChildProcess, spawn } from 'node:child_process';
import type { Duplex, Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import split2 from 'split2';
import { clamp, formatBytes, KIB, MIB } from '../base/limits.js';
import type { ServiceLink } from '../functions/services/messages.js';
import { type Failure, failureOf } from '../plan/failure.js';
import { isJoinedSide } from '../plan/stages.js';
import type { LocalTask, TaskOutcome } from '../task/protocol.js';
import type { Budget } from './budget.js';
import { usableCores } from './budget.js';
import {
  CHANNEL_FD,
  FrameParser,
  type FromTask,
  frameHead,
  NO_BODY,
  type Reuse,
  SERVICES_FD,
  type ToTask,
  WATCHDOG_FD,
  WATCHDOG_INTERVAL_MS,
} from './frames.js';
import type { GuardedProcess, MemoryGuard } from './memory-guard.js';
import { anonymousBytes } from './process-memory.js';
import { linkOver } from './service-pipe.js';
import type { SlotHost } from './slot.js';

const TASK_PROCESS = fileURLToPath(new URL('./task-process.js', import.meta.url));
/** How long to wait for the remaining output of an exited process, if something else keeps its pipes open. */
const OUTPUT_DRAIN_MS = 200;
/** A slot of this size can spare some memory for speed. */
const LARGE_SLOT_BYTES = 512 * MIB;
const FROZEN_MS = 15_000;
const LINE_OPTIONS = { maxLength: 1024 * KIB, skipOverflow: true };
/** How V8 starts its report when the heap is full. */
const HEAP_REPORT = /^<--- Last few GCs --->$|^FATAL ERROR: .*out of memory/;

function spawnTaskProcess({ youngBytes, heapBytes, slotBytes, slots }: Budget): ChildProcess {
  const flags = [
    `--max-semi-space-size=${youngBytes / MIB}`,
    `--min-semi-space-size=${youngBytes / MIB}`,
    `--max-old-space-size=${Math.floor(heapBytes / MIB)}`,
  ];
  // V8 counts buffers towards its first limit for the heap. If that is low, a task starts with many full collections.
  if (slotBytes >= LARGE_SLOT_BYTES) flags.push(`--initial-old-space-size=${clamp(slotBytes / 16 / MIB, 32, 128)}`);
  // With no core to spare, V8's own threads only compete with the tasks, which run slow code while they wait.
  if (slots >= usableCores()) flags.push('--no-concurrent-recompilation', '--single-threaded-gc');
  // Node 20 has no middle tier, and spends a fifth of a short job on optimising code that is barely hot.
  if (process.versions.v8.startsWith('11.3.')) flags.push('--interrupt-budget=400000');
  const { TROUPE_TOKEN: _, ...inherited } = process.env;
  // By default, glibc retains freed buffers of up to 32 MB, in a separate arena for each thread.
  const env = {
    MALLOC_MMAP_THRESHOLD_: `${MIB}`,
    MALLOC_TRIM_THRESHOLD_: `${4 * MIB}`,
    MALLOC_ARENA_MAX: '2',
    // Huge pages speed up random access to sort buffers and hash tables, but round each one's memory up.
    ...(slotBytes >= LARGE_SLOT_BYTES && { GLIBC_TUNABLES: 'glibc.malloc.hugetlb=1' }),
    ...inherited,
  };
  // Use a separate process group, so that the process can be killed with its children, and does not receive Ctrl-C.
  return spawn(process.execPath, [...flags, TASK_PROCESS], {
    detached: true,
    env,
    stdio: ['ignore', 'pipe', 'pipe', 'pipe', 'pipe', 'pipe'],
  });
}

/** The worker's handle on one task process. It serves the process's requests, and detects timeouts and crashes. */
export class SupervisedProcess implements GuardedProcess {
  reuse: Reuse = 'any job';
  private readonly child: ChildProcess;
  private readonly channel: Duplex;
  private readonly services: ServiceLink;
  private readonly ended: Promise<void>;
  private exited = false;
  private host: SlotHost | undefined;
  private settle: ((outcome: TaskOutcome) => void) | undefined;
  /** Why the process was stopped, or is about to die. */
  private stopReason: Failure | undefined;
  private loadingSide = '';
  private lastProgressCount = '';
  private reportedBytes = 0;
  private tasksStarted = 0;
  /** Milliseconds since the task last made progress. `frozenMs` is the time since the watchdog last reported. */
  private stalledMs = 0;
  private frozenMs = 0;

  constructor(
    private readonly budget: Budget,
    private readonly guard: MemoryGuard,
  ) {
    const child = spawnTaskProcess(budget);
    this.child = child;
    this.channel = child.stdio[CHANNEL_FD] as Duplex;
    const parser = new FrameParser<FromTask>((message, body) => this.onFrame(message, body));
    this.channel.on('data', (chunk: Buffer) => parser.push(chunk));
    this.services = linkOver(child.stdio.at(SERVICES_FD) as Duplex);
    const linesOf = (fd: number): Readable => (child.stdio[fd] as Readable).pipe(split2(LINE_OPTIONS));
    for (const fd of [1, 2]) linesOf(fd).on('data', (line: string) => this.onPrinted(line));
    linesOf(WATCHDOG_FD).on('data', (line: string) => this.onWatchdogReport(line));
    // Ignore pipe errors: they are reported when the process exits.
    for (const stream of child.stdio) stream?.on('error', () => {});
    guard.processes.add(this);
    this.ended = new Promise<string>((resolve) => {
      child.on('error', (error) => resolve(`could not start (${error.message})`));
      child.on('exit', (code, signal) => {
        void this.kill();
        this.exited = true;
        const how = signal ? `was killed by ${signal}` : `exited with code ${code}`;
        const timer = setTimeout(resolve, OUTPUT_DRAIN_MS, how);
        child.on('close', () => {
          clearTimeout(timer);
          resolve(how);
        });
      });
    }).then((how) => this.onEnded(how));
  }

  get busy(): boolean {
    return this.settle !== undefined;
  }

  get bytes(): number {
    return anonymousBytes(this.child.pid) ?? this.reportedBytes;
  }

  async run(task: LocalTask, host: SlotHost): Promise<TaskOutcome> {
    const { taskTimeoutMs } = task.assignment.code;
    this.host = host;
    const broker = host.services();
    broker.listen(this.services.send);
    this.services.listen(broker.send);
    this.tasksStarted++;
    this.stalledMs = 0;
    this.loadingSide = '';
    this.send({ type: 'run', task, roomBytes: this.guard.slotRoomBytes });
    // Count ticks rather than clock time, so that pausing the worker does not time its tasks out.
    const timer = setInterval(() => {
      this.frozenMs += WATCHDOG_INTERVAL_MS;
      if (this.frozenMs > FROZEN_MS)
        this.stop(failureOf('crash', `the task's process was frozen for ${FROZEN_MS / 1000} s`));
      if (!this.channel.isPaused()) this.stalledMs += WATCHDOG_INTERVAL_MS;
      if (this.stalledMs > taskTimeoutMs + WATCHDOG_INTERVAL_MS)
        this.stop(failureOf('timeout', `the task made no progress for ${taskTimeoutMs / 1000} s`));
    }, WATCHDOG_INTERVAL_MS);
    return new Promise<TaskOutcome>((resolve) => {
      this.settle = resolve;
    }).finally(() => clearInterval(timer));
  }

  stopForMemory(): void {
    this.stop(this.outOfMemory());
  }

  kill(): Promise<void> {
    this.reuse = 'none';
    this.guard.processes.delete(this);
    try {
      if (!this.exited && this.child.pid !== undefined) process.kill(-this.child.pid, 'SIGKILL');
    } catch {
      // The whole group has ended already.
    }
    return this.ended;
  }

  private stop(stopReason: Failure): void {
    this.stopReason ??= stopReason;
    void this.kill();
  }

  private outOfMemory(): Failure {
    const { memoryBytes, slots } = this.budget;
    const cap = `the worker's memory cap of ${formatBytes(memoryBytes)}${slots > 1 ? `, which ${slots} slots share` : ''}`;
    const remedy = `raise --memory${slots > 1 ? ' or lower --slots' : ''}`;
    if (isJoinedSide(this.loadingSide))
      return failureOf(
        'memory',
        `the join's smaller side is too large for ${cap}; give it strategy: 'shuffle', or ${remedy}`,
      );
    return this.loadingSide === ''
      ? failureOf('memory', `the task outgrew ${cap}; keep less in memory, or ${remedy}`)
      : failureOf(
          'memory',
          `the side input "${this.loadingSide}" is too large for ${cap}; join it as a tagged input, or ${remedy}`,
        );
  }

  private send(message: ToTask, body: Buffer = NO_BODY): void {
    this.channel.cork();
    this.channel.write(frameHead(message, body.length));
    this.channel.write(body);
    this.channel.uncork();
  }

  private onFrame(message: FromTask, body: Buffer): void {
    const { host } = this;
    if (host === undefined || !this.busy) return;
    this.stalledMs = 0;
    switch (message.type) {
      case 'write': {
        host.write(message.stream, body, message.placement);
        const backlog = host.settle();
        if (backlog) this.channel.pause();
        backlog?.then(() => this.channel.resume());
        break;
      }
      case 'read':
        this.send({ type: 'block' }, host.read(message.stream, message.offset, message.length));
        break;
      case 'progress':
        host.progress(message.fraction, message.status, message.counters);
        break;
      case 'piece':
        // While the channel is paused, the wait does not count against the task's timeout.
        this.channel.pause();
        void Promise.resolve(host.pieceReady(message.piece)).then(
          () => {
            this.channel.resume();
            this.send({ type: 'resume' });
          },
          () => {},
        );
        break;
      case 'loading':
        this.loadingSide = message.side;
        break;
      case 'done':
        if (this.reuse !== 'none') this.reuse = message.reuse;
        if (message.activityMs) host.sampled(message.activityMs);
        this.finish(message.outcome);
    }
  }

  private onWatchdogReport(line: string): void {
    const [progressCount, bytes, task, times] = line.split(' ');
    if (progressCount !== this.lastProgressCount) this.stalledMs = 0;
    this.frozenMs = 0;
    this.lastProgressCount = progressCount;
    this.reportedBytes = Number(bytes);
    // A line may arrive after its task has ended.
    if (this.busy && Number(task) === this.tasksStarted) this.host?.sampled(JSON.parse(times));
  }

  /** Forwards a printed line. V8's out-of-memory report is replaced by a clearer failure message. */
  private onPrinted(line: string): void {
    if (HEAP_REPORT.test(line)) this.stopReason ??= this.outOfMemory();
    if (this.stopReason?.kind !== 'memory' && line !== '') this.host?.print(line);
  }

  private onEnded(how: string): void {
    this.reuse = 'none';
    this.guard.processes.delete(this);
    for (const stream of this.child.stdio) stream?.destroy();
    this.finish({ ok: false, failure: this.stopReason ?? failureOf('crash', `the task's process ${how}`) });
  }

  private finish(outcome: TaskOutcome): void {
    this.settle?.(outcome);
    this.settle = undefined;
  }
}
