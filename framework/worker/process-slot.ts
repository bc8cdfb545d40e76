import { type ChildProcess, spawn } from 'node:child_process';
import type { Duplex, Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import split2 from 'split2';
import { shorten } from '../codec/describe.js';
import { KIB, MIB } from '../limits.js';
import { failureOf } from '../plan.js';
import type { LocalTask, TaskOutcome } from '../task/protocol.js';
import type { Budget } from './budget.js';
import { CHANNEL_FD, FrameParser, type FromTask, frameHead, NO_BODY, type ToTask } from './frames.js';
import type { Slot, SlotHost } from './slot.js';

const TASK_PROCESS = fileURLToPath(new URL('./task-process.js', import.meta.url));
/** A process cannot unload a module, so it is replaced after this many bundles. */
const MAX_BUNDLES = 20;
/** How long to wait for the last words of a process whose own children keep its pipes open. */
const LAST_WORDS_MS = 200;
const LINE_OPTIONS = { maxLength: 1024 * KIB, skipOverflow: true };

/** Runs tasks in a child process, which stays warm from task to task and is replaced when it dies. */
export class ProcessSlot implements Slot {
  private process: TaskProcess;

  constructor(private readonly budget: Budget) {
    this.process = new TaskProcess(budget);
  }

  async run(task: LocalTask, host: SlotHost, signal: AbortSignal): Promise<TaskOutcome> {
    if (!this.process.usable || this.process.bundles.add(task.bundlePath).size > MAX_BUNDLES) {
      await this.process.kill();
      this.process = new TaskProcess(this.budget);
    }
    const { process } = this;
    const kill = (): void => void process.kill();
    if (signal.aborted) return { ok: false, failure: failureOf('cancelled', 'the attempt was aborted') };
    signal.addEventListener('abort', kill);
    const outcome = await process.run(task, host);
    signal.removeEventListener('abort', kill);
    return outcome;
  }

  close(): Promise<void> {
    return this.process.kill();
  }
}

class TaskProcess {
  usable = true;
  readonly bundles = new Set<string>();
  private readonly child: ChildProcess;
  private readonly channel: Duplex;
  private readonly ended: Promise<void>;
  private host: SlotHost | undefined;
  private settle: ((outcome: TaskOutcome) => void) | undefined;
  private fatalLine = '';

  constructor({ slotBytes }: Budget) {
    const youngMib = Math.max(2, Math.min(16, Math.floor(slotBytes / MIB / 40)));
    const flags = [`--max-semi-space-size=${youngMib}`, `--min-semi-space-size=${youngMib}`];
    this.child = spawn(process.execPath, [...flags, TASK_PROCESS], { stdio: ['ignore', 'pipe', 'pipe', 'pipe'] });
    this.channel = this.child.stdio[CHANNEL_FD] as Duplex;
    const parser = new FrameParser<FromTask>((message, body) => this.onFrame(message, body));
    // A broken pipe shows as the process's exit.
    this.channel.on('data', (chunk: Buffer) => parser.push(chunk)).on('error', () => {});
    for (const output of [this.child.stdout, this.child.stderr] as Readable[]) {
      output.pipe(split2(LINE_OPTIONS)).on('data', (line: string) => this.onPrinted(line));
    }
    this.ended = new Promise<string>((resolve) => {
      this.child.on('error', (error) => resolve(`could not start (${error.message})`));
      this.child.on('exit', (code, signal) => {
        this.usable = false;
        const how = signal ? `was killed by ${signal}` : `exited with code ${code}`;
        const timer = setTimeout(resolve, LAST_WORDS_MS, how);
        this.child.on('close', () => {
          clearTimeout(timer);
          resolve(how);
        });
      });
    }).then((how) => this.onEnded(how));
  }

  run(task: LocalTask, host: SlotHost): Promise<TaskOutcome> {
    this.host = host;
    this.send({ type: 'run', task });
    return new Promise((resolve) => {
      this.settle = resolve;
    });
  }

  kill(): Promise<void> {
    this.usable = false;
    this.child.kill('SIGKILL');
    return this.ended;
  }

  private send(message: ToTask, body: Buffer = NO_BODY): void {
    this.channel.cork();
    this.channel.write(frameHead(message, body.length));
    this.channel.write(body);
    this.channel.uncork();
  }

  private onFrame(message: FromTask, body: Buffer): void {
    const { host } = this;
    if (host === undefined || this.settle === undefined) return;
    switch (message.type) {
      case 'write': {
        host.write(message.run, body, message.placement);
        const backlog = host.settle();
        if (backlog) this.channel.pause();
        backlog?.then(() => this.channel.resume());
        break;
      }
      case 'read':
        this.send({ type: 'block' }, host.read(message.run, message.index));
        break;
      case 'progress':
        host.progress(message.fraction, message.status);
        break;
      case 'piece':
        host.pieceReady(message.piece);
        break;
      case 'done':
        if (message.exiting) this.usable = false;
        this.finish(message.outcome);
    }
  }

  private onPrinted(line: string): void {
    if (line.startsWith('FATAL ERROR')) this.fatalLine = `: ${shorten(line)}`;
    this.host?.print(line);
  }

  private onEnded(how: string): void {
    this.usable = false;
    for (const stream of this.child.stdio) stream?.destroy();
    this.finish({ ok: false, failure: failureOf('crash', `the task's process ${how}${this.fatalLine}`) });
  }

  private finish(outcome: TaskOutcome): void {
    this.settle?.(outcome);
    this.settle = undefined;
  }
}
