import { type ChildProcess, fork } from 'node:child_process';
import type { AnswerOptions } from './handlers.js';
import type { LaneName, RouteName } from './routes.js';

export interface SearchRequest {
  readonly route: RouteName;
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

export type SearcherMessage = Reply | { readonly line: string };

/**
 * A child process that holds an index and answers one lane's requests. With a separate process, a search does not block
 * the server's event loop and can be killed, and all of an index's memory is freed when it is replaced.
 */
export class Searcher {
  alive = true;
  private readonly child: ChildProcess;
  private settle: (reply: Reply) => void = () => {};

  constructor(lane: LaneName, indexFd: number, say: (line: string) => void) {
    // In a process group of its own, so that Ctrl-C reaches only the server.
    this.child = fork(new URL('./searcher-process.js', import.meta.url), [lane], {
      detached: true,
      // Normalising the names leaves much garbage. Collecting it eagerly halves the look-up process's memory.
      execArgv: lane === 'look-up' ? ['--optimize-for-size'] : [],
      stdio: ['ignore', 2, 2, 'ipc', indexFd],
    });
    this.child.on('message', (message: SearcherMessage) =>
      'line' in message ? say(message.line) : this.settle(message),
    );
    for (const event of ['exit', 'error']) this.child.on(event, () => this.stop(`the ${lane} stopped; try again`));
  }

  /** Sends a message and waits for the reply. Do not call it again until the reply has arrived. */
  send(message: AnswerOptions | SearchRequest): Promise<Reply> {
    return new Promise((resolve) => {
      this.settle = resolve;
      this.child.send(message);
    });
  }

  /** Kills the process. A request in progress gets HTTP 503, with `why` as the message. */
  stop(why: string): void {
    this.alive = false;
    this.child.kill('SIGKILL');
    this.settle({ status: 503, body: why });
  }
}
