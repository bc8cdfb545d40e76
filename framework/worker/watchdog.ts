// A thread of each task process, which goes on when the job's code blocks the main one. It tells the worker
// whether the task is getting on, and ends the process, with any children, when the worker has gone.
import { writeSync } from 'node:fs';
import { workerData } from 'node:worker_threads';
import { PULSE_FD, PULSE_INTERVAL_MS } from './frames.js';

const pulse: Int32Array = workerData;
const never = new Int32Array(new SharedArrayBuffer(4));

for (;;) {
  Atomics.wait(never, 0, 0, PULSE_INTERVAL_MS);
  try {
    // On Linux the worker reads the memory itself, and more often.
    writeSync(PULSE_FD, `${pulse[0]} ${process.platform === 'linux' ? 0 : process.memoryUsage.rss()}\n`);
  } catch {
    process.kill(-process.pid, 'SIGKILL');
  }
}
