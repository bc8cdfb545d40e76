// A batch cannot reach the others, so it has a broker of its own, and a share of each limit.

import { join } from 'node:path';
import { type AnswerPlan, RUN_ID_FILE } from '../../plan/plan.js';
import { Broker } from '../../scheduler/services/broker.js';
import { JobServices } from '../../scheduler/services/job-services.js';
import { AnswerLogs } from './answer-logs.js';
import { canWrite } from './node-files.js';

/** `batches` counts those of each step. A node that does not see the run's folder keeps its answers in `scratch`. */
export function servicesOfBatch(
  { runFolder, maxCalls }: AnswerPlan,
  batches: readonly number[],
  step: number,
  scratch: string,
): JobServices {
  const folder = join(canWrite(join(runFolder, RUN_ID_FILE)) ? runFolder : scratch, 'answer-logs');
  const share = Math.floor(maxCalls / batches.reduce((total, count) => total + count));
  let spent = 0;
  const spend = (): string | undefined =>
    maxCalls >= 0 && spent++ >= share
      ? `a task has made the ${share} requests that are its share of --max-calls ${maxCalls}`
      : undefined;
  return new JobServices(
    AnswerLogs.open(folder).then((logs) => ({ broker: new Broker(logs), budget: { spend }, sharers: batches[step] })),
  );
}
