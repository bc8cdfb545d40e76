// The child process that holds one index, and passes requests to its threads. searcher.ts is the parent's side.
import { Worker } from 'node:worker_threads';
import type { IndexMemory } from '../../index/section-file.js';
import type { LaneName } from './routes.js';
import type { FromSearcher, ToSearcher } from './searcher.js';
import type { ThreadData, ThreadMessage } from './searcher-thread.js';

const lane = process.argv[2] as LaneName;
const threads: Worker[] = [];
let memory: IndexMemory | undefined;

function startThread(thread: number): Worker {
  const workerData: ThreadData = { lane, memory };
  const worker = new Worker(new URL('./searcher-thread.js', import.meta.url), { workerData, execArgv: [] });
  worker.on('message', (message: ThreadMessage) => {
    if ('memory' in message) ({ memory } = message);
    else if (process.connected) process.send?.({ thread, message } satisfies FromSearcher);
  });
  return worker.on('error', (error) => console.error(error)).on('exit', die);
}

/** An orderly exit would wait for threads that are in native code. */
function die(): void {
  process.kill(process.pid, 'SIGKILL');
}

process.on('message', ({ thread, message }: ToSearcher) => {
  threads[thread] ??= startThread(thread);
  threads[thread].postMessage(message);
});
process.on('disconnect', die);
