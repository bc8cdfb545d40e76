// Uploads a job's code and inputs to the master, and downloads its output.

import { randomUUID } from 'node:crypto';
import { type FileHandle, mkdir, open, readFile, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { untilAborted } from '../../framework/base/abort.js';
import { systemCodeOf, TroupeError } from '../../framework/base/errors.js';
import { formatBytes, MIB } from '../../framework/base/limits.js';
import type { Secrets } from '../../framework/base/secrets.js';
import { isUrl } from '../../framework/base/urls.js';
import { type OutputSummary, SUCCESS_FILE } from '../../framework/commit/contents.js';
import type { ReplaceRules } from '../../framework/commit/guard.js';
import { StagedFolder } from '../../framework/commit/staged-folder.js';
import type { InputFile } from '../../framework/plan/input-file.js';
import { filesOfPlan, type JobPlan } from '../../framework/plan/plan.js';
import type { Bundle } from '../../framework/runners/runner.js';
import { newJobId } from '../../framework/runners/runner.js';
import { commitNewOutput } from '../../framework/scheduler/commit-job.js';
import { requireUnchanged } from '../../framework/storage/file-stamp.js';
import { abandonedIn, ownerId } from '../../framework/storage/owned-folders.js';
import type { FileList__Output } from '../../proto/generated/troupe/FileList.js';
import type { JobRef__Output } from '../../proto/generated/troupe/JobRef.js';
import { replies, unary, upload } from '../rpc/calls.js';
import { SWEEP_INTERVAL_MS } from '../state/sweep.js';
import type { MasterClient, RetryOptions } from './master-client.js';

const PROBE_PREFIX = '.troupe-probe-';
const TRANSFER_TIMEOUT_MS = 60_000;
/** The user is told about uploads of at least this size. */
const LARGE_UPLOAD_BYTES = 64 * MIB;
/** How many times to upload the files that the master reports missing before giving up. */
const MAX_UPLOAD_ROUNDS = 3;

async function sendFiles(master: MasterClient, plan: JobPlan, bundle: Bundle, retry: RetryOptions): Promise<void> {
  const code = await readFile(bundle.path);
  const findMissing = (): Promise<FileList__Output> =>
    unary((options, done) => master.files.FindMissing({ files: filesOfPlan(plan) }, options, done));
  // `FindMissing` also marks the files as in use. Calling it periodically stops the master from deleting the first
  // uploads as unused while later ones are still being sent.
  const keepAlive = setInterval(() => findMissing().catch(() => {}), SWEEP_INTERVAL_MS);
  try {
    for (let round = 0; ; round++) {
      const [{ files }] = await Promise.all([
        master.callWithRetry(findMissing, retry),
        master.callWithRetry(() => unary((options, done) => master.files.PutBundle({ code }, options, done)), retry),
      ]);
      if (files.length === 0) return;
      if (round === MAX_UPLOAD_ROUNDS)
        throw new TroupeError('unavailable', `${files[0].name}: the master keeps losing its copy`);
      // The files inside a zip share one upload.
      for (const input of new Map(files.map((file) => [file.member ? file.path : file.name, file])).values())
        await sendInput(master, input, retry);
    }
  } finally {
    clearInterval(keepAlive);
  }
}

async function sendInput(master: MasterClient, input: InputFile, retry: RetryOptions): Promise<void> {
  if (input.size >= LARGE_UPLOAD_BYTES)
    retry.say(`Sending ${input.name} (${formatBytes(input.size)}) to the master, which cannot see it.`);
  const streamOptions = { signal: retry.signal, timeoutMs: TRANSFER_TIMEOUT_MS };
  requireUnchanged(input);
  await master.callWithRetry(
    () => upload((done) => master.files.PutInput(done), { input }, input.path, streamOptions),
    retry,
  );
  requireUnchanged(input);
}

/** Makes a file beside the output. If the master sees it, the two share a file system. */
async function makeProbe(output: string): Promise<string> {
  const probe = join(dirname(output), `${PROBE_PREFIX}${ownerId()}-${randomUUID()}`);
  for (const left of await abandonedIn(dirname(output), PROBE_PREFIX)) await rm(left, { force: true }).catch(() => {});
  await mkdir(dirname(probe), { recursive: true })
    .then(() => writeFile(probe, ''))
    .catch((error) => {
      throw new TroupeError('usage', `${output}: the output cannot be made here (${systemCodeOf(error)})`);
    });
  return probe;
}

/** Uploads the job's bundle and any inputs that the master lacks, submits the job, and returns its id. */
export async function submitJob(
  master: MasterClient,
  plan: JobPlan,
  bundle: Bundle,
  retry: RetryOptions & { readonly secrets?: Secrets },
  pipeline = '',
): Promise<string> {
  await untilAborted(sendFiles(master, plan, bundle, retry), retry.signal);
  const probe = isUrl(plan.output) ? '' : await makeProbe(plan.output);
  try {
    const submission = { jobId: newJobId(), plan, probe, pipeline, secrets: retry.secrets };
    return (
      await master.callWithRetry(
        () => unary<JobRef__Output>((options, done) => master.control.Submit(submission, options, done)),
        retry,
      )
    ).jobId;
  } finally {
    if (probe) await rm(probe, { force: true });
  }
}

type Destination = ReplaceRules & Pick<JobPlan, 'output' | 'update'>;

/** Downloads a job's output. If the master was holding it for collection, it then deletes its copy. */
export async function collectOutput(
  master: MasterClient,
  jobId: string,
  to: Destination,
  retry: RetryOptions,
): Promise<void> {
  await downloadOutput(master, { jobId }, to, retry);
  await master.releaseResult(jobId, retry);
}

/** Downloads a job's output into a folder atomically. */
export async function downloadOutput(
  master: MasterClient,
  { jobId, withoutParts }: { jobId: string; withoutParts?: boolean },
  { output, update, ...rules }: Destination,
  retry: RetryOptions,
): Promise<void> {
  if (isUrl(output))
    throw new TroupeError(
      'usage',
      `${output}: the job ${jobId} did not write this, and its output can be fetched only to a local folder`,
    );
  const staged = await StagedFolder.create(output, rules);
  try {
    await master.callWithRetry(async () => {
      let file: FileHandle | undefined;
      const close = (): Promise<void> | undefined => file?.sync().finally(() => file?.close());
      try {
        for await (const { name, data } of replies(master.files.GetResult({ jobId, withoutParts }), {
          signal: retry.signal,
          timeoutMs: TRANSFER_TIMEOUT_MS,
        })) {
          if (name === '') await file?.writeFile(data);
          else {
            await close();
            file = undefined;
            // Whatever the name holds, the file stays in the folder.
            const path = join(staged.path, join('/', name));
            await mkdir(dirname(path), { recursive: true });
            file = await open(path, 'w');
          }
        }
      } finally {
        await close();
      }
    }, retry);
    const summary: OutputSummary = JSON.parse(await readFile(join(staged.path, SUCCESS_FILE), 'utf8'));
    // `troupe result` cannot know beforehand whether the output has partitions.
    const isWhole = update?.mode === 'partitions' && !summary.partitionBy;
    await commitNewOutput(staged, { summary, files: new Map() }, isWhole ? undefined : update);
  } catch (error) {
    await staged.discard();
    throw error;
  }
  for (const warning of staged.warnings) retry.say(warning);
}
