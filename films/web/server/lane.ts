import type { AnswerOptions } from './handlers.js';
import type { LaneName } from './routes.js';
import { type Reply, Searcher, type SearchRequest } from './searcher.js';

export const STOPPING: Reply = { status: 503, body: 'the server is stopping' };

/** A queue of requests, and the searcher that answers them one at a time. A searcher that is lost is replaced. */
export class Lane {
  private searcher: Searcher | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private closed = false;

  constructor(
    private readonly name: LaneName,
    private readonly indexFd: number,
    private readonly options: AnswerOptions,
    private readonly say: (line: string) => void,
  ) {}

  /** Starts a searcher. The reply's status is 200 once it has opened the index. */
  async start(): Promise<Reply> {
    const searcher = new Searcher(this.name, this.indexFd, this.say);
    this.searcher = searcher;
    const opened = await searcher.send(this.options);
    if (opened.status !== 200) searcher.stop(opened.body);
    return opened;
  }

  /** Queues a request. It is skipped if `wanted` returns false when it reaches the front of the queue. */
  ask(request: SearchRequest, wanted: () => boolean): Promise<Reply> {
    const reply = this.queue.then(() => (wanted() && !this.closed ? this.answer(request) : STOPPING));
    this.queue = reply.catch(() => {});
    return reply;
  }

  /** Resolves when the requests that are queued now have been answered. */
  async drained(): Promise<void> {
    await this.queue;
  }

  close(): void {
    this.closed = true;
    this.searcher?.stop(STOPPING.body);
  }

  private async answer(request: SearchRequest): Promise<Reply> {
    if (!this.searcher?.alive) {
      const { status, body } = await this.start();
      if (this.closed) return STOPPING;
      if (status !== 200)
        return { status: 503, body: `the server has no index to answer from: ${body}`, isFault: true };
    }
    const searcher = this.searcher as Searcher;
    const { seconds } = this.options.limits;
    const advice = this.name === 'search' ? '; try fewer roles or casts' : '';
    const timer = setTimeout(() => searcher.stop(`the ${this.name} took over ${seconds} s${advice}`), seconds * 1000);
    return searcher.send(request).finally(() => clearTimeout(timer));
  }
}
