// A task's calls to services. It asks the broker for each answer, and requests only those that it is given the claim to.

import { randomUUID } from 'node:crypto';
import type { ServiceCaller, ServiceSpec } from '../../api/service.js';
import { describe } from '../../base/describe.js';
import { messageOf, TroupeError } from '../../base/errors.js';
import { markProgress } from '../../base/progress-counter.js';
import { parseJson } from '../../data/codec/json.js';
import { deepCopy } from '../../data/copy.js';
import { markAsAwaited } from '../event-loop.js';
import {
  type Addressed,
  type FromBroker,
  inMessages,
  type Rejection,
  type ServiceLink,
  type ToBroker,
} from './messages.js';
import { type Permit, type Question, Requester, type RequestHost } from './requester.js';
import { keyOf } from './values.js';

const DEFAULT_TIMEOUT_MS = 120_000;
/** Keys are sent in small lists, so that the broker looks some up while the task makes more. */
const KEYS_PER_MESSAGE = 128;
const ALIVE_MS = 50;

interface Call {
  promise?: Promise<unknown>;
  resolve(answer: unknown): void;
  reject(error: Error): void;
}

interface Awaited {
  readonly spec: ServiceSpec;
  readonly argument: unknown;
  readonly calls: Call[];
}

export class ServiceClient implements ServiceCaller, RequestHost {
  /** Set once the task must fail, even if the job's code catches this. */
  fatal: TroupeError | undefined;
  readonly timeoutMs: number;
  private readonly id = randomUUID().slice(0, 8);
  private readonly awaited = new Map<string, Awaited>();
  private readonly requesters = new Map<ServiceSpec, Requester>();
  private readonly unasked: string[] = [];
  private readonly queued = new Map<number, (successes: number) => void>();
  private readonly answered = new Set<ServiceSpec | undefined>();
  private readonly sleeps = new Set<NodeJS.Timeout>();
  /** Runs while an answer is awaited. A request has its own time limit, and a wait for a permit has none. */
  private alive: NodeJS.Timeout | undefined;
  private tickets = 0;
  /** The requests that have a permit, and whose answers are not saved yet. */
  private inFlight = 0;
  private onLanded = (): void => {};
  private landed: Promise<void> | undefined;
  private isOpen = false;
  private isClosed = false;

  constructor(
    private readonly link: ServiceLink,
    taskTimeoutMs = DEFAULT_TIMEOUT_MS,
  ) {
    this.timeoutMs = Math.min(DEFAULT_TIMEOUT_MS, taskTimeoutMs);
  }

  call(spec: ServiceSpec, argument: unknown): Promise<unknown> {
    if (this.fatal) return Promise.reject(this.fatal);
    if (this.isClosed)
      return Promise.reject(new TroupeError('usage', `the service "${spec.name}" was called after its task had ended`));
    let key: string;
    try {
      key = keyOf(spec.name, argument);
    } catch (error) {
      return Promise.reject(
        new TypeError(`the argument of the service "${spec.name}" is not a value: ${messageOf(error)}`),
      );
    }
    let call!: Call;
    const promise = new Promise((resolve, reject) => {
      call = { promise: undefined, resolve, reject };
    });
    call.promise = promise;
    if (this.awaited.get(key)?.calls.push(call)) return promise;
    // The caller may change its object before the request is made.
    this.awaited.set(key, { spec, argument: deepCopy(argument, []), calls: [call] });
    this.alive ??= setInterval(markProgress, ALIVE_MS);
    this.ask(key);
    return promise;
  }

  /** Makes no more requests, and waits until the answers to those in flight are saved. */
  async close(): Promise<void> {
    this.halt();
    this.alive ??= setInterval(markProgress, ALIVE_MS);
    if (this.inFlight > 0) {
      this.landed ??= new Promise<void>((resolve) => {
        this.onLanded = resolve;
      });
      await this.landed;
    }
    clearInterval(this.alive);
  }

  /** For a task whose broker no longer listens. */
  abandon(error: TroupeError): void {
    this.fail(error);
    this.inFlight = 0;
    this.onLanded();
  }

  permit(
    { name, concurrency, perMinute, weightPerMinute }: ServiceSpec,
    weight: number,
    isRetry: boolean,
  ): Promise<Permit> {
    const ticket = ++this.tickets;
    const end: Permit['end'] = (outcome, saved = []) => {
      for (const answers of inMessages(saved)) this.send({ type: 'save', answers });
      this.send({ type: 'end', ticket, ...outcome });
    };
    return new Promise((resolve) => {
      if (this.isClosed) return;
      this.queued.set(ticket, (successes) => resolve({ successes, end }));
      const limits = { concurrency, perMinute, weightPerMinute };
      this.send({ type: 'queue', service: name, ticket, limits, weight, isRetry });
    });
  }

  hasAnswerFrom(spec: ServiceSpec): boolean {
    return this.answered.has(spec);
  }

  sleep(ms: number): Promise<void> {
    return new Promise((resolve) => {
      if (this.isClosed) return;
      const timer = setTimeout(() => this.sleeps.delete(timer) && resolve(), ms);
      this.sleeps.add(timer);
    });
  }

  reject(questions: readonly Pick<Question, 'key'>[], rejection: Rejection): void {
    this.send({ type: 'reject', keys: questions.map(({ key }) => key), rejection });
  }

  stop(message: string): void {
    this.fail(new TroupeError('usage', message));
  }

  private fail(error: TroupeError): void {
    this.fatal ??= error;
    this.halt();
    for (const key of this.awaited.keys()) this.rejectCalls(key, this.fatal);
  }

  private halt(): void {
    this.isClosed = true;
    this.queued.clear();
    for (const requester of this.requesters.values()) requester.close();
    for (const timer of this.sleeps) clearTimeout(timer);
  }

  private ask(key: string): void {
    const count = this.unasked.push(key);
    if (count === 1) setImmediate(() => this.sendKeys());
    else if (count === KEYS_PER_MESSAGE) this.sendKeys();
  }

  private sendKeys(): void {
    const keys = this.unasked.splice(0);
    if (keys.length > 0 && !this.isClosed) this.send({ type: 'ask', keys });
  }

  private send(message: ToBroker): void {
    if (!this.isOpen) {
      this.isOpen = true;
      this.link.listen((line) => this.receive(JSON.parse(line)));
      this.send({ type: 'open' });
    }
    this.link.send(JSON.stringify({ client: this.id, ...message }));
  }

  private receive(message: Addressed<FromBroker>): void {
    if (message.client !== this.id) return;
    switch (message.type) {
      case 'answers':
        for (const [key, json] of message.answers) {
          this.answered.add(this.awaited.get(key)?.spec);
          // Each caller gets a value of its own.
          for (const call of this.takeCalls(key)) call.resolve(parseJson(json));
        }
        break;
      case 'claims':
        for (const key of this.isClosed ? [] : message.keys) this.requestAnswer(key);
        break;
      case 'rejected':
        for (const key of message.keys) this.rejectCalls(key, errorOf(message.rejection));
        break;
      case 'permit': {
        const { ticket, successes } = message;
        const start = this.queued.get(ticket);
        // A permit that comes too late is freed when the attempt ends.
        if (start) this.inFlight++;
        this.queued.delete(ticket);
        start?.(successes);
        break;
      }
      case 'ended':
        if (--this.inFlight === 0) this.onLanded();
        break;
      case 'stop':
        this.stop(message.message);
    }
  }

  private requestAnswer(key: string): void {
    const { spec, argument } = this.awaited.get(key) as Awaited;
    let weight = 0;
    try {
      weight = weightOf(spec, argument);
    } catch (error) {
      this.reject([{ key }], { message: `the service "${spec.name}" cannot take an argument: ${messageOf(error)}` });
      return;
    }
    const requester = this.requesters.get(spec) ?? new Requester(spec, this);
    this.requesters.set(spec, requester);
    requester.add({ key, argument, weight });
  }

  private takeCalls(key: string): readonly Call[] {
    const calls = this.awaited.get(key)?.calls ?? [];
    if (this.awaited.delete(key) && this.awaited.size === 0 && !this.isClosed) {
      clearInterval(this.alive);
      this.alive = undefined;
    }
    return calls;
  }

  private rejectCalls(key: string, error: Error): void {
    for (const { promise, reject } of this.takeCalls(key)) {
      // A mapper that made several calls may have left at the first that failed.
      promise?.catch(() => {});
      markAsAwaited(error);
      reject(error);
    }
  }
}

function weightOf({ weight: weigh, weightPerMinute = 0 }: ServiceSpec, argument: unknown): number {
  const weight = weigh ? weigh(argument) : 0;
  if (typeof weight === 'number' && weight >= 0 && weight <= weightPerMinute) return weight;
  throw new RangeError(`its weight is ${describe(weight)}, and must be from 0 to weightPerMinute, ${weightPerMinute}`);
}

/** It has the stack of what the service's function threw, which names the job's line. */
function errorOf({ message, status, stack }: Rejection): Error {
  return Object.assign(new Error(message), status && { status }, stack && { stack });
}
