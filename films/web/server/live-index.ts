import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { isTroupeError, messageOf, TroupeError } from '../../../framework/base/errors.js';
import { INDEX_FILE } from '../../index/casting-index.js';
import type { AnswerOptions } from './handlers.js';
import { STOPPING } from './lane.js';
import { type LaneName, laneOf } from './routes.js';
import type { Reply, SearchRequest } from './searcher.js';
import { ServedIndex } from './served-index.js';

/** Answers requests. Reloads the index when its file changes, and keeps the old index if the new one fails to open. */
export class LiveIndex {
  private current: ServedIndex | undefined;
  /** The current index, one that is being opened, and earlier ones that still have requests to answer. */
  private readonly inUse = new Set<ServedIndex>();
  /** The inode, size and modification time of the index file at the last attempt to open it, successful or not. */
  private stamp = '';
  private refreshed: Promise<void> = Promise.resolve();
  /** The requests of each lane that are waiting or being answered. */
  private readonly pending: Record<LaneName, number> = { search: 0, 'look-up': 0, reading: 0 };
  private closed = false;

  constructor(
    private readonly options: AnswerOptions,
    private readonly say: (line: string) => void,
  ) {}

  /** Rejects if the index cannot be used. */
  async open(signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    signal.addEventListener('abort', () => this.close());
    await this.refresh().catch((error) => {
      signal.throwIfAborted();
      throw isTroupeError(error) ? error : new TroupeError('data', messageOf(error));
    });
    signal.throwIfAborted();
  }

  /** Queues a request in its lane. It is skipped if `wanted` returns false when it reaches the front of the queue. */
  async ask(request: SearchRequest, wanted: () => boolean): Promise<Reply> {
    const lane = laneOf(request.route);
    if (this.pending[lane] > this.options.limits.waiting)
      return { status: 503, body: 'the server is busy; try again shortly' };
    this.pending[lane]++;
    try {
      this.refreshed = this.refreshed
        .then(() => this.refresh())
        .catch((error) => {
          if (!this.closed) this.say(`The earlier index goes on answering: ${messageOf(error)}`);
        });
      await this.refreshed;
      return (await this.current?.lanes[lane].ask(request, wanted)) ?? STOPPING;
    } finally {
      this.pending[lane]--;
    }
  }

  close(): void {
    this.closed = true;
    for (const index of this.inUse) this.release(index);
  }

  /** Opens the index if its file has changed. */
  private async refresh(): Promise<void> {
    const stamp = await stat(join(this.options.index, INDEX_FILE)).then(
      ({ ino, size, mtimeMs }) => [ino, size, mtimeMs].join(),
      () => 'missing',
    );
    if (this.closed || stamp === this.stamp) return;
    this.stamp = stamp;
    const next = new ServedIndex(this.options, this.say);
    this.inUse.add(next);
    await next.start().catch((error) => {
      this.release(next);
      throw error;
    });
    const earlier = this.current;
    this.current = next;
    if (earlier === undefined) return;
    this.say('The rebuilt index answers from now on.');
    void earlier.drained().then(() => this.release(earlier));
  }

  private release(index: ServedIndex): void {
    index.close();
    this.inUse.delete(index);
  }
}
