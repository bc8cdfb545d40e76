import { resolve } from 'node:path';
import type { JobSummary } from 'troupe/run';
import { formatBytes } from '../../framework/base/limits.js';
import { isPostgresUrl, isUrl } from '../../framework/base/urls.js';
import { SKIPPED_FILE } from '../../framework/commit/contents.js';
import { addCounters, COUNTER, EXTRA_RECORDS } from '../../framework/plan/counters.js';
import { servicesText } from '../../framework/plan/service-text.js';
import { printJson, printNote, printResult } from './streams.js';
import { formatCount, formatTable } from './table.js';

/** Formats tables of each job's record counts, shuffled and spilled bytes, and user-defined counters. */
export function formatJobs(jobs: readonly JobSummary[]): string {
  const traffic = jobs.map(({ name, counters }) => [
    name,
    ...[COUNTER.inputRecords, COUNTER.outputRecords].map((counter) => formatCount(counters[counter] ?? 0)),
    ...[COUNTER.shuffledBytes, COUNTER.spilledBytes].map((counter) =>
      counters[counter] ? formatBytes(counters[counter]) : '-',
    ),
  ]);
  const own = jobs.flatMap(({ name, counters }) =>
    Object.keys(counters)
      .filter((counter) => !counter.startsWith('troupe.'))
      .sort()
      .map((counter) => [name, counter, formatCount(counters[counter])]),
  );
  const tables = [formatTable(['job', '>records in', '>records out', '>shuffled', '>spilled'], traffic)];
  if (own.length > 0) tables.push(formatTable(['job', 'counter', '>count'], own));
  return [...tables, formatServices(jobs)].filter(Boolean).join('\n\n');
}

/** Empty if no job has called a service. */
export function formatServices(jobs: readonly JobSummary[]): string {
  const lines = jobs.map(({ name, services }) => servicesText(services) && `${name}: ${servicesText(services)}`);
  return lines.filter(Boolean).join('\n');
}

/** If bad records were skipped, prints how many and which file in `folder` has them. */
export function warnOfSkipped(folder: string, skipped: number): void {
  if (skipped > 0)
    printNote(
      `${formatCount(skipped)} bad ${skipped === 1 ? 'record is' : 'records are'} set aside in ${isPostgresUrl(folder) ? `${folder}_skipped` : folder.replace(/\/*$/, '/') + SKIPPED_FILE}`,
    );
}

export function printSummary(output: string, jobs: readonly JobSummary[], json: boolean | undefined): void {
  const totals = new Map<string, number>();
  for (const { counters } of jobs) addCounters(totals, counters);
  warnOfSkipped(output, totals.get(COUNTER.skippedRecords) ?? 0);
  if (!json) {
    const extras = [...totals].flatMap(([counter, count]) =>
      counter.startsWith(EXTRA_RECORDS)
        ? `\nIts _${counter.slice(EXTRA_RECORDS.length)} got ${formatCount(count)} ${count === 1 ? 'record' : 'records'}`
        : [],
    );
    printResult(`${formatJobs(jobs)}\n\nThe output is in ${output}${extras.join('')}`);
    return;
  }
  printJson({ output: isUrl(output) ? output : resolve(output), counters: Object.fromEntries(totals), jobs });
}
