import { existsSync, mkdirSync } from 'node:fs';
import { readdir, readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { TroupeError } from '../../framework/base/errors.js';
import { MAX_RECORD_BYTES } from '../../framework/base/limits.js';
import { isUrl, nameOf } from '../../framework/base/urls.js';
import { fileInAttempt } from '../../framework/commit/attempt-files.js';
import { JOB_OUTPUT_FILE } from '../../framework/commit/contents.js';
import { PART_NAME } from '../../framework/commit/part-names.js';
import { successOf } from '../../framework/commit/staged-output.js';
import type { InputFile } from '../../framework/plan/input-file.js';
import { filesOfPlan, type JobPlan } from '../../framework/plan/plan.js';
import type { Coordinator } from '../../framework/scheduler/coordinator.js';
import { requireUnchanged, stampOf } from '../../framework/storage/file-stamp.js';
import { localStore } from '../../framework/storage/local.js';
import { filesUnder } from '../../framework/storage/store.js';
import type { FilesHandlers } from '../../proto/generated/troupe/Files.js';
import { chunksOf, streamHandler, unaryHandler, uploadHandler } from '../rpc/calls.js';
import type { BundleStore } from '../state/bundle-store.js';
import type { InputStore } from './input-store.js';
import type { JobRegistry } from './job-registry.js';

/**
 * The master's gRPC service for bundles, inputs and outputs. Callers cannot read arbitrary paths: only a job's bundle,
 * its output, and the files that its plan lists.
 */
export function fileService(parts: {
  coordinator: Coordinator;
  jobs: JobRegistry;
  bundles: BundleStore;
  inputs: InputStore;
}): FilesHandlers {
  const { coordinator, jobs, bundles, inputs } = parts;
  return {
    PutBundle: unaryHandler(({ code }) => bundles.put(code).then(() => ({}))),
    FindMissing: unaryHandler(({ files }) => ({ files: files.filter((file) => !inputs.has(file)) })),
    PutInput: uploadHandler(({ input, size }) => {
      if (input?.size !== size) throw new TroupeError('data', `${input?.name}: the file was changed while it was sent`);
      return inputs.uploadPathOf(input);
    }),
    GetResult: streamHandler(async function* ({ jobId, withoutParts }) {
      const { record } = jobs.get(jobId);
      if (isUrl(record.target)) throw new TroupeError('usage', `the output of the job ${jobId} is at ${record.target}`);
      if (!(await successOf(record.target, jobId))) {
        throw new TroupeError(
          'data',
          `the master no longer has the output of the job ${jobId}: it was collected, moved or replaced, or it expired`,
        );
      }
      for (const name of (await filesUnder(localStore, record.target)).keys()) {
        if (!JOB_OUTPUT_FILE.test(nameOf(name))) continue;
        if (withoutParts && PART_NAME.test(name)) continue;
        yield { name };
        for await (const data of chunksOf(join(record.target, name))) yield { data };
      }
    }),
    ListResult: unaryHandler(async ({ jobId }) => {
      const record = jobs.all.find((job) => job.record.id === jobId)?.record;
      if (!record?.held || !(await successOf(record.target, jobId))) return { files: [] };
      const names = (await readdir(record.target)).filter((name) => PART_NAME.test(name)).sort();
      const files = names.map(async (name) => {
        const path = join(record.target, name);
        return { name, path, ...stampOf(await stat(path)) };
      });
      return { files: await Promise.all(files) };
    }),
    ReleaseResult: unaryHandler(({ jobId }) => jobs.releaseResult(jobId).then(() => ({}))),

    GetBundle: unaryHandler(async ({ id }) => {
      if (!jobs.running.some(({ plan }) => plan.code.bundleId === id))
        throw new TroupeError('usage', 'no running job has that bundle');
      return { code: await readFile(bundles.pathOf(id)) };
    }),
    GetInput: streamHandler(async function* ({ jobId, name, start, end }) {
      const listed = fileNamed(jobs.get(jobId).record.plan, name);
      if (listed === undefined) throw new TroupeError('usage', `the job ${jobId} does not read that file`);
      const file = inputs.local(listed);
      const requireSame = (): void => void (file === listed && requireUnchanged(file));
      requireSame();
      for await (const data of throughLineEnd(file.path, start, end)) yield { data };
      requireSame();
    }),
    PutPart: uploadHandler(({ jobId, attempt, name }) => {
      const path = coordinator.outputFileOf(jobId, attempt);
      if (path === undefined) throw new TroupeError('usage', `the attempt ${attempt} is not running`);
      if (name !== '' && !existsSync(path)) mkdirSync(path);
      return fileInAttempt(path, name);
    }),
  };
}

/** An index of each plan's files, as a job may have a fetch for each of many thousands. */
const filesByName = new WeakMap<JobPlan, Map<string, InputFile>>();

function fileNamed(plan: JobPlan, name: string): InputFile | undefined {
  if (!filesByName.has(plan)) filesByName.set(plan, new Map(filesOfPlan(plan).map((file) => [file.name, file])));
  return filesByName.get(plan)?.get(name);
}

async function* throughLineEnd(path: string, start: number, end: number): AsyncGenerator<Buffer> {
  let position = start;
  for await (const chunk of chunksOf(path, start)) {
    const newline = position + chunk.length < end ? -1 : chunk.indexOf('\n', Math.max(0, end - 1 - position));
    yield newline === -1 ? chunk : chunk.subarray(0, newline + 1);
    position += chunk.length;
    // Stop at the end of the line, or once the line is long enough for the task to reject it as too long.
    if (newline !== -1 || position > end + MAX_RECORD_BYTES + 1) return;
  }
}
