// Turns a finished job's attempt files into its output. Each step is idempotent, so a restarted master can repeat it.

import { buffer } from 'node:stream/consumers';
import { mapConcurrently } from '../base/concurrently.js';
import { isTroupeError, messageOf } from '../base/errors.js';
import { receiptAt } from '../commit/attempt-files.js';
import { type OutputSummary, SKIPPED_FILE, summaryAt } from '../commit/contents.js';
import { within } from '../commit/layout.js';
import { awaitMerge } from '../commit/merge.js';
import { addNested, commitFiles, type NewOutput } from '../commit/new-output.js';
import { partName } from '../commit/part-names.js';
import type { StagedOutput } from '../commit/staged-output.js';
import { attemptPathOf } from '../commit/staged-output.js';
import { StagedUrl } from '../commit/staged-url.js';
import { type Column, NULL } from '../data/types/data-type.js';
import { COUNTER, type Counters, EXTRA_RECORDS } from '../plan/counters.js';
import { type Failure, failureOf, type SkippedRecord } from '../plan/failure.js';
import type { InputFile } from '../plan/input-file.js';
import { outputsOf, writesFolder } from '../plan/outputs.js';
import type { JobPlan, PartFormat, Update } from '../plan/plan.js';
import type { JobStatus } from '../plan/status.js';
import { isTables, type JobOutput } from './job-output.js';
import { skippedLines } from './skipped-lines.js';

const PARALLEL_READS = 16;

export interface FinishedJob {
  readonly status: JobStatus;
  readonly parts: readonly string[];
  readonly skipped: readonly SkippedRecord[];
  /** The job's inputs, as this process can read them. */
  readonly inputs: readonly InputFile[];
  readonly plan: Pick<JobPlan, 'code' | 'overwrite' | 'update' | 'runKey'>;
}

/** Committed tables must still be cleared away. */
export async function commitOutput(output: JobOutput, job: FinishedJob): Promise<void> {
  if (isTables(output)) {
    const { status, plan, parts: attempts } = job;
    const skipped: string[] = [];
    for await (const line of skippedLines(status.name, job.skipped, job.inputs)) skipped.push(line);
    const { commitTables } = await import('../formats/postgres/write/commit.js');
    return commitTables(output, { plan, attempts, counters: status.counters, skipped });
  }
  const { update } = job.plan;
  if (update) {
    await awaitMerge(output.target);
    if (await (await import('../commit/update.js')).hasTaken(output, job.status.id, update)) return output.discard();
  }
  // A commit that was cut off may have put the files together already.
  const made = output instanceof StagedUrl ? undefined : await summaryAt(output.path);
  await commitNewOutput(output, made ? { summary: made, files: new Map() } : await filesOfJob(output, job), update);
}

/** Commits the output of a job or a pipeline, as a whole or by an update. */
export async function commitNewOutput(
  staged: StagedOutput,
  output: NewOutput,
  update: Update | null | undefined,
): Promise<void> {
  if (!update) return commitFiles(staged, output);
  const { compareParts } = await import('../catalog/existing-output.js');
  return commitFiles(staged, output, { update, compareParts });
}

/** The job's main output, with its extra outputs and its skipped records inside. */
async function filesOfJob(output: StagedOutput, job: FinishedJob): Promise<NewOutput> {
  const { status, skipped, inputs } = job;
  const { code, runKey } = job.plan;
  const attempts = job.parts.map((attempt) => attemptPathOf(output, attempt));
  const receipts = writesFolder(code)
    ? await mapConcurrently(attempts, PARALLEL_READS, (attempt) => receiptAt(attempt))
    : undefined;
  const parts = attempts.flatMap((attempt, at) =>
    receipts
      ? receipts[at].parts.map((part, n) => ({ ...part, path: `${attempt}/${n}` }))
      : { output: '', folder: '', path: attempt },
  );
  const outputs: NewOutput[] = [];
  for (const { name, format } of outputsOf(code)) {
    const own = parts.filter((part) => part.output === name);
    const files: NewOutput['files'] = numbered(own, format);
    if (own.length === 0)
      files.set(partName(0, 1, format), await (await import('../formats/part-writer.js')).emptyPart(format));
    const counters = name ? extraCountersOf(name, status.counters) : status.counters;
    const columns = receipts?.find(({ columns: all }) => Object.hasOwn(all, name))?.columns[name];
    outputs.push({
      files,
      summary: {
        job: status.name,
        id: status.id,
        parts: files.size,
        counters,
        ...formatSummaryOf(format, columns),
        ...(name && { runKey }),
      },
    });
  }
  const [main, ...extras] = outputs;
  for (const [at, { name }] of (code.extraOutputs ?? []).entries()) addNested(main.files, `_${name}`, extras[at]);
  if (skipped.length > 0) main.files.set(SKIPPED_FILE, await buffer(skippedLines(status.name, skipped, inputs)));
  return main;
}

/** Names the parts of each folder, in their order. */
function numbered(parts: readonly { folder: string; path: string }[], format: PartFormat): Map<string, string> {
  const byFolder = new Map<string, string[]>();
  for (const { folder, path } of parts) if (!byFolder.get(folder)?.push(path)) byFolder.set(folder, [path]);
  return new Map(
    [...byFolder].flatMap(([folder, paths]) =>
      paths.map((path, n) => [within(folder, partName(n, paths.length, format)), path] as const),
    ),
  );
}

function extraCountersOf(name: string, counters: Counters): Counters {
  return { [COUNTER.outputRecords]: counters[EXTRA_RECORDS + name] ?? 0 };
}

function formatSummaryOf(
  { format, compression, partitionBy = [] }: PartFormat,
  columns: readonly Column[] = [],
): OutputSummary {
  const typed = partitionBy.map((name) => columns.find((column) => column.name === name) ?? { name, type: NULL });
  return {
    ...((format !== 'pairs' || compression !== 'none') && { partFormat: format, compression }),
    ...(typed.length > 0 && { partitionBy: typed }),
  };
}

/** Why a job failed, from the error of its commit. */
export function commitFailure(error: unknown): Failure {
  if (!isTroupeError(error)) return failureOf('system', `the output cannot be committed: ${messageOf(error)}`);
  return failureOf(error.code === 'usage' ? 'output' : error.code === 'data' ? 'data' : 'system', error.message);
}
