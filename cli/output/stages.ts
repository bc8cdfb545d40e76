// A job's stages as progress bars, and as a table of where their time went.

import type { Progress } from 'troupe/run';
import { formatBytes } from '../../framework/base/limits.js';
import { stageName } from '../../framework/plan/outline.js';
import { servicesText } from '../../framework/plan/service-text.js';
import type { StepStatus } from '../../framework/plan/status.js';
import { activityText, knownRowsOf, sampledMsOf, slowestOf } from '../../framework/plan/step-text.js';
import { formatCount, formatTable } from './table.js';

const BAR_WIDTH = 12;
/** A shorter stage gets no line about its slowest activity. */
const SLOW_STAGE_MS = 1000;

export function meterOf(fraction: number, width: number): string {
  const filled = Math.floor(fraction * width);
  return `${'█'.repeat(filled)}${'░'.repeat(width - filled)} ${`${Math.floor(fraction * 100)}%`.padStart(4)}`;
}

export function secondsText(ms: number): string {
  return `${(ms / 1000).toFixed(1)} s`;
}

/** A line for the job, and a bar for each stage with what more there is to say of it below. */
export function progressLines(
  { name, steps, services }: Pick<Progress, 'name' | 'steps' | 'services'>,
  elapsedMs: number,
): string[] {
  const names = steps.map((_, step) => stageName(steps, step));
  const counts = steps.map(({ finished, tasks }) => `${finished}/${tasks}`);
  const widthOf = (texts: readonly string[]): number => Math.max(...texts.map(({ length }) => length));
  const lines = steps.flatMap((step, at) => {
    const bar = [
      names[at].padEnd(widthOf(names)),
      meterOf(step.fraction, BAR_WIDTH),
      counts[at].padStart(widthOf(counts)),
    ];
    const time = step.elapsedMs > 0 ? secondsText(step.elapsedMs).padStart(6) : '';
    return [
      [...bar, time, rowsText(step)].filter(Boolean).join('  '),
      ...remarksOn(step).map((remark) => `  ${remark}`),
    ];
  });
  return [
    `${name}  ${secondsText(elapsedMs)}`,
    ...[...lines, servicesText(services) || []].flat().map((line) => `  ${line}`),
  ];
}

function rowsText(step: StepStatus): string {
  const { rowsIn, rowsOut } = knownRowsOf(step);
  if (rowsIn === undefined) return '';
  return rowsOut === undefined
    ? `${formatCount(rowsIn)} rows in`
    : `${formatCount(rowsIn)} → ${formatCount(rowsOut)} rows`;
}

function remarksOn(step: StepStatus): string[] {
  const slowest = step.elapsedMs >= SLOW_STAGE_MS && slowestOf([step]);
  const costs = [
    slowest && `${Math.round(100 * slowest.share)}% in ${activityText(slowest.activity)}`,
    step.spilledBytes > 0 && `${formatBytes(step.spilledBytes)} spilled`,
  ];
  return [costs.filter(Boolean).join('; '), step.status.replace(/\s+/g, ' '), step.waiting].filter(Boolean);
}

/** Empty if too little has been sampled. */
export function formatActivities(steps: readonly StepStatus[]): string {
  const totalMs = sampledMsOf(steps.flatMap(({ activities }) => activities));
  if (slowestOf(steps) === undefined) return '';
  const rows = steps.flatMap(({ activities }, step) =>
    activities
      .filter(({ ms, source, notes }) => ms > 0 || source || notes.length > 0)
      .flatMap((own, n) => [
        [
          n === 0 ? stageName(steps, step) : '',
          secondsText(own.ms),
          `${Math.round((100 * own.ms) / totalMs)}%`,
          activityText(own),
        ],
        ...own.notes.map((note) => ['', '', '', `  ${note}`]),
      ]),
  );
  return formatTable(['stage', '>task time', '>share', 'spent in'], rows);
}
