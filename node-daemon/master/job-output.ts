// Decides where the master writes a job's output, and checks the state of that output after a restart.

import { accessSync, constants, existsSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { systemCodeOf, TroupeError } from '../../framework/base/errors.js';
import { isUrl } from '../../framework/base/urls.js';
import { EMPTY_FINGERPRINT, fingerprintOf } from '../../framework/commit/contents.js';
import { awaitMerge } from '../../framework/commit/merge.js';
import { realPathOf } from '../../framework/commit/protected-paths.js';
import { StagedFolder } from '../../framework/commit/staged-folder.js';
import { successOf } from '../../framework/commit/staged-output.js';
import { StagedUrl } from '../../framework/commit/staged-url.js';
import { urlFingerprintOf } from '../../framework/commit/url-guard.js';
import { StagedTables } from '../../framework/formats/postgres/write/staged-tables.js';
import { targetOf } from '../../framework/formats/postgres/write/target.js';
import { failureOf } from '../../framework/plan/failure.js';
import type { JobStatus } from '../../framework/plan/status.js';
import type { JobOutput } from '../../framework/scheduler/job-output.js';
import type { JobRecord } from './journal.js';

/**
 * Whether the master can write directly to the client's output path. It must see the probe file that the client created
 * (so they share a file system), and have permission to create the output and delete an old one.
 */
export function canWriteInPlace(output: string, probe: string): boolean {
  if (isUrl(output)) return true;
  const target = realPathOf(output);
  return existsSync(probe) && [dirname(target), target].every(isWritableOrAbsent);
}

function isWritableOrAbsent(folder: string): boolean {
  try {
    accessSync(folder, constants.R_OK | constants.W_OK);
    return true;
  } catch (error) {
    return systemCodeOf(error) === 'ENOENT';
  }
}

export function stagedOutputOf({ target, staged, plan, fingerprint }: JobRecord): JobOutput {
  if (plan.code.table) return new StagedTables(targetOf(plan.code), staged);
  return new (isUrl(target) ? StagedUrl : StagedFolder)(target, staged, plan, fingerprint);
}

/** Whether an unfinished job still has its staged output after a restart. A commit to a URL is first undone, or finished. */
export async function isResumable(record: JobRecord): Promise<boolean> {
  const output = stagedOutputOf(record);
  // Its commit finds out what became of them.
  if (output instanceof StagedTables) return true;
  if (!(output instanceof StagedUrl)) return existsSync(record.staged);
  // If the store cannot be reached now, the job's tasks or its commit will say so.
  const isLeft = async (): Promise<boolean> => !(await output.settle()) && output.exists();
  return isLeft().catch(() => true);
}

/**
 * Adds the output folder's fingerprint to an old journal record that has none. If the folder changed after the job was
 * submitted, it is recorded as absent, so the job will not overwrite it.
 */
export async function withFingerprint(record: JobRecord): Promise<JobRecord> {
  if (record.fingerprint !== '') return record;
  const changedAtMs = (await stat(record.target).catch(() => undefined))?.ctimeMs ?? 0;
  const fingerprint = changedAtMs > record.submittedAtMs ? EMPTY_FINGERPRINT : await fingerprintOf(record.target);
  return { ...record, fingerprint };
}

/**
 * Throws if something else wrote the output folder after the job was submitted. A job can be resumed long after its
 * user gave up on it and produced the output another way.
 */
export async function requireNotRewritten({ id, target, fingerprint }: JobRecord): Promise<void> {
  if ([fingerprint, EMPTY_FINGERPRINT].includes(await (isUrl(target) ? urlFingerprintOf : fingerprintOf)(target)))
    return;
  throw new TroupeError(
    'usage',
    `${target}: this was written after the job ${id} was submitted, so the resumed job leaves it as it is`,
  );
}

/**
 * Works out the status of an unfinished job whose staging folder is gone after a restart. Either the output was
 * committed just before the master died, or it was deleted and the job has failed.
 */
export async function statusFromDisk(record: JobRecord): Promise<JobStatus> {
  const output = stagedOutputOf(record);
  await awaitMerge(record.target).catch(() => {});
  await output.discard().catch(() => {});
  const success = await successOf(record.target, record.id).catch(() => undefined);
  const failure = success
    ? null
    : failureOf('system', `its unfinished output was removed while the master was down (${record.staged})`);
  return {
    id: record.id,
    name: record.plan.code.jobName,
    state: success ? 'succeeded' : 'failed',
    steps: [],
    counters: (success?.id === record.id && success.counters) || {},
    failure,
    attempts: { started: 0, failed: 0, backups: 0 },
    warnings: output.warnings,
  };
}
