import type { ServerDuplexStream } from '@grpc/grpc-js';
import type { AttemptReport } from '../../framework/plan.js';
import type { Coordinator } from '../../framework/runners/coordinator.js';
import type { MasterMessage } from '../../proto/generated/troupe/MasterMessage.js';
import type { WorkerMessage__Output } from '../../proto/generated/troupe/WorkerMessage.js';
import type { Logger } from '../log.js';
import type { JobRegistry } from './job-registry.js';

/** Serves one worker's `Join` call: the worker is in the cluster until the call ends. */
export function serveWorker(
  call: ServerDuplexStream<WorkerMessage__Output, MasterMessage>,
  coordinator: Coordinator,
  jobs: JobRegistry,
  log: Logger,
): void {
  let worker: string | undefined;
  call.on('data', ({ hello, report, printed }: WorkerMessage__Output) => {
    if (report) coordinator.report(report as AttemptReport);
    else if (printed) jobs.print(printed.jobId, printed.line);
    else if (hello && worker === undefined) {
      worker = hello.worker;
      log.info(hello, 'worker joined');
      call.write({ welcome: {} });
      coordinator.join(worker, hello.slots, {
        start: (start) => call.write({ start }),
        abort: (abort) => call.write({ abort }),
        dropPiece: (jobId, piece) => call.write({ dropPiece: { jobId, piece } }),
        release: (release) => call.write({ release }),
      });
    }
  });
  const leave = (): void => {
    if (worker === undefined) return;
    log.info({ worker }, 'worker left');
    coordinator.leave(worker);
    worker = undefined;
    call.end();
  };
  for (const event of ['end', 'cancelled', 'error']) call.on(event, leave);
}
