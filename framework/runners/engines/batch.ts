import { randomBytes } from 'node:crypto';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { MIB } from '../../base/limits.js';
import { type Redact, redactor } from '../../base/secrets.js';
import { isUrl } from '../../base/urls.js';
import { syncAttempt } from '../../commit/attempt-files.js';
import { attemptPathOf } from '../../commit/staged-output.js';
import type { LocalPiece, TaskHost } from '../../functions/host.js';
import type { Assignment } from '../../plan/attempt.js';
import { COUNTER } from '../../plan/counters.js';
import type { Failure } from '../../plan/failure.js';
import { type InputFile, isSequential } from '../../plan/input-file.js';
import type { Split } from '../../plan/plan.js';
import { redactedFailure, redactedResult } from '../../plan/redaction.js';
import { isRecordFailure, mayRetry } from '../../scheduler/retries.js';
import { linkTo } from '../../scheduler/services/in-process.js';
import type { JobServices } from '../../scheduler/services/job-services.js';
import type { Run } from '../../shuffle/run.js';
import { copiedTo } from '../../storage/file-stamp.js';
import { executeTask } from '../../task/executor.js';
import type { LocalTask, TaskOutcome } from '../../task/protocol.js';
import { servicesOfBatch } from './batch-services.js';
import { DigestSum } from './digests.js';
import { DiskHost } from './disk-host.js';
import { Inflater } from './inflater.js';
import { canWrite, fileOnNode, TaskFailed } from './node-files.js';
import { partLines, reportLine } from './output-lines.js';
import type { Pipes } from './pipes.js';
import {
  ARCHIVE,
  type BatchReport,
  type Manifest,
  type MapBatch,
  type MapInput,
  type TaskId,
  type TaskResult,
} from './protocol.js';
import { receiveShuffle, ShuffleWriter } from './shuffle-records.js';

const BUFFER_BYTES = 64 * MIB;

export interface BatchContext {
  readonly manifest: Manifest;
  /** Where the engine unpacked the archive. */
  readonly home: string;
  readonly step: number;
  readonly pipes: Pipes;
  /** A scratch folder on the node's disk. */
  readonly folder: string;
}

type TaskInput = Pick<Assignment, 'kind' | 'split' | 'partition'> & Pick<LocalTask, 'inputOffset' | 'runs'>;
type Success = Extract<TaskOutcome, { ok: true }>;

const NO_INPUT: TaskInput = { kind: 'map', split: null, partition: 0, inputOffset: 0, runs: [] };

/**
 * Runs the tasks of one batch in turn. A task's output is sent only after it succeeds, so it can be retried in this
 * process. A task that fails for good ends the batch, whose report then tells the submitter why.
 */
export class Batch {
  private readonly results: TaskResult[] = [];
  private readonly printed: string[] = [];
  private readonly retries: Failure[] = [];
  private readonly outputDigest = new DigestSum();
  /** Undefined in the last step. */
  private readonly shuffle: ShuffleWriter | undefined;
  private readonly received: DiskHost;
  private readonly inflater: Inflater;
  private readonly services: JobServices | undefined;
  private readonly redact: Redact;

  constructor(private readonly context: BatchContext) {
    const { manifest, home, step, pipes, folder } = context;
    const receivers = manifest.batches.at(step + 1);
    this.shuffle = receivers === undefined ? undefined : new ShuffleWriter(receivers, pipes.write);
    this.received = new DiskHost(join(folder, 'received'));
    this.redact = redactor(manifest.secrets);
    this.services = manifest.answers ? servicesOfBatch(manifest.answers, manifest.batches, step, folder) : undefined;
    this.inflater = new Inflater(join(home, ARCHIVE.task), this.progress);
  }

  map({ index, inputs }: MapBatch): Promise<void> {
    return this.run(index, '', async () => {
      for (const input of inputs) {
        const split = input.split && this.splitOnNode(input.split);
        if (split && !split.pack && isSequential(split.input.file)) await this.mapPieces(input, split);
        else await this.runTask({ index: input.index, piece: 0 }, { ...NO_INPUT, split });
      }
    });
  }

  async reduce(): Promise<void> {
    const { manifest, step, pipes } = this.context;
    const [senders, batches] = manifest.batches.slice(step - 1);
    const { batch, runs, reports, digest } = receiveShuffle(pipes.read, this.received, { senders, batches });
    const [firstFailed] = reports.filter(({ failure }) => failure).sort((a, b) => a.index - b.index);
    for (const report of reports) if (!report.failure || report === firstFailed) this.sendReport(report);
    if (digest === null) return this.shuffle?.end(batch, null);
    await this.run(batch, digest, async () => {
      for (let partition = batch; partition < manifest.partitions[step - 1]; partition += batches) {
        const own: readonly Run[] = runs.get(partition) ?? [];
        await this.runTask({ index: partition, piece: 0 }, { ...NO_INPUT, kind: 'reduce', partition, runs: own });
      }
    });
  }

  private readonly progress: TaskHost['progress'] = (fraction, status) =>
    this.context.pipes.report(`status:${Math.floor(100 * fraction)}% ${this.redact(status).replace(/\s+/g, ' ')}`);

  private async run(index: number, inputDigest: string, runTasks: () => Promise<void>): Promise<void> {
    let failure: Failure | null = null;
    try {
      await runTasks();
    } catch (error) {
      if (!(error instanceof TaskFailed)) throw error;
      failure = error.failure;
    } finally {
      await this.inflater.close();
      this.received.close();
    }
    const { results, printed, retries } = this;
    this.sendReport({
      step: this.context.step,
      index,
      results,
      printed,
      retries,
      failure,
      inputDigest,
      services: this.services?.figures,
    });
    this.shuffle?.end(index, failure ? null : this.outputDigest.toString());
  }

  private sendReport(report: BatchReport): void {
    if (this.shuffle) this.shuffle.sendReport(report);
    else this.context.pipes.write(reportLine(report));
  }

  private splitOnNode(split: Split): Split {
    const onNode = (file: InputFile): InputFile => fileOnNode(file, this.context.home);
    return { ...split, input: { ...split.input, file: onNode(split.input.file) }, pack: split.pack?.map(onNode) };
  }

  private async mapPieces({ index, stripe, stripes }: MapInput, whole: Split): Promise<void> {
    // Another attempt at inflating cuts the same pieces again, and those before this one are done.
    let next = stripe;
    const mapPiece = async (piece: LocalPiece): Promise<void> => {
      const path = join(this.context.folder, piece.id);
      if (piece.index === next) {
        const input = { ...whole.input, file: copiedTo(whole.input.file, path) };
        const split = {
          input,
          start: piece.offset,
          end: piece.offset + input.file.size,
          piece: { ...piece, worker: '' },
        };
        await this.runTask({ index, piece: piece.index }, { ...NO_INPUT, split, inputOffset: piece.offset });
        next += stripes;
      }
      rmSync(path);
    };
    await this.withRetries({ ...NO_INPUT, kind: 'inflate', split: whole }, '', (task) =>
      this.inflater.run(task, mapPiece),
    );
  }

  private async runTask(id: TaskId, input: TaskInput): Promise<void> {
    const { manifest, pipes, folder } = this.context;
    const startedAt = performance.now();
    // The engine may run this batch twice at once, so each run names its part differently.
    const attempt = this.shuffle ? '' : `${id.index}-${id.piece}-${randomBytes(6).toString('hex')}`;
    const inPlace = attemptPathOf({ path: manifest.output }, attempt);
    const part = attempt && (canWrite(inPlace) ? inPlace : join(folder, 'part'));
    const { services } = this;
    const host = new DiskHost(
      join(folder, 'blocks'),
      this.progress,
      this.received,
      services && (() => linkTo(services)),
    );
    const outcome = await this.withRetries(input, part, (task) => {
      host.spilledBytes = 0;
      return executeTask(task, host).finally(() => this.printed.push(...pipes.takePrinted().map(this.redact)));
    });
    if (this.shuffle) this.shuffle.sendRuns(host, outcome.spills, id);
    else if (part !== inPlace) for await (const line of partLines(attempt, part)) pipes.write(line);
    else if (!isUrl(part)) await syncAttempt(part);
    host.close();
    this.outputDigest.add(`${id.index} ${id.piece} ${outcome.digest}`);
    const counters = { ...outcome.counters, [COUNTER.spilledBytes]: host.spilledBytes };
    for (const [name, count] of Object.entries(counters))
      if (manifest.shownCounters.includes(name)) pipes.report(`counter:Troupe,${name},${Math.round(count)}`);
    const { findings, skipped } = outcome;
    const elapsedMs = Math.round(performance.now() - startedAt);
    this.results.push({ ...id, elapsedMs, counters, findings, skipped, attempt });
  }

  /** Makes attempts by the scheduler's rules. Throws `TaskFailed` if none succeeds. */
  private async withRetries(
    input: TaskInput,
    outputFile: string,
    execute: (task: LocalTask) => Promise<TaskOutcome>,
  ): Promise<Success> {
    const { manifest } = this.context;
    for (let failures = 0, skipLimit = manifest.code.isAsync ? manifest.skipLimit : 0; ; ) {
      const outcome = await execute(this.taskFor(input, outputFile, skipLimit));
      if (outcome.ok) return redactedResult(outcome, this.redact);
      const failure = redactedFailure(outcome.failure, this.redact);
      if (input.kind !== 'inflate' && manifest.skipLimit > skipLimit && isRecordFailure(failure))
        skipLimit = manifest.skipLimit;
      else if (!mayRetry(failure) || ++failures >= manifest.maxAttempts) throw new TaskFailed(failure);
      this.retries.push(failure);
    }
  }

  private taskFor({ inputOffset, runs, ...input }: TaskInput, outputFile: string, skipLimit: number): LocalTask {
    const { manifest, step, home, folder } = this.context;
    const { jobId, code } = manifest;
    const attempt = `${this.results.length}.${this.retries.length}`;
    const sides = code.sides.map((side) => ({ ...side, files: side.files.map((file) => fileOnNode(file, home)) }));
    const partitions = manifest.partitions.at(step) ?? 0;
    return {
      assignment: {
        ...input,
        jobId,
        attempt,
        step,
        code: { ...code, sides },
        sources: [],
        partitions,
        outputFile,
        skipLimit,
        secrets: manifest.secrets,
      },
      bundlePath: join(home, ARCHIVE.bundle),
      inputOffset,
      runs,
      pieceFolder: folder,
      runPrefix: attempt,
      bufferBytes: Math.min(BUFFER_BYTES, code.sortBufferBytes || BUFFER_BYTES),
      liveJobs: [jobId],
    };
  }
}
