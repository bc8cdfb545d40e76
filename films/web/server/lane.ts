import type { AnswerOptions } from './handlers.js';
import type { LaneName } from './routes.js';
import { type Reply, Searcher, type SearchRequest } from './searcher.js';

export const STOPPING: Reply = { status: 503, body: 'the server is stopping' };
/** For the requests whose searcher is killed because another took too long. They are asked again. */
const INTERRUPTED: Reply = { status: 503, body: 'interrupted' };

/** A queue of requests, and the searcher whose threads answer them. A searcher that is lost is replaced. */
export class Lane {
  private searcher: Searcher | undefined;
  private opened: Promise<Reply> = Promise.resolve(STOPPING);
  private readonly threads: number;
  private readonly idle: number[];
  /** Each is given a thread in its turn. */
  private readonly queue: ((thread: number) => void)[] = [];
  private readonly unanswered = new Set<Promise<Reply>>();
  private closed = false;

  constructor(
    private readonly name: LaneName,
    private readonly indexFd: number,
    private readonly options: AnswerOptions,
    private readonly say: (line: string) => void,
  ) {
    this.threads = name === 'search' ? options.threads : 1;
    this.idle = Array.from({ length: this.threads }, (_, thread) => thread);
  }

  /** Starts a searcher, unless one is running. The reply's status is 200 once it has opened the index. */
  start(): Promise<Reply> {
    if (!this.searcher?.alive) {
      this.searcher = new Searcher(this.name, this.indexFd, this.say);
      this.opened = this.open(this.searcher);
    }
    return this.opened;
  }

  /** Queues a request. It is skipped if `wanted` returns false when it reaches the front of the queue. */
  async ask(request: SearchRequest, wanted: () => boolean): Promise<Reply> {
    const reply = this.inTurn(request, wanted);
    this.unanswered.add(reply);
    return reply.finally(() => this.unanswered.delete(reply));
  }

  /** Resolves when the requests that are queued now have been answered. */
  async drained(): Promise<void> {
    await Promise.allSettled(this.unanswered);
  }

  close(): void {
    this.closed = true;
    this.searcher?.stop(STOPPING);
  }

  /** The first thread opens alone, as it may have to download the model, and it gives the others their memory. */
  private async open(searcher: Searcher): Promise<Reply> {
    const openThread = (thread: number): Promise<Reply> => searcher.send(thread, this.options);
    const first = await openThread(0);
    const others = first.status === 200 ? Array.from({ length: this.threads - 1 }, (_, n) => openThread(n + 1)) : [];
    const failed = [first, ...(await Promise.all(others))].find(({ status }) => status !== 200);
    if (failed) searcher.stop(failed);
    return failed ?? first;
  }

  private async inTurn(request: SearchRequest, wanted: () => boolean): Promise<Reply> {
    // The thread that was used last has the warmest caches.
    const thread = this.idle.pop() ?? (await new Promise<number>((resolve) => this.queue.push(resolve)));
    try {
      let reply = INTERRUPTED;
      while (reply === INTERRUPTED) reply = wanted() && !this.closed ? await this.answer(thread, request) : STOPPING;
      return reply;
    } finally {
      const next = this.queue.shift();
      if (next) next(thread);
      else this.idle.push(thread);
    }
  }

  private async answer(thread: number, request: SearchRequest): Promise<Reply> {
    const opened = this.start();
    const searcher = this.searcher as Searcher;
    const { status, body } = await opened;
    if (this.closed) return STOPPING;
    if (status !== 200) return { status: 503, body: `the server has no index to answer from: ${body}`, isFault: true };
    if (!searcher.alive) return INTERRUPTED;
    const { seconds } = this.options.limits;
    const advice = this.name === 'search' ? '; try fewer roles or casts' : '';
    const timer = setTimeout(() => {
      searcher.settle(thread, { status: 503, body: `the ${this.name} took over ${seconds} s${advice}` });
      searcher.stop(INTERRUPTED);
    }, seconds * 1000);
    return searcher.send(thread, request).finally(() => clearTimeout(timer));
  }
}
