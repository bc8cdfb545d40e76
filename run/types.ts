// The options and results of `troupe/run`. An option has the name and the meaning of the command's flag.

import type { WriteOptions } from '../framework/api/output.js';
import type { ParamValue } from '../framework/api/types.js';
import type { JoinSummary } from '../framework/driver/join-summary.js';
import type { StepSummary } from '../framework/driver/run-job.js';
import type { ReadOptions } from '../framework/formats/read-options.js';
import type { AttemptCounts, ServiceFigures, ServiceStatus, StepStatus } from '../framework/plan/status.js';

/** A file, folder or glob, or a list of them. */
export type Paths = string | URL | readonly (string | URL)[];

/** Bytes, or a text such as `'512M'`. */
export type Size = number | string;

/** Where jobs run. */
export interface RunnerOptions {
  /** Default: `local`, or `cluster` if `master` is given. A `cluster` with no `master` is started, and stopped afterwards. */
  readonly runner?: 'inline' | 'local' | 'cluster' | 'hadoop' | 'spark';
  /** Our master's `HOST:PORT`, or Spark's master URL. */
  readonly master?: string;
  /** The cluster's token. Default: `TROUPE_TOKEN`, or the token file. */
  readonly token?: string;
  /** The folder of the cluster's certificates. Default: no TLS. */
  readonly tls?: string;
  /** The cap on a worker and its tasks together. Default: by the machine. */
  readonly memory?: Size;
  /** A worker's tasks at a time. Default: one a core, as far as the memory goes. */
  readonly slots?: number;
  /** Hadoop's settings, each as `name=value`. */
  readonly define?: readonly string[];
  /** Spark's settings, each as `name=value`. */
  readonly conf?: readonly string[];
  /** Default: `hadoop` in `HADOOP_HOME`, or on the PATH. */
  readonly hadoopBin?: string;
  /** Default: the one beside that command. */
  readonly streamingJar?: string;
  /** Default: `spark-submit` in `SPARK_HOME`, or on the PATH. */
  readonly sparkSubmit?: string;
  /** Node.js on the engine's nodes. Default: `node`, on their PATH. */
  readonly node?: string;
  /** A Node.js to send along with each job; `true` sends the one that runs this. Default: none. */
  readonly shipNode?: string | boolean;
  /** A folder that all the engine's nodes reach. Default: `/tmp` on its file system. */
  readonly temp?: string;
}

/** How jobs are run and their files read. */
export interface TuningOptions extends ReadOptions {
  /** Partitions of each reduce step. Default: by the size of the input. */
  readonly reducers?: number;
  /** Input for one map task. Default: 1M to 64M, by the size of the input. */
  readonly splitSize?: Size;
  /** The most that a task sorts before it spills. Default: by the memory. */
  readonly sortBuffer?: Size;
  /** Tries for each task. Default: 4. */
  readonly maxAttempts?: number;
  /** Seconds for which an attempt may make no progress. Default: 600. */
  readonly taskTimeout?: number;
  /** How many records that fail may be set aside, in each job. Default: 0. */
  readonly skipBadRecords?: number;
}

export interface Listeners {
  /** Cancels the work, which then rejects with the code `cancelled`. */
  readonly signal?: AbortSignal;
  /** Called when each job starts and ends, and about ten times a second between. */
  readonly onProgress?: (progress: Progress) => void;
  /** Gets each line that the command would print beside its progress. */
  readonly onMessage?: (message: Message) => void;
  /** Leaves out messages of the kinds `retry` and `note`. Default: false. */
  readonly quiet?: boolean;
}

export interface SessionOptions extends RunnerOptions, TuningOptions, Listeners {}

/** What a job that calls services needs. */
export interface CallOptions {
  /** A folder that keeps the services' answers for later runs. Default: they go when the run succeeds. */
  readonly cache?: string | URL;
  /** Stops the run after this many requests, counted over all its tries. Default: no limit. */
  readonly maxCalls?: number;
  /** The names of this process's environment variables that the tasks get too. Default: none. */
  readonly secret?: string | readonly string[];
}

export interface JobOptions extends TuningOptions, WriteOptions, CallOptions, Listeners {
  /** The input of a job that has one. */
  readonly input?: Paths;
  /** The inputs of a job that has several, by tag. */
  readonly inputs?: Readonly<Record<string, Paths>>;
  readonly side?: Readonly<Record<string, Paths>>;
  readonly params?: Readonly<Record<string, ParamValue>>;
  /** The folder to write. */
  readonly output?: string | URL;
  /** Whether an output that exists is replaced; of a partitioned one, only the partitions written. Default: false. */
  readonly overwrite?: boolean;
  /** Whether the whole output is replaced, though it is partitioned. Default: false. */
  readonly overwriteAll?: boolean;
  /** Whether the records are added to an output that exists. Default: false. */
  readonly append?: boolean;
  /** For a table of PostgreSQL: a row replaces the one that has the same values in these columns. Default: none. */
  readonly upsert?: readonly string[];
  /**
   * For a pipeline, in place of `output`: a folder in which the outputs of all its jobs stay until you remove it.
   * A later run takes up those whose code and input are unchanged.
   */
  readonly workFolder?: string;
  /** Tries the job on this many records of each input. The result then has `records`, and no folder is written. */
  readonly limit?: number;
}

export interface RunOptions extends RunnerOptions, JobOptions {}

export interface Progress {
  readonly id: string;
  /** The job's name. */
  readonly name: string;
  readonly state: 'running' | 'succeeded' | 'failed';
  /** The share of the job's work that is done, from 0 to 1. */
  readonly fraction: number;
  /** The job's stages, in order. */
  readonly steps: readonly Readonly<StepStatus>[];
  readonly counters: Counters;
  /** Present if the job's program has a service. */
  readonly services?: Readonly<ServiceStatus> | null;
}

export interface Message {
  /** `print` is from the job's code, `retry` says why a task runs again, and `note` what was started, stopped or chosen. */
  readonly kind: 'print' | 'warning' | 'retry' | 'note';
  readonly text: string;
}

/** A counter that never grew is absent. */
export type Counters = Readonly<Record<string, number>>;

export interface JobSummary {
  readonly name: string;
  readonly counters: Counters;
  /** Absent for a job that was resumed. */
  readonly attempts?: Readonly<AttemptCounts>;
  readonly steps?: readonly Readonly<StepSummary>[];
  /** Present if the job's program has a service, and the job was not resumed. */
  readonly services?: Readonly<ServiceFigures>;
  /** How each of the job's joins ran, if it has any and was not resumed. */
  readonly joins?: readonly JoinSummary[];
  /** The first of `joins`. */
  readonly join?: JoinSummary;
  /** True when its output was taken from an earlier run. */
  readonly resumed?: boolean;
}

export interface RunResult<Returned = unknown> {
  /** The output folder, as an absolute path or a URL. Empty with `limit`. */
  readonly path: string;
  /** Summed over all the jobs. */
  readonly counters: Counters;
  /** In the order in which they ended. */
  readonly jobs: readonly JobSummary[];
  /** The folder of each of a pipeline's named outputs. */
  readonly outputs: Readonly<Record<string, string>>;
  /** What a pipeline's function returned. */
  readonly returned: Returned;
  /** The files of JSON Lines that list the records that were set aside. */
  readonly skippedFiles: readonly string[];
  readonly warnings: readonly string[];
  /** With `limit`, the output's records as `troupe cat` shows them: `{ key, value }`, or the rows of another format. */
  readonly records?: readonly unknown[];
  /** With `limit`, the same for each of a pipeline's named outputs. */
  readonly outputRecords?: Readonly<Record<string, readonly unknown[]>>;
}

/** A runner that stays open for many jobs. */
export interface Session {
  /** Like `run`. The session's options are the defaults. */
  run<Returned = unknown>(file: string | URL, options: JobOptions): Promise<RunResult<Returned>>;
  /** Cancels the runs that have not ended, and stops every process that the session started. */
  close(): Promise<void>;
}
