// Opens a job's saved answers. A LevelDB has one owning process, in which the jobs that name it share it.

import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { AnswerPlan } from '../../plan/plan.js';
import { AnswerDb } from './answer-db.js';
import { Broker } from './broker.js';
import { WINDOW_MS } from './pace.js';
import type { Budget, ServiceParts } from './session.js';

interface SharedStore {
  readonly db: AnswerDb;
  readonly broker: Broker;
  /** By the id of their run. */
  readonly counts: Map<string, RequestCount>;
  users: number;
}

export interface OpenAnswers extends ServiceParts {
  /** Never rejects. */
  close(hasSucceeded: boolean): Promise<void>;
}

const stores = new Map<string, SharedStore>();
/** Those of a closed store, for as long as its last requests count. The next job of a pipeline takes them over. */
const idleLimiters = new Map<string, { limiters: Broker['limiters']; timer: NodeJS.Timeout }>();
/** Opening and closing take turns. */
let turn: Promise<unknown> = Promise.resolve();

function inTurn<T>(work: () => Promise<T>): Promise<T> {
  const done = turn.then(work);
  turn = done.catch(() => {});
  return done;
}

export function isInUse(folder: string): boolean {
  return stores.has(folder);
}

export function openAnswers({ runFolder, runId, cache, maxCalls, endsRun }: AnswerPlan): Promise<OpenAnswers> {
  const folder = cache || runFolder;
  return inTurn(async () => {
    const store = stores.get(folder) ?? (await openStore(folder));
    const { db, broker, counts } = store;
    const count = counts.get(runId) ?? new RequestCount(db, runId);
    stores.set(folder, store);
    counts.set(runId, count);
    store.users++;
    const close = async (hasSucceeded: boolean): Promise<void> => {
      const isOver = hasSucceeded && endsRun;
      await (isOver ? count.forget() : count.saved).catch(() => {});
      const isLast = --store.users === 0;
      if (isLast) await closeStore(folder, store);
      if (isOver && (isLast || cache)) await rm(runFolder, { recursive: true, force: true });
    };
    await count.loaded.catch((error) => close(false).then(() => Promise.reject(error)));
    return {
      broker,
      budget: count.within(maxCalls),
      close: (hasSucceeded) => inTurn(() => close(hasSucceeded)).catch(() => {}),
    };
  });
}

async function openStore(folder: string): Promise<SharedStore> {
  const db = await AnswerDb.open(join(folder, 'answers'));
  const idle = idleLimiters.get(folder);
  clearTimeout(idle?.timer);
  idleLimiters.delete(folder);
  return { db, broker: new Broker(db, idle?.limiters), counts: new Map(), users: 0 };
}

function closeStore(folder: string, { db, broker: { limiters } }: SharedStore): Promise<void> {
  stores.delete(folder);
  idleLimiters.set(folder, { limiters, timer: setTimeout(() => idleLimiters.delete(folder), WINDOW_MS).unref() });
  return db.close();
}

function budgetMessage(maxCalls: number): string {
  return `it has made the ${maxCalls} requests that --max-calls allows. Their answers are saved, and the same command with a higher --max-calls goes on`;
}

/** The requests of a run, over all the tries of its command. */
class RequestCount {
  readonly loaded: Promise<void>;
  saved: Promise<unknown> = Promise.resolve();
  private readonly key: string;
  private count = 0;
  private isDirty = false;

  constructor(
    private readonly db: AnswerDb,
    runId: string,
  ) {
    this.key = `requests ${runId}`;
    this.loaded = db.get([this.key]).then(([text]) => {
      this.count = Number(text ?? 0);
    });
  }

  within(maxCalls: number): Budget {
    return { spend: () => (maxCalls >= 0 && this.count >= maxCalls ? budgetMessage(maxCalls) : this.add()) };
  }

  async forget(): Promise<void> {
    await this.saved;
    this.count = 0;
    await this.db.remove(this.key);
  }

  private add(): undefined {
    this.count++;
    if (this.isDirty) return;
    this.isDirty = true;
    // A store that cannot be written fails the job when it is given an answer.
    this.saved = this.saved
      .then(() => {
        this.isDirty = false;
        return this.db.put([[this.key, String(this.count)]]);
      })
      .catch(() => {});
  }
}
