// Takes secrets out of what a task reports, before that reaches a log, a journal or a page.

import { type Redact, redacted } from '../base/secrets.js';
import type { AttemptReport } from './attempt.js';
import type { Counters } from './counters.js';
import type { Failure, SkippedRecord } from './failure.js';

export function redactedFailure(failure: Failure, redact: Redact): Failure {
  return redacted(failure, ['message', 'source', 'record', 'stack'], redact);
}

export function redactedResult<Result extends { counters: Counters; skipped: readonly SkippedRecord[] }>(
  result: Result,
  redact: Redact,
): Result {
  const skipped = result.skipped.map((record) => redacted(record, ['cause', 'key'], redact));
  return { ...result, skipped, counters: redactedCounters(result.counters, redact) };
}

function redactedCounters(counters: Counters, redact: Redact): Counters {
  return Object.fromEntries(
    Object.entries(counters).map(([name, count]) => [name.startsWith('troupe.') ? name : redact(name), count]),
  );
}

export function redactedReport(report: AttemptReport, redact: Redact): AttemptReport {
  if (report.type === 'failed') return { ...report, failure: redactedFailure(report.failure, redact) };
  if (report.type === 'finished') return redactedResult(report, redact);
  if (report.type !== 'progress') return report;
  return { ...report, status: redact(report.status), counters: redactedCounters(report.counters ?? {}, redact) };
}
