// Makes a task's requests to one service: it fills batches, retries them, and splits those that keep failing.

import type { ServiceSpec } from '../../api/service.js';
import { describe } from '../../base/describe.js';
import { messageOf } from '../../base/errors.js';
import { deepCopy } from '../../data/copy.js';
import type { Rejection, RequestOutcome, SavedAnswer } from './messages.js';
import { answerJsonOf } from './values.js';
import { type Verdict, verdictOn } from './verdicts.js';

/** A batch that is not full leaves when no argument has come for the first time, or else after the second. */
const [QUIET_MS, LINGER_MS] = [20, 200];
const [FIRST_BACKOFF_MS, MAX_BACKOFF_MS] = [500, 30_000];
/** An argument that is left alone by splitting may have failed by chance. */
const LAST_RETRIES = 2;
/** When this many arguments have failed alone and none has an answer, the fault is not theirs. */
const MAX_FIRST_FAILURES = 10;

export interface Question {
  readonly key: string;
  readonly argument: unknown;
  readonly weight: number;
}

export interface Permit {
  /** See `FromBroker`. */
  readonly successes: number;
  end(outcome: RequestOutcome, answers?: readonly SavedAnswer[]): void;
}

/** Once the task has ended or failed, its promises never settle. */
export interface RequestHost {
  readonly timeoutMs: number;
  /** Whether the task has had an answer of the service. */
  hasAnswerFrom(spec: ServiceSpec): boolean;
  permit(spec: ServiceSpec, weight: number, isRetry: boolean): Promise<Permit>;
  sleep(ms: number): Promise<void>;
  reject(questions: readonly Question[], rejection: Rejection): void;
  /** Fails the job. */
  stop(message: string): void;
}

function weightOf(questions: readonly Question[]): number {
  return questions.reduce((total, { weight }) => total + weight, 0);
}

export class Requester {
  private forming: Question[] = [];
  private formingWeight = 0;
  private startedAt = 0;
  private failedAlone = 0;
  private timer: NodeJS.Timeout | undefined;
  /** A batch that has room, and still waits for its permit. */
  private queued: Question[] | undefined;

  constructor(
    private readonly spec: ServiceSpec,
    private readonly host: RequestHost,
  ) {}

  add(question: Question): void {
    const { batch, weightPerMinute = Number.POSITIVE_INFINITY } = this.spec;
    if (this.queued && this.queued.length < batch) {
      this.queued.push(question);
      return;
    }
    if (this.formingWeight + question.weight > weightPerMinute) this.dispatch();
    this.formingWeight += question.weight;
    if (this.forming.push(question) === batch) this.dispatch();
    else if (this.timer === undefined) {
      this.startedAt = performance.now();
      this.timer = setTimeout(() => this.dispatch(), QUIET_MS);
    } else if (performance.now() - this.startedAt < LINGER_MS) this.timer.refresh();
  }

  close(): void {
    clearTimeout(this.timer);
  }

  private dispatch(): void {
    const { forming, spec } = this;
    clearTimeout(this.timer);
    [this.forming, this.formingWeight, this.timer] = [[], 0, undefined];
    // A permit is for a certain weight.
    if (spec.weight === undefined) this.queued = forming;
    void this.request(forming, spec.retries, false);
  }

  private async request(questions: Question[], retries: number, isHalf: boolean): Promise<void> {
    const { host, spec } = this;
    let successes = 0;
    for (let [tries, failures] = [1, 0]; ; tries++) {
      const permit = await host.permit(spec, weightOf(questions), isHalf || tries > 1);
      if (this.queued === questions) this.queued = undefined;
      let answers: unknown;
      try {
        answers = await this.invoke(questions);
      } catch (error) {
        const verdict = verdictOn(error);
        const isThrottled = verdict.kind === 'throttled';
        // While other requests succeed, this one only has to wait for its turn.
        if (!isThrottled || permit.successes === successes) failures++;
        successes = permit.successes;
        const backoffMs = Math.min(MAX_BACKOFF_MS, FIRST_BACKOFF_MS * 2 ** Math.max(0, failures - 1));
        const waitMs = backoffMs * (0.5 + Math.random() / 2);
        const pauseMs = verdict.retryAfterMs ?? (isThrottled ? waitMs : undefined);
        permit.end({ hasSucceeded: false, pauseMs, isThrottled });
        const allowed = { refused: 0, invalid: 0, unknown: retries, throttled: spec.retries, down: spec.retries };
        if (failures > allowed[verdict.kind]) return this.giveUp(questions, verdict, error, tries);
        if (pauseMs === undefined) await host.sleep(waitMs);
        continue;
      }
      return this.take(questions, answers, permit);
    }
  }

  /** The service's function may ignore its signal, so the time limit does not wait for it. */
  private async invoke(questions: readonly Question[]): Promise<unknown> {
    const { request, timeoutMs = this.host.timeoutMs } = this.spec;
    const abort = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    const limit = new Promise<never>((_, reject) => {
      timer = setTimeout(() => {
        const error = new Error(`no answer came in ${timeoutMs / 1000} s; if it is only slow, raise its timeoutMs`);
        reject(error);
        abort.abort(error);
      }, timeoutMs);
    });
    try {
      // The function may change its arguments, which a retry must not see.
      const args = questions.map(({ argument }) => deepCopy(argument, []));
      return await Promise.race([request(args, { signal: abort.signal }), limit]);
    } finally {
      clearTimeout(timer);
    }
  }

  private take(questions: readonly Question[], answers: unknown, permit: Permit): void {
    const { host, spec } = this;
    if (!Array.isArray(answers) || answers.length !== questions.length) {
      permit.end({ hasSucceeded: false });
      const given = Array.isArray(answers) ? `a list of ${answers.length}` : describe(answers);
      host.stop(
        `the service "${spec.name}" must return a list of ${questions.length}, with an answer for each argument, but it returned ${given}. To have such a batch retried and split, throw an error`,
      );
      return;
    }
    const saved = questions.flatMap((question, at): SavedAnswer[] => {
      try {
        return [[question.key, answerJsonOf(answers[at])]];
      } catch (error) {
        host.reject([question], {
          message: `an answer of the service "${spec.name}" cannot be saved: ${messageOf(error)}`,
        });
        return [];
      }
    });
    permit.end({ hasSucceeded: true }, saved);
  }

  private giveUp(questions: Question[], { kind, message, status }: Verdict, error: unknown, tries: number): void {
    const { host, spec } = this;
    const failed = `the service "${spec.name}" failed${tries > 1 ? ` ${tries} times` : ''}: ${message}`;
    if (kind !== 'invalid' && kind !== 'unknown') host.stop(failed);
    else if (questions.length === 1 && ++this.failedAlone >= MAX_FIRST_FAILURES && !host.hasAnswerFrom(spec))
      host.stop(
        `the service "${spec.name}" has failed for ${this.failedAlone} arguments, and answered none: ${message}`,
      );
    else if (questions.length === 1)
      host.reject(questions, {
        message: failed,
        status,
        stack: error instanceof Error ? error.stack?.slice(0, 4000) : undefined,
      });
    else
      for (const half of [questions.slice(0, questions.length >> 1), questions.slice(questions.length >> 1)]) {
        const retries =
          kind === 'invalid' ? spec.retries : half.length === 1 ? Math.min(spec.retries, LAST_RETRIES) : 0;
        void this.request(half, retries, true);
      }
  }
}
