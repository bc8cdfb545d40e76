import type { Compression, OutputFormat } from '../api/output.js';
import type { Dialect, InputFile, LineMark } from './input-file.js';

export interface TaggedFile {
  tag: string;
  file: InputFile;
  /** Set if the first shuffle must keep the order of the input: for a sort, or to infer an output's columns. */
  parts?: PartRange | null;
  /** Whether the task that reads the input before this one also reads this. See packs.ts. */
  joinsPack?: boolean;
  /** In a shared scan, how each of its jobs reads the file. Otherwise empty or absent. */
  readers?: ScanReader[];
  /** If the job `readsLines`, a mark at or after the start of each split but the first. */
  lineMarks?: LineMark[];
}

export interface ScanReader {
  tag: string;
  dialect: Dialect | null;
}

/** The parts that get the rows of one input file. Each takes the splits that start in the next `bytesEach` of it. */
export interface PartRange {
  first: number;
  last: number;
  bytesEach: number;
}

/** How a job's parts are written. See docs/outputs.md. */
export interface PartFormat {
  /** With `postgres`, a part is rows for `JobCode.table`. */
  format: OutputFormat | 'postgres';
  compression: Compression;
  keepsFormulas: boolean;
  /** The names of the key's columns, if `namesKey`. */
  keyColumns: string[];
  namesKey: boolean;
  /** The column of the whole value. Empty if an object's members are columns. */
  valueColumn: string;
  partitionBy?: string[];
  /** The `OutputSchema`, as JSON. */
  schema?: string;
  /** What an older plan has in place of `schema`. */
  columns: { name: string; type: OlderType; nullable: boolean }[];
}

/** One of a job's outputs. The main one has no name. */
export interface NamedFormat {
  name: string;
  format: PartFormat;
}

type OlderType = 'string' | 'number' | 'integer' | 'boolean' | 'date' | 'timestamp' | 'bytes' | 'list' | 'json';

export interface SideFiles {
  name: string;
  files: InputFile[];
}

/** What every task of a job needs. */
export interface JobCode {
  /** The hash of the bundle. */
  bundleId: string;
  /** The job's index in the bundle's `definedJobs`. */
  jobIndex: number;
  jobName: string;
  /** The parameters, as JSON. */
  params: string;
  sides: SideFiles[];
  /** The most bytes that a task sorts before it spills; 0 leaves it to the worker's memory. */
  sortBufferBytes: number;
  /** How long a task may go without progress. */
  taskTimeoutMs: number;
  /** Absent or null for uncompressed pairs. */
  partFormat?: PartFormat | null;
  extraOutputs?: NamedFormat[];
  /** For an output in PostgreSQL, the `Target` of formats/postgres/write/target.ts, as JSON. */
  table?: string;
  /** Whether this is the built-in job of task/reformat.ts, and not one of the bundle's. */
  reformats?: boolean;
  /** The `StagePlan`, as JSON. */
  stages?: string;
  /** What an older plan has in place of `stages`. */
  operators?: string;
  /** Whether a mapper or reducer is async. Its calls may cost money, so tasks are not repeated without need. */
  isAsync?: boolean;
  /** The id that the job had in a shared scan. Its tasks take over the side inputs that were loaded there. */
  scannedAs?: string;
  /** Whether a worker gets tasks only after it has shown that the job loads with its installed packages. */
  checksPackages?: boolean;
  /** Whether the job may read `task.line`. */
  readsLines?: boolean;
  /** Whether its program defines a service. */
  callsServices?: boolean;
  /** The names from `--secret`. Their values are never in a plan. */
  secrets?: string[];
}

/** The id of one of the jobs within a shared scan. */
export function idInScan(scanId: string, number: number): string {
  return `${scanId}/${number}`;
}

/** The id of the scan in an `idInScan`. Undefined for any other id. */
export function scanOf(jobId: string): string | undefined {
  return jobId.includes('/') ? jobId.split('/')[0] : undefined;
}

/** A file that an output must not replace. `what` names it in an error. */
export interface ProtectedPath {
  path: string;
  what: string;
}

export interface Update {
  /** `partitions` replaces those that the job writes. `upsert` is only for a database's table. */
  mode: 'partitions' | 'append' | 'upsert';
  /** An output takes each id only once. A command that repeats a killed one has that one's id. */
  id: string;
  upsertBy: string[];
  /** Whether the submitter keeps a note of the id. See driver/append-once.ts. */
  isNoted?: boolean;
}

/** The file in a `runFolder` that holds its `runId`. */
export const RUN_ID_FILE = 'run';

/** Where a job's services keep their answers. The paths are the submitter's. */
export interface AnswerPlan {
  /** It lasts from the first try of a command until one succeeds. */
  runFolder: string;
  /** New for each such folder. */
  runId: string;
  /** From `--cache`. If it is empty, the answers are in `runFolder`. */
  cache: string;
  /** The most requests of the run, or -1. */
  maxCalls: number;
  /** False for a job of a pipeline. */
  endsRun: boolean;
  /** The least `concurrency` of the services. An engine runs no more processes than that. */
  concurrency: number;
}

export interface JobPlan {
  code: JobCode;
  inputs: TaggedFile[];
  splitBytes: number;
  /** The number of partitions of each shuffle. The job has one step more than it has shuffles. */
  partitions: number[];
  output: string;
  /** Whether the output may exist. */
  overwrite: boolean;
  /** Set if an output that exists is changed, and not replaced. */
  update?: Update | null;
  /** For an append or a job with extra outputs: a hash of its name, parameters and input files. */
  runKey?: string;
  /** The job's code and input files, which the output must not replace. */
  protectedPaths: ProtectedPath[];
  maxAttempts: number;
  /**
   * Whether resubmitting the same plan attaches to this job instead of starting another. Resumed pipelines use this.
   */
  adoptable: boolean;
  /** How many bad records the whole job may skip. */
  skipLimit: number;
  /** A `StageOutline` for each stage, as JSON. */
  outline?: string;
  /** Set if the job `callsServices`. */
  answers?: AnswerPlan | null;
}

/** A chunk of a file that cannot be split by offset, such as a gzip. It is decoded onto a worker's disk, for one map task. */
export interface Piece {
  worker: string;
  /** Names the piece on that worker. */
  id: string;
  /** The piece's index within its file. */
  index: number;
  /** Where the piece starts in the file's content. */
  offset: number;
  /** How many bytes of the original file the piece covers, for progress reports. */
  weight: number;
  /** If the job `readsLines`, the line at which the piece starts. */
  line?: number;
}

/** A map task's input: a range of a file, a piece or a pack. For an inflate task, `end` is the target size of a piece. */
export interface Split {
  input: TaggedFile;
  start: number;
  end: number;
  piece: Piece | null;
  /** All the files of a pack. `input` is then its first, and `end` their total size. */
  pack?: InputFile[];
}

/** The partition that takes the records from an offset of a file, in a shuffle that keeps their order. */
export function placeInInput({ parts }: TaggedFile, offset: number): number {
  return parts ? Math.min(parts.last, parts.first + Math.floor(offset / parts.bytesEach)) : 0;
}

/** A job's inputs and side inputs, each once. */
export function filesOfPlan({ inputs, code }: JobPlan): InputFile[] {
  const files = [...inputs.map(({ file }) => file), ...code.sides.flatMap((side) => side.files)];
  return [...new Map(files.map((file) => [file.name, file])).values()];
}
