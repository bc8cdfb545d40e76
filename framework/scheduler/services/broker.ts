// Knows which answers are saved, and which task is getting each of the others. Jobs that use one store share a broker.

import type { Rejection, SavedAnswer } from '../../functions/services/messages.js';
import { Limiter } from './limiter.js';

export interface AnswerStore {
  /** Undefined for a key with no answer. */
  get(keys: string[]): Promise<(string | undefined)[]>;
  put(answers: readonly SavedAnswer[]): Promise<void>;
}

/** A task, as the broker sees it. */
export interface Asker {
  /** `isOwn` if the task has requested them itself. */
  answer(answers: readonly SavedAnswer[], isOwn: boolean): void;
  claim(keys: string[]): void;
  reject(keys: string[], rejection: Rejection): void;
}

/** A key that some tasks wait for. */
interface OpenKey {
  /** The first has the claim, if `state` is `claimed`. */
  askers: Asker[];
  state: 'looking' | 'claimed' | 'saving';
}

/** Gathers items by the task that is to get them. */
class Deliveries<Item> extends Map<Asker, Item[]> {
  add(asker: Asker, item: Item): void {
    if (!this.get(asker)?.push(item)) this.set(asker, [item]);
  }
}

export class Broker {
  private readonly open = new Map<string, OpenKey>();

  /** `limiters` are by the service's name. */
  constructor(
    private readonly store: AnswerStore,
    readonly limiters = new Map<string, Limiter>(),
  ) {}

  limiterOf(service: string): Limiter {
    const limiter = this.limiters.get(service) ?? new Limiter();
    this.limiters.set(service, limiter);
    return limiter;
  }

  /** A key stays open from before its look-up until after its save, so two tasks never both find it missing. */
  async ask(asker: Asker, keys: readonly string[]): Promise<void> {
    const fresh: string[] = [];
    for (const key of keys) {
      if (this.open.get(key)?.askers.push(asker)) continue;
      this.open.set(key, { askers: [asker], state: 'looking' });
      fresh.push(key);
    }
    if (fresh.length === 0) return;
    const found = await this.store.get(fresh);
    this.deliver(fresh.flatMap((key, at): SavedAnswer[] => (found[at] === undefined ? [] : [[key, found[at]]])));
    this.handOn(fresh.filter((_, at) => found[at] === undefined));
  }

  async save(owner: Asker, answers: readonly SavedAnswer[]): Promise<void> {
    for (const [key] of answers) Object.assign(this.open.get(key) ?? {}, { state: 'saving' });
    await this.store.put(answers);
    this.deliver(answers, owner);
  }

  reject(keys: readonly string[], rejection: Rejection): void {
    const deliveries = new Deliveries<string>();
    for (const key of keys) for (const asker of this.close(key)) deliveries.add(asker, key);
    for (const [asker, own] of deliveries) asker.reject(own, rejection);
  }

  /** Forgets a task, and gives its claims to others that wait for those keys. */
  leave(asker: Asker): void {
    const orphans: string[] = [];
    for (const [key, entry] of this.open) {
      if (entry.state === 'claimed' && entry.askers[0] === asker) orphans.push(key);
      entry.askers = entry.askers.filter((other) => other !== asker);
    }
    this.handOn(orphans);
    for (const limiter of this.limiters.values()) limiter.withdraw(asker);
  }

  private close(key: string): readonly Asker[] {
    const askers = this.open.get(key)?.askers ?? [];
    this.open.delete(key);
    return askers;
  }

  private deliver(answers: readonly SavedAnswer[], owner?: Asker): void {
    const deliveries = new Deliveries<SavedAnswer>();
    for (const answer of answers) for (const asker of this.close(answer[0])) deliveries.add(asker, answer);
    for (const [asker, own] of deliveries) asker.answer(own, asker === owner);
  }

  /** Gives each key's claim to the first task that waits for it. */
  private handOn(keys: readonly string[]): void {
    const deliveries = new Deliveries<string>();
    for (const key of keys) {
      const entry = this.open.get(key) as OpenKey;
      entry.state = 'claimed';
      if (entry.askers.length === 0) this.open.delete(key);
      else deliveries.add(entry.askers[0], key);
    }
    for (const [asker, own] of deliveries) asker.claim(own);
  }
}
