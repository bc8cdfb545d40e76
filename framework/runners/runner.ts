import { randomBytes } from 'node:crypto';
import type { Secrets } from '../base/secrets.js';
import type { Failure } from '../plan/failure.js';
import type { InputFile } from '../plan/input-file.js';
import type { JobPlan } from '../plan/plan.js';
import type { JobStatus } from '../plan/status.js';

/** A job's code with all its imports, as one ES module. */
export interface Bundle {
  /** The SHA-256 of the code. */
  readonly id: string;
  readonly path: string;
  /** The files that it was made from. */
  readonly modules: readonly string[];
  /** Whether it looks for installed packages when it runs. */
  readonly usesPackages?: boolean;
}

export interface JobWatcher {
  /** Called now and then while the job runs. */
  onStatus(status: JobStatus): void;
  /** A warning, or with `fromJob` a line that the job's code printed. */
  onPrint(line: string, fromJob?: boolean): void;
  /** Called with the reason when a task is retried. */
  onRetry(line: string): void;
  /** The values of the plan's secrets. */
  readonly secrets?: Secrets;
  /** Cancels the job. */
  readonly signal: AbortSignal;
}

export interface StorageEntry {
  /** From the root of its file system, with no scheme or host. */
  readonly path: string;
  readonly isFolder: boolean;
}

/** A file system that is reached by URLs, such as HDFS. Only `match` takes a glob. */
export interface Storage {
  /** What a URL with no host refers to. */
  readonly defaultFileSystem?: string;
  /** The files and folders that a URL or a glob names, hidden ones too, in any order. */
  match(glob: string): Promise<StorageEntry[]>;
  /** Copies files and folders, whose names must all differ, into a local folder. */
  download(urls: readonly string[], folder: string): Promise<void>;
  /** Copies a local folder to a URL that does not exist yet. */
  upload(folder: string, url: string): Promise<void>;
  move(from: string, to: string): Promise<void>;
  remove(url: string): Promise<void>;
}

/** The glob that matches only this URL. */
export function escapeGlob(url: string): string {
  return url.replace(/[*?[\]{}\\]/g, '\\$&');
}

/** Keeps the parts of a pipeline's jobs on a master that cannot write to this machine's disk. */
export interface Holder {
  /** It leaves such a job's parts with the master, and puts only the other files in the output folder. */
  readonly runner: Runner;
  /** The parts by their file names, as the master reads them. Undefined if it does not hold them. */
  partsOf(jobId: string): Promise<InputFile[] | undefined>;
  download(jobId: string, folder: string): Promise<void>;
  downloadSync(jobId: string, folder: string): void;
  release(jobId: string): Promise<void>;
}

/** Runs the jobs of one pipeline, so that a master can show them together. */
export interface PipelineRunner extends Runner {
  /** Never rejects. `failure` has what the pipeline threw. */
  end(failure?: { error: unknown }): Promise<void>;
}

/** Somewhere to run jobs. */
export interface Runner {
  /** An engine's own file systems, for the URLs that Troupe has no store for. */
  readonly storage?: Storage;
  /** The URL of a folder that the tasks reach, for the data between a pipeline's jobs. */
  readonly workArea?: string;
  readonly holder?: Holder;
  startPipeline?(name: string, output: string): PipelineRunner;
  /** Resolves with the job's last status, also when it has failed. */
  run(plan: JobPlan, bundle: Bundle, watcher: JobWatcher): Promise<JobStatus>;
  close(): Promise<void>;
}

export const STATUS_INTERVAL_MS = 100;

export function retryNote(job: string, { message }: Failure): string {
  return `A task of "${job}" is tried again: ${message.split('\n')[0]}`;
}

export function newJobId(): string {
  return randomBytes(5).toString('hex');
}
