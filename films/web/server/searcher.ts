import { type ChildProcess, fork } from 'node:child_process';
import type { AnswerOptions } from './handlers.js';
import type { IndexRouteName, LaneName } from './routes.js';

export interface SearchRequest {
  readonly route: IndexRouteName;
  /** Already validated against the route's input schema. */
  readonly question: unknown;
}

export interface Reply {
  readonly status: number;
  /** The response body if the status is 200, otherwise an error message. */
  readonly body: string;
  /** Whether the error is one for the server's log, as opposed to a bad request or a full queue. */
  readonly isFault?: boolean;
}

/** CSV is sent as it is, and all else as JSON. */
export function bodyOf(answer: unknown): string {
  return typeof answer === 'string' ? answer : JSON.stringify(answer);
}

export interface ToSearcher {
  readonly thread: number;
  readonly message: AnswerOptions | SearchRequest;
}

export interface FromSearcher {
  readonly thread: number;
  readonly message: Reply | { readonly line: string };
}

/**
 * A child process that holds an index, with threads that share it and answer one lane's requests. With a separate
 * process, a search can be killed, and all of an index's memory is freed when it is replaced.
 */
export class Searcher {
  alive = true;
  private readonly child: ChildProcess;
  /** For each thread that is busy, what receives its reply. */
  private readonly waiting = new Map<number, (reply: Reply) => void>();

  constructor(lane: LaneName, indexFd: number, say: (line: string) => void) {
    // In a process group of its own, so that Ctrl-C reaches only the server.
    this.child = fork(new URL('./searcher-process.js', import.meta.url), [lane], {
      detached: true,
      // Normalising the names leaves much garbage. Collecting it eagerly halves the look-up process's memory.
      execArgv: lane === 'look-up' ? ['--optimize-for-size'] : [],
      stdio: ['ignore', 2, 2, 'ipc', indexFd],
    });
    this.child.on('message', ({ thread, message }: FromSearcher) =>
      'line' in message ? say(message.line) : this.settle(thread, message),
    );
    for (const event of ['exit', 'error'])
      this.child.on(event, () => this.stop({ status: 503, body: `the ${lane} stopped; try again` }));
  }

  /** Sends a message to a thread that is idle, and waits for the reply. The first message starts the thread. */
  send(thread: number, message: ToSearcher['message']): Promise<Reply> {
    return new Promise((resolve) => {
      this.waiting.set(thread, resolve);
      this.child.send({ thread, message } satisfies ToSearcher);
    });
  }

  /** Ends the wait for a thread's reply. */
  settle(thread: number, reply: Reply): void {
    this.waiting.get(thread)?.(reply);
    this.waiting.delete(thread);
  }

  /** Kills the process. The requests in progress get `reply`. */
  stop(reply: Reply): void {
    this.alive = false;
    this.child.kill('SIGKILL');
    for (const thread of this.waiting.keys()) this.settle(thread, reply);
  }
}
