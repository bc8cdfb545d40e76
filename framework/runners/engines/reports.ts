// Turns the batches' reports into a job's status.

import { addCounters, type Counters } from '../../plan/counters.js';
import { type Failure, failureOf } from '../../plan/failure.js';
import { addFindings } from '../../plan/findings.js';
import type { JobStatus, ServiceFigures, ServiceStatus } from '../../plan/status.js';
import { type JobWatcher, retryNote } from '../runner.js';
import { mixedOutputsIn } from './digests.js';
import type { BatchReport, TaskResult } from './protocol.js';

/** A step's results in task order, which is the order of its parts. */
export function resultsOf(reports: readonly BatchReport[], step: number): TaskResult[] {
  return reports
    .flatMap((report) => (report.step === step ? report.results : []))
    .sort((a, b) => a.index - b.index || a.piece - b.piece);
}

export function countersOf(reports: readonly BatchReport[], step: number): Counters {
  const totals = new Map<string, number>();
  for (const { counters } of resultsOf(reports, step)) addCounters(totals, counters);
  return Object.fromEntries(totals);
}

function withFiguresOf(own: ServiceFigures, total: JobStatus['services']): ServiceStatus {
  const sum = { ...own, leftMs: 0, pausedMs: 0 };
  for (const name of Object.keys(own) as (keyof ServiceFigures)[]) sum[name] += total?.[name] ?? 0;
  return sum;
}

/** Adds the reports to `status`, and returns the first failure. `batches` counts the batches of each step. */
export function takeReports(
  status: JobStatus,
  reports: readonly BatchReport[],
  batches: readonly number[],
  watcher: JobWatcher,
): Failure | null {
  const firstFailed = reports.find(({ failure }) => failure);
  for (const report of reports) {
    const failed = report.retries.length + (report.failure ? 1 : 0);
    status.attempts.started += report.results.length + failed;
    status.attempts.failed += failed;
    if (report.services) status.services = withFiguresOf(report.services, status.services);
    if (report.failure && report !== firstFailed) continue;
    for (const line of report.printed) watcher.onPrint(line, true);
    for (const failure of report.retries) watcher.onRetry(retryNote(status.name, failure));
  }
  const counters = new Map<string, number>();
  const complete = batches.map(
    (count, step) => reports.filter((own) => own.step === step && !own.failure).length === count,
  );
  for (const [index, step] of status.steps.entries()) {
    const results = resultsOf(reports, index);
    for (const result of results) {
      addCounters(counters, result.counters);
      status.findings = addFindings(status.findings ?? {}, result.findings);
      step.busyMs += result.elapsedMs;
      step.longestMs = Math.max(step.longestMs, result.elapsedMs);
    }
    step.finished = results.length;
    // A sequential file's tasks are known only once it has been read.
    step.tasks = complete[index] ? results.length : Math.max(step.tasks, results.length + 1);
    step.fraction = complete[index] ? 1 : step.finished / step.tasks;
  }
  status.counters = Object.fromEntries(counters);
  if (firstFailed) return firstFailed.failure;
  if (complete.includes(false)) return failureOf('system', 'the engine ended well, but its output lacks some tasks');
  return mixedOutputsIn(reports);
}
