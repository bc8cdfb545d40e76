// A thread of a searcher. It answers one request at a time.
import { parentPort, workerData } from 'node:worker_threads';
import { isTroupeError, messageOf } from '../../../framework/base/errors.js';
import { NoCast } from '../../casting/ranking/ranking.js';
import type { IndexMemory } from '../../index/section-file.js';
import { type AnswerOptions, createHandlers } from './handlers.js';
import { openHeldIndex } from './held-index.js';
import type { Handlers, IndexRouteName, LaneName } from './routes.js';
import { bodyOf, type Reply, type SearchRequest } from './searcher.js';

export interface ThreadData {
  readonly lane: LaneName;
  /** From the first thread, which has none. */
  readonly memory: IndexMemory | undefined;
}

export type ThreadMessage = Reply | { readonly line: string } | { readonly memory: IndexMemory };

const { lane, memory }: ThreadData = workerData;
let answers: Handlers<IndexRouteName>;

function send(message: ThreadMessage): void {
  parentPort?.postMessage(message);
}

function httpStatusOf(error: unknown): number {
  if (error instanceof NoCast) return 422;
  if (!isTroupeError(error)) return 500;
  // Sections of the index are read on first use, so damage can come to light at any time.
  if (error.code === 'data') return 503;
  return error.code === 'usage' ? 400 : 500;
}

/** The first message says which index to open. */
async function bodyFor(message: AnswerOptions | SearchRequest): Promise<string> {
  if ('route' in message) return bodyOf(await answers[message.route](message.question as never));
  const index = openHeldIndex(message.index, memory);
  if (memory === undefined && lane === 'search') send({ memory: index.file.share() });
  answers = await createHandlers(index, message, lane, (line) => send({ line }));
  return '';
}

parentPort?.on('message', (message: AnswerOptions | SearchRequest) =>
  bodyFor(message).then(
    (body) => send({ status: 200, body }),
    (error) => {
      const status = httpStatusOf(error);
      send({ status, body: messageOf(error), isFault: status >= 500 });
    },
  ),
);
