// One job's use of services: its tasks' sessions with the broker, its figures, and the arguments that have failed.

import type { Addressed, FromBroker, Rejection, ToBroker } from '../../functions/services/messages.js';
import type { ServiceFigures } from '../../plan/status.js';
import { type ServiceParts, Session, type SessionJob } from './session.js';

/** Past this many, the oldest failed arguments are forgotten, and may be requested again. */
const MAX_REJECTIONS = 20_000;

export class JobServices implements SessionJob {
  readonly figures: ServiceFigures = { requests: 0, retries: 0, answers: 0, savedAnswersUsed: 0, failedArguments: 0 };
  pausedUntil = 0;
  /** So that a task's retry does not pay for the same errors. */
  readonly rejections = new Map<string, Rejection>();
  private readonly sessions = new Map<string, Session>();
  private isWindingDown = false;
  private stopMessage: string | undefined;

  /** `parts` rejects if the store cannot be opened. */
  constructor(private readonly parts: Promise<ServiceParts>) {
    parts.catch(() => {});
  }

  /** Takes a line from a running attempt. */
  receive(attempt: string, line: string, reply: (line: string) => void): void {
    const message: Addressed<ToBroker> = JSON.parse(line);
    const { client } = message;
    if (message.type === 'open') {
      this.leave(attempt);
      const send = (own: FromBroker): void => reply(JSON.stringify({ client, ...own }));
      this.sessions.set(attempt, new Session(client, this, this.parts, send));
      if (this.isWindingDown) void this.windDown(attempt);
      if (this.stopMessage) send({ type: 'stop', message: this.stopMessage });
    } else if (this.sessions.get(attempt)?.client === client) this.sessions.get(attempt)?.receive(message);
  }

  /** Frees the claims and permits of an attempt that has ended. */
  leave(attempt: string): void {
    this.sessions.get(attempt)?.close();
    this.sessions.delete(attempt);
  }

  /** Gives no more permits to an attempt, or to any. Resolves when the answers to their requests in flight are saved. */
  async windDown(attempt?: string): Promise<void> {
    this.isWindingDown ||= attempt === undefined;
    const sessions = attempt === undefined ? [...this.sessions.values()] : [this.sessions.get(attempt)];
    await Promise.all(sessions.map((session) => session?.windDown()));
  }

  /** Tells every task to fail, once no answer would be lost by that. */
  async stop(message: string): Promise<void> {
    await this.windDown();
    if (this.stopMessage) return;
    this.stopMessage = message;
    for (const session of this.sessions.values()) session.send({ type: 'stop', message });
  }

  remember(keys: readonly string[], rejection: Rejection): void {
    this.figures.failedArguments += keys.length;
    for (const key of keys) this.rejections.set(key, rejection);
    while (this.rejections.size > MAX_REJECTIONS) this.rejections.delete(this.rejections.keys().next().value as string);
  }
}
