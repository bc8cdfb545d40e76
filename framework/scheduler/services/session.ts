import { messageOf } from '../../base/errors.js';
import {
  type FromBroker,
  inMessages,
  type Rejection,
  type SavedAnswer,
  type ToBroker,
} from '../../functions/services/messages.js';
import type { ServiceFigures } from '../../plan/status.js';
import type { Asker, Broker } from './broker.js';
import type { Limiter } from './limiter.js';

export interface Budget {
  /** Counts a request. If there is no room for it, returns why the job must stop. */
  spend(): string | undefined;
}

export interface ServiceParts {
  readonly broker: Broker;
  readonly budget?: Budget;
  /** How many processes each keep to this share of the limits. Default: 1. */
  readonly sharers?: number;
}

export interface SessionJob {
  readonly figures: ServiceFigures;
  pausedUntil: number;
  readonly rejections: ReadonlyMap<string, Rejection>;
  remember(keys: readonly string[], rejection: Rejection): void;
  stop(message: string): Promise<void>;
}

/** The broker's end of one task's link. */
export class Session implements Asker {
  private readonly permits = new Map<number, Limiter>();
  private parts: ServiceParts | undefined;
  private saves: Promise<unknown> = Promise.resolve();
  private landing: { promise: Promise<void>; resolve(): void } | undefined;
  private isClosed = false;

  constructor(
    readonly client: string,
    private readonly job: SessionJob,
    private readonly opening: Promise<ServiceParts>,
    readonly send: (message: FromBroker) => void,
  ) {}

  receive(message: ToBroker): void {
    this.opening
      .then((parts) => {
        this.parts = parts;
        return this.isClosed ? undefined : this.handle(message, parts);
      })
      .catch((error) => this.job.stop(messageOf(error)));
  }

  answer(all: readonly SavedAnswer[], isOwn: boolean): void {
    if (!isOwn) this.job.figures.savedAnswersUsed += all.length;
    for (const answers of inMessages(all)) this.send({ type: 'answers', answers });
  }

  claim(keys: string[]): void {
    this.send({ type: 'claims', keys });
  }

  reject(keys: string[], rejection: Rejection): void {
    this.send({ type: 'rejected', keys, rejection });
  }

  windDown(): Promise<void> {
    if (this.landing === undefined) {
      let resolve = (): void => {};
      const promise = new Promise<void>((own) => {
        resolve = own;
      });
      this.landing = { promise, resolve };
    }
    if (this.permits.size === 0) this.landing.resolve();
    return this.landing.promise;
  }

  /** It comes after the messages that were received before it. */
  close(): void {
    const free = (): void => {
      this.isClosed = true;
      this.parts?.broker.leave(this);
      for (const limiter of this.permits.values()) limiter.release({ hasSucceeded: false });
      this.permits.clear();
      this.landing?.resolve();
    };
    this.opening.then(free, free);
  }

  private async handle(message: ToBroker, parts: ServiceParts): Promise<void> {
    const { job } = this;
    const { broker } = parts;
    switch (message.type) {
      case 'ask': {
        const keys = message.keys.filter((key) => {
          const rejection = job.rejections.get(key);
          if (rejection) this.reject([key], rejection);
          return rejection === undefined;
        });
        return broker.ask(this, keys);
      }
      case 'queue':
        return this.queue(message, parts);
      case 'save': {
        job.figures.answers += message.answers.length;
        const saving = broker.save(this, message.answers);
        this.saves = Promise.allSettled([this.saves, saving]).then(() => {});
        return saving;
      }
      case 'reject':
        job.remember(message.keys, message.rejection);
        return broker.reject(message.keys, message.rejection);
      case 'end': {
        const { ticket, pauseMs = 0 } = message;
        job.pausedUntil = Math.max(job.pausedUntil, performance.now() + pauseMs);
        await this.saves;
        const limiter = this.permits.get(ticket);
        this.permits.delete(ticket);
        limiter?.release(message);
        this.send({ type: 'ended', ticket });
        if (this.permits.size === 0) this.landing?.resolve();
      }
    }
  }

  private queue(message: Extract<ToBroker, { type: 'queue' }>, { broker, budget, sharers = 1 }: ServiceParts): void {
    const { service, ticket, weight, isRetry } = message;
    const { concurrency, perMinute, weightPerMinute } = message.limits;
    const { figures } = this.job;
    const limiter = broker.limiterOf(service);
    const limits = {
      concurrency: Math.max(1, Math.floor(concurrency / sharers)),
      perMinute: perMinute && perMinute / sharers,
      weightPerMinute: weightPerMinute && weightPerMinute / sharers,
    };
    const grant = (successes: number): boolean => {
      if (this.landing) return false;
      const refusal = budget?.spend();
      if (refusal) void this.job.stop(refusal);
      else {
        figures.requests++;
        if (isRetry) figures.retries++;
        this.permits.set(ticket, limiter);
        this.send({ type: 'permit', ticket, successes });
      }
      return refusal === undefined;
    };
    limiter.add({ owner: this, limits, weight, isRetry, grant });
  }
}
