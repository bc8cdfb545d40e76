// Decides which of a pipeline's jobs share a scan, and plans it.

import type { JobDefinition } from '../../api/definition.js';
import { ACTIVITIES_PER_JOB } from '../../plan/activities.js';
import { contentBytesOf, type InputFile, isText } from '../../plan/input-file.js';
import { outlineOf, type StageOutline } from '../../plan/outline.js';
import { writesFolder } from '../../plan/outputs.js';
import type { JobPlan, TaggedFile } from '../../plan/plan.js';
import type { ScanMember } from '../../task/shared-scan.js';

/** Each job in a task keeps its own buffers and side inputs. */
const MAX_JOBS = 8;

export interface PlannedJob {
  readonly definition: JobDefinition;
  readonly plan: JobPlan;
}

/** One input of one job. */
export interface Reader<Job extends PlannedJob = PlannedJob> {
  readonly job: Job;
  readonly tag: string;
  readonly files: readonly InputFile[];
}

/** The inputs of a job that another could share. */
export function readersOf<Job extends PlannedJob>(job: Job): Reader<Job>[] {
  const { code, inputs } = job.plan;
  // Each job's broadcast tables may take a task's whole share of memory. A sort ties its tasks to the files' positions.
  // A failed scan would repeat the calls of an async job. A scan counts no lines, and has one output.
  const next = job.definition.steps.at(1);
  const sorts = next?.kind === 'reduce' && next.operator?.kind === 'sort';
  if (
    job.definition.joins.length > 0 ||
    sorts ||
    code.isAsync ||
    code.callsServices ||
    inputs.some(({ file }) => file.isWhole) ||
    code.readsLines ||
    writesFolder(code)
  )
    return [];
  return (
    Object.entries(job.definition.inputs)
      // Pairs cost little to scan, and each job reads only its own columns of Parquet.
      .filter(([, format]) => format.kind !== 'records')
      // A task of a scan reads one file.
      .filter(([tag]) => !inputs.some((input) => input.tag === tag && input.joinsPack))
      .map(([tag]) => ({ job, tag, files: inputs.filter((input) => input.tag === tag).map(({ file }) => file) }))
      .filter(({ files }) => files.some(({ size }) => size > 0) && files.every(isText))
  );
}

/** Groups the inputs that have the same splits, the largest first. A job is in at most one group. */
export function groupReaders<Job extends PlannedJob>(jobs: readonly Job[]): Reader<Job>[][] {
  const bySplits = new Map<string, Map<Job, Reader<Job>>>();
  for (const reader of jobs.flatMap(readersOf).sort((a, b) => bytesOf(b) - bytesOf(a))) {
    const splits = splitsOf(reader);
    bySplits.set(splits, (bySplits.get(splits) ?? new Map()).set(reader.job, reader));
  }
  const groups: Reader<Job>[][] = [];
  const taken = new Set<Job>();
  for (const readers of bySplits.values()) {
    const free = [...readers.values()].filter(({ job }) => !taken.has(job));
    while (free.length > 1) {
      const group = free.splice(0, Math.ceil(free.length / Math.ceil(free.length / MAX_JOBS)));
      for (const { job } of group) taken.add(job);
      groups.push(group);
    }
  }
  return groups;
}

function bytesOf({ files }: Reader): number {
  return files.reduce((total, file) => total + contentBytesOf(file), 0);
}

/** A key that is equal for inputs with the same splits and syntax. What only concerns a job's own columns may differ. */
function splitsOf({ job, files }: Reader): string {
  const common = files.map((file) => ({
    ...file,
    dialect: file.dialect && { ...file.dialect, decimal: '', dateOrder: '', names: {}, folderCells: {} },
  }));
  return JSON.stringify([job.plan.splitBytes, common]);
}

/** Plans the job whose parts are the recordings, one for each split. */
export function planScan(readers: readonly Reader[], output: string): JobPlan {
  const [{ job: first, files }] = readers;
  const sorters = readers.filter(({ job }) => onlySorts(job.definition)).length;
  const members = readers.map(({ job: { definition, plan } }, number): ScanMember => {
    const { jobIndex, jobName, params, stages, sides } = plan.code;
    return {
      jobIndex,
      jobName,
      params,
      stages,
      sides: Object.fromEntries(sides.map(({ name }) => [name, `${number}/${name}`])),
      partitions: plan.partitions.at(0) ?? 0,
      bufferShare: onlySorts(definition) ? 1 / sorters : 1,
    };
  });
  return {
    ...first.plan,
    code: {
      ...first.plan.code,
      jobName: members.map(({ jobName }) => jobName).join(' + '),
      params: JSON.stringify(members),
      sides: readers.flatMap(({ job }, number) =>
        job.plan.code.sides.map(({ name, files }) => ({ name: members[number].sides[name], files })),
      ),
    },
    inputs: files.map((file, at) => ({
      tag: '',
      file,
      readers: readers.map(({ tag, files }) => ({ tag, dialect: files[at].dialect })),
    })),
    partitions: [],
    outline: JSON.stringify([scanOutlineOf(readers)]),
    output,
    overwrite: true,
    adoptable: true,
    // Retries and skipping are left to the jobs themselves, which run separately if the scan fails.
    maxAttempts: 1,
    skipLimit: 0,
  };
}

/** The first stage of each job. */
function scanOutlineOf(readers: readonly Reader[]): StageOutline {
  const activities = readers.flatMap(({ job: { plan } }, number) =>
    outlineOf(plan)[0].activities.map((own) => ({
      ...own,
      id: own.id + number * ACTIVITIES_PER_JOB,
      name: `${plan.code.jobName}: ${own.name}`,
    })),
  );
  return { name: 'shared scan', activities, isScan: true };
}

/** Whether a job's map tasks only sort what they emit. A smaller buffer then changes neither records nor counts. */
function onlySorts({ steps: [map, next] }: JobDefinition): boolean {
  return map.combiner === undefined && next?.kind === 'reduce' && next.operator === undefined;
}

/** The inputs of the job with this id in the scan, with the recordings in place of the files that were scanned. */
export function replayedInputs(
  { job, tag }: Reader,
  recordedJob: string,
  recordings: readonly InputFile[],
): TaggedFile[] {
  const { inputs } = job.plan;
  const first = inputs.findIndex((input) => input.tag === tag);
  const replayed = recordings.map((file) => ({ tag, file: { ...file, recordedJob } }));
  return inputs.flatMap((input, at) => (at === first ? replayed : input.tag === tag ? [] : [input]));
}

/** A job's plan with other inputs, which may be recordings. */
export function planWith(plan: JobPlan, inputs: TaggedFile[]): JobPlan {
  const scannedAs = inputs.find(({ file }) => file.recordedJob)?.file.recordedJob;
  return { ...plan, inputs, code: { ...plan.code, scannedAs } };
}
