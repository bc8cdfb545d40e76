// A job's services, as its coordinator runs them.

import { setTimeout } from 'node:timers/promises';
import type { AnswerPlan } from '../../plan/plan.js';
import type { JobStatus } from '../../plan/status.js';
import { JobServices } from './job-services.js';
import { type OpenAnswers, openAnswers } from './open-answers.js';
import { TimeLeft } from './time-left.js';

/** How long an attempt that is no longer wanted may wait for answers that are paid for already. */
const [GRACE_MS, CANCELLED_GRACE_MS] = [60_000, 5000];

export class CoordinatedServices {
  readonly timeLeft = new TimeLeft();
  private readonly sessions: JobServices;
  /** How to reach each running attempt. */
  private readonly replies = new Map<string, (line: string) => void>();
  private graceMs = GRACE_MS;
  private readonly opening: Promise<OpenAnswers>;
  private readonly aborts = new Set<Promise<unknown>>();

  constructor(plan: AnswerPlan) {
    this.opening = openAnswers(plan);
    this.sessions = new JobServices(this.opening);
  }

  withFigures(status: JobStatus, isRunning: boolean): JobStatus {
    const { figures, pausedUntil } = this.sessions;
    const [leftMs, pausedMs] = isRunning ? [this.timeLeft.ms, Math.max(0, pausedUntil - performance.now())] : [0, 0];
    return { ...status, services: { ...figures, leftMs, pausedMs } };
  }

  started(attempt: string, reply: (line: string) => void): void {
    this.replies.set(attempt, reply);
  }

  receive(attempt: string, line: string): void {
    const reply = this.replies.get(attempt);
    if (reply) this.sessions.receive(attempt, line, reply);
  }

  ended(attempt: string): void {
    this.replies.delete(attempt);
    this.sessions.leave(attempt);
  }

  /** For a job that is cancelled, as its user is waiting. */
  hurry(): void {
    this.graceMs = CANCELLED_GRACE_MS;
  }

  /** Calls `abort` once the attempt has no request in flight. Returns false for an attempt of another job. */
  abortSoon(attempt: string, abort: () => void): boolean {
    if (!this.replies.has(attempt)) return false;
    const landed = new AbortController();
    const waits = [this.sessions.windDown(attempt), setTimeout(this.graceMs, undefined, { signal: landed.signal })];
    const aborting = Promise.race(waits).then(() => {
      landed.abort();
      this.aborts.delete(aborting);
      this.ended(attempt);
      abort();
    });
    this.aborts.add(aborting);
    return true;
  }

  async whenAborted(): Promise<void> {
    await Promise.all(this.aborts);
  }

  async close(hasSucceeded: boolean): Promise<void> {
    await this.opening.then(
      (answers) => answers.close(hasSucceeded),
      () => {},
    );
  }
}
