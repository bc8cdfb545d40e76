// What a task process reads and writes under Hadoop or Spark. See docs/formats.md.

import type { Secrets } from '../../base/secrets.js';
import type { Counters } from '../../plan/counters.js';
import type { Failure, SkippedRecord } from '../../plan/failure.js';
import type { Findings } from '../../plan/findings.js';
import type { JobPlan, Split } from '../../plan/plan.js';
import type { ServiceFigures } from '../../plan/status.js';

/** The names of the files in a job's archive, apart from the copies of input files. */
export const ARCHIVE = { task: 'task.mjs', bundle: 'job.mjs', manifest: 'job.json', node: 'node' };

/** The `identity` of a copy that was made for the nodes. Its path is unique, or relative to the unpacked archive. */
export const COPY = 'copy';

export interface Manifest extends Pick<JobPlan, 'code' | 'partitions' | 'maxAttempts' | 'skipLimit' | 'answers'> {
  readonly jobId: string;
  /** For each step, its number of batches. A batch is the tasks that one task of the engine runs, in one process. */
  readonly batches: readonly number[];
  /** The path or URL of the staged output. */
  readonly output: string;
  /**
   * The URL of a Troupe module on the submitting machine. Packages such as ONNX Runtime are resolved from it, which
   * works if the nodes have the same path.
   */
  readonly modulesFrom: string;
  /** The counters that are also reported to the engine, which limits the number of counters per job. */
  readonly shownCounters: readonly string[];
  readonly secrets?: Secrets;
  /** Variables for the tasks, where their node does not set them. */
  readonly environment: Readonly<Record<string, string>>;
}

/** A range of a file, or a sequential file whose pieces are to be mapped. */
export interface MapInput {
  /** Its position among the job's ranges and sequential files. */
  readonly index: number;
  /** Null if the job has no input. */
  readonly split: Split | null;
  /** Of a sequential file, only the pieces whose index leaves the remainder `stripe` when divided by `stripes`. */
  readonly stripe: number;
  readonly stripes: number;
}

/** One line of the engine's input, as JSON. */
export interface MapBatch {
  readonly index: number;
  readonly inputs: readonly MapInput[];
}

/** Identifies a task within its step. `index` is a `MapInput`'s, or a partition. */
export interface TaskId {
  readonly index: number;
  readonly piece: number;
}

export interface TaskResult extends TaskId {
  readonly elapsedMs: number;
  readonly counters: Counters;
  readonly findings?: Findings;
  readonly skipped: readonly SkippedRecord[];
  /** In the last step, the name of the attempt that wrote the part. */
  readonly attempt: string;
}

/** A batch's outcome. It travels with the batch's records, so the engine's commit keeps exactly one attempt's. */
export interface BatchReport {
  readonly step: number;
  readonly index: number;
  readonly results: readonly TaskResult[];
  readonly printed: readonly string[];
  readonly retries: readonly Failure[];
  readonly services?: ServiceFigures;
  /** Its kind is `fetch` if the node cannot read one of the submitting machine's files. */
  readonly failure: Failure | null;
  /** A digest of the previous step's outputs, as this batch received them. See digests.ts. */
  readonly inputDigest: string;
}

/** These start the last step's lines: a report, and some bytes of a part that the node could not write itself. */
export const REPORT_MARK = '#report';
export const PART_MARK = '#part';
