// What a task and the broker say to each other, each message as a line of JSON. A _key_ is the hash of a service's name
// and an argument. The task that holds a key's _claim_ makes the request, and needs a _permit_ for each try.

export interface ServiceLink {
  send(line: string): void;
  /** Replaces the earlier listener. */
  listen(onLine: (line: string) => void): void;
}

export interface Limits {
  readonly concurrency: number;
  readonly perMinute?: number;
  readonly weightPerMinute?: number;
}

/** Why an argument has no answer. */
export interface Rejection {
  readonly message: string;
  readonly status?: number;
  readonly stack?: string;
}

export type SavedAnswer = [key: string, json: string];

export interface RequestOutcome {
  readonly hasSucceeded: boolean;
  /** How long the service wants no request. */
  readonly pauseMs?: number;
  readonly isThrottled?: boolean;
}

export type ToBroker =
  /** An attempt may start again in a new process, which has none of the old one's claims. */
  | { type: 'open' }
  | { type: 'ask'; keys: string[] }
  | { type: 'queue'; service: string; ticket: number; limits: Limits; weight: number; isRetry: boolean }
  | { type: 'save'; answers: SavedAnswer[] }
  | { type: 'reject'; keys: string[]; rejection: Rejection }
  /** It follows the saves of the request's answers. */
  | ({ type: 'end'; ticket: number } & RequestOutcome);

export type FromBroker =
  | { type: 'answers'; answers: SavedAnswer[] }
  | { type: 'claims'; keys: string[] }
  | { type: 'rejected'; keys: string[]; rejection: Rejection }
  /** `successes` counts the service's requests that have succeeded, in all tasks. */
  | { type: 'permit'; ticket: number; successes: number }
  /** The request's answers are saved. */
  | { type: 'ended'; ticket: number }
  | { type: 'stop'; message: string };

/** `client` tells a task's messages from those of an earlier one in the same place. */
export type Addressed<Message> = Message & { client: string };

const MESSAGE_LENGTH = 256 * 1024;

/** Cuts a list of answers into lists that each make a short message. */
export function* inMessages(answers: readonly SavedAnswer[]): Generator<SavedAnswer[]> {
  let [start, length] = [0, 0];
  for (let end = 1; end <= answers.length; end++) {
    length += answers[end - 1][1].length + 40;
    if (length < MESSAGE_LENGTH && end < answers.length) continue;
    yield answers.slice(start, end);
    [start, length] = [end, 0];
  }
}
