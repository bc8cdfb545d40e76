import { formatTable } from '../../cli/output/table.js';
import { type Results, rowsOf } from './results.js';
import { targetRows } from './targets.js';

export function textReport(results: Results): string {
  const table = ([header, ...rows]: readonly (readonly string[])[]): string => formatTable(header, rows);
  return [
    `${results.machine}\n${results.settings}`,
    ...results.races.map((race) => `${race.title}\n${race.note}\n${table(rowsOf(race))}`),
    ...results.estimates.map(({ title, rows }) => `${title}\n${table(rows)}`),
    table(targetRows(results)),
    ...results.skipped.map((what) => `Skipped ${what}`),
  ].join('\n\n');
}
