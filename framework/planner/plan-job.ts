import { hasAsyncFunction, type JobDefinition, passesRecordsOn, UNTAGGED } from '../api/definition.js';
import type { WriteOptions } from '../api/output.js';
import { type FormatSpec, hasWhere } from '../api/specs.js';
import type { ParamValue } from '../api/types.js';
import { TroupeError } from '../base/errors.js';
import { clamp, MAX_TASKS, MIB } from '../base/limits.js';
import type { Secrets } from '../base/secrets.js';
import { isPostgresUrl } from '../base/urls.js';
import { findFiles } from '../catalog/files.js';
import { protectFiles } from '../commit/protected-paths.js';
import { losesDigits } from '../data/codec/digits.js';
import type { Column } from '../data/types/data-type.js';
import { isExcluded } from '../formats/folder-columns.js';
import type { DialectHints } from '../formats/read-options.js';
import { contentBytesOf, type InputFile } from '../plan/input-file.js';
import { listStages, partitionsOf } from '../plan/list-stages.js';
import { infersColumns } from '../plan/output-schema.js';
import { groupsRows, isPartitioned } from '../plan/outputs.js';
import { withPacks } from '../plan/packs.js';
import type { JobCode, JobPlan, NamedFormat, PartFormat, SideFiles, TaggedFile } from '../plan/plan.js';
import { withLineMarks } from './plan-lines.js';
import { copiesColumns, extraOutputsOf, likeColumnsOf, partFormatOf, withPartRanges } from './plan-output.js';
import { allowsExisting, type ExistingRules, fittedToFolder, runKeyOf, updateOf } from './plan-update.js';

const DEFAULT_MAX_ATTEMPTS = 4;
const DEFAULT_TASK_TIMEOUT_MS = 600_000;

/** Settings that apply to every job of a run. */
export interface Tuning {
  readonly reducers?: number;
  readonly splitBytes?: number;
  readonly sortBufferBytes?: number;
  readonly maxAttempts?: number;
  readonly taskTimeoutMs?: number;
  readonly skipLimit?: number;
  /** In a trial run, how many records of each input are read. */
  readonly limit?: number;
  readonly reading?: DialectHints;
  readonly cache?: string;
  readonly maxCalls?: number;
  readonly secrets?: Secrets;
  /** See `AnswerPlan`. Default: by the request. */
  readonly runFolder?: string;
  /** Maps the path prefix of a local copy to the URL or pipe name shown to the user. It grows as a pipeline runs. */
  readonly shownAs?: Map<string, string>;
}

export type PathsByName = Readonly<Record<string, readonly string[]>>;

export interface JobRequest extends ExistingRules {
  readonly inputs: PathsByName;
  readonly sides: PathsByName;
  readonly params: Readonly<Record<string, ParamValue>>;
  readonly output: string;
  /** For a job of a pipeline: where its output will end up, with the pipeline's rules for that. */
  readonly publishedAs?: ExistingRules & { readonly output: string };
  readonly writing?: WriteOptions;
  /** For a job that only writes another's records: that job, and what `likeColumnsOf` gave for it. */
  readonly formatFrom?: JobDefinition;
  readonly inputColumns?: readonly Column[];
  /** The parts of a folder that are kept elsewhere, and so cannot be found by searching it. */
  readonly heldPartsOf?: (folder: string) => readonly InputFile[] | undefined;
  /** Whether an earlier job of the pipeline wrote a file. A trial run reads such a file whole. */
  readonly isIntermediate?: (name: string) => boolean;
}

/**
 * Checks a request against its job, finds the files and sizes the tasks. Sizes depend on the input alone,
 * never on the runner, so every runner writes the same parts.
 */
export async function planJob(
  job: JobDefinition,
  code: Pick<JobCode, 'bundleId' | 'jobIndex' | 'reformats' | 'readsLines' | 'secrets'>,
  request: JobRequest,
  tuning: Tuning,
  warn: (line: string) => void,
): Promise<JobPlan> {
  requireNames(job.name, 'input', Object.keys(job.inputs), request.inputs);
  requireNames(job.name, 'side', Object.keys(job.sides), request.sides);
  const params = JSON.stringify(paramsFor(job, request.params));
  const isPlainCopy = job.steps.length === 1 && passesRecordsOn(job) && !job.output?.types && !job.output?.columns;
  const isCopiedToTable = isPlainCopy && isPostgresUrl(request.output) && !Object.values(job.inputs).some(hasWhere);
  const reading = isCopiedToTable ? { ...tuning.reading, isCopiedToTable } : tuning.reading;
  const filesOf = async (paths: readonly string[], format: FormatSpec | undefined): Promise<InputFile[]> => {
    const held = paths.map((path) => request.heldPartsOf?.(path));
    if (!held.some(Boolean)) return findFiles(paths, format, reading, warn);
    const files: (readonly InputFile[])[] = [];
    for (const [at, path] of paths.entries()) files.push(held[at] ?? (await findFiles([path], format, reading, warn)));
    return [...new Map(files.flat().map((file) => [file.name, file])).values()];
  };
  const found: TaggedFile[] = [];
  for (const [tag, format] of Object.entries(job.inputs)) {
    for (const file of await filesOf(request.inputs[tag], format)) found.push({ tag, file: shown(file, tuning) });
  }
  const included = found.filter(({ tag, file }) => !isExcluded(file, job.inputs[tag]));
  const wanted = tuning.limit ? await limited(included, job, tuning.limit, request) : included;
  const sides: SideFiles[] = [];
  for (const [name, spec] of Object.entries(job.sides)) {
    sides.push({ name, files: await filesOf(request.sides[name], spec.kind === 'files' ? undefined : spec.format) });
  }
  const bytes = wanted.reduce((total, { file }) => total + contentBytesOf(file), 0);
  const reducers = tuning.reducers ?? clamp(Math.ceil(Math.sqrt(bytes / (4 * MIB))), 1, 512);
  const needsPlan =
    job.joins.length > 0 || job.steps.some((step) => step.kind === 'reduce' && step.operator?.kind === 'sort');
  const {
    inputs,
    sides: joinedSides,
    choices,
  } = needsPlan
    ? await (await import('./plan-operators.js')).planOperators(job, { inputs: wanted, params, reducers }, tuning)
    : { inputs: wanted, sides: [], choices: { reducers } };
  sides.push(...joinedSides);
  const splitBytes =
    tuning.splitBytes ??
    job.splitBytes ??
    clamp(Math.ceil(bytes / 16), MIB, Math.max(64 * MIB, Math.ceil((4 * bytes) / MAX_TASKS)));
  const packed = withPacks(code.readsLines ? await withLineMarks(inputs, splitBytes) : inputs, splitBytes);
  if (packed.filter(({ joinsPack }) => !joinsPack).length + bytes / splitBytes > MAX_TASKS) {
    throw new TroupeError('usage', `the job "${job.name}" would have over ${MAX_TASKS} map tasks; raise --split-size`);
  }
  const inputColumns = request.inputColumns ?? (await likeColumnsOf(job, found));
  const { partFormat, extraOutputs, target } = isPostgresUrl(request.output)
    ? await (await import('./plan-table.js')).planTables(job, request, inputColumns, Boolean(tuning.skipLimit))
    : { ...(await planOutputs(job, request, inputColumns)), target: undefined };
  const update = updateOf(request, isPartitioned(partFormat) || Boolean(target?.partitionBy.length));
  const files = [...found.map(({ file }) => file), ...sides.flatMap((side) => side.files)];
  const needsKey = request.append || extraOutputs.length > 0 || (target && tuning.skipLimit);
  const output =
    infersColumns(partFormat) || groupsRows({ partFormat, extraOutputs })
      ? 'holds rows'
      : copiesColumns(job, inputs, partFormat)
        ? 'copies columns'
        : undefined;
  const stagePlan = listStages(job, { ...choices, output });
  return {
    code: {
      ...code,
      jobName: job.name,
      params,
      sides,
      stages: JSON.stringify(stagePlan),
      ...(partFormat && { partFormat }),
      ...(extraOutputs.length > 0 && { extraOutputs }),
      ...(target && { table: JSON.stringify(target) }),
      ...(hasAsyncFunction(job) && { isAsync: true }),
      sortBufferBytes: tuning.sortBufferBytes ?? 0,
      taskTimeoutMs: tuning.taskTimeoutMs ?? DEFAULT_TASK_TIMEOUT_MS,
    },
    inputs: stagePlan.stages[0].sink.kind === 'drafts' ? withPartRanges(packed, reducers) : packed,
    splitBytes,
    partitions: partitionsOf(stagePlan),
    output: target?.shown ?? request.output,
    overwrite: allowsExisting(request),
    ...(update && { update }),
    ...(needsKey && { runKey: await runKeyOf([job.name, params], files, tuning.shownAs?.keys()) }),
    protectedPaths: [
      ...protectFiles(
        'the input',
        found.map(({ file }) => file.path),
      ),
      ...protectFiles(
        'the side input',
        sides.flatMap(({ files }) => files.map(({ path }) => path)),
      ),
    ],
    maxAttempts: tuning.maxAttempts ?? DEFAULT_MAX_ATTEMPTS,
    skipLimit: tuning.skipLimit ?? 0,
    adoptable: false,
  };
}

async function planOutputs(
  job: JobDefinition,
  request: JobRequest,
  inputColumns: readonly Column[],
): Promise<{ partFormat: PartFormat | undefined; extraOutputs: NamedFormat[] }> {
  const partFormat = partFormatOf(request.formatFrom ?? job, request.writing, inputColumns);
  const extraOutputs = extraOutputsOf(job, request.writing);
  const { output, ...rules } = request.publishedAs ?? request;
  if (!output || !updateOf(rules, isPartitioned(partFormat))) return { partFormat, extraOutputs };
  for (const extra of extraOutputs) extra.format = await fittedToFolder(extra.format, `${output}/_${extra.name}`);
  return { partFormat: await fittedToFolder(partFormat, output), extraOutputs };
}

async function limited(
  inputs: readonly TaggedFile[],
  job: JobDefinition,
  limit: number,
  { isIntermediate = () => false }: JobRequest,
): Promise<TaggedFile[]> {
  const { firstRecordsOf } = await import('../catalog/first-records.js');
  const kept: TaggedFile[] = [];
  for (const [tag, format] of Object.entries(job.inputs)) {
    const files = inputs.filter((input) => input.tag === tag).map(({ file }) => file);
    const given = files.filter(({ name }) => !isIntermediate(name));
    const first = new Map((await firstRecordsOf(given, format, limit)).map((file) => [file.name, file]));
    for (const whole of files) {
      const file = isIntermediate(whole.name) ? whole : first.get(whole.name);
      if (file) kept.push({ tag, file });
    }
  }
  return kept;
}

function shown(file: InputFile, { shownAs = new Map() }: Tuning): InputFile {
  const [start, url] = [...shownAs].find(([copy]) => file.path.startsWith(copy)) ?? ['', ''];
  return { ...file, name: url + file.name.slice(start.length) };
}

export function flagFor(flag: 'input' | 'side', name: string): string {
  return name === UNTAGGED ? `--${flag} PATH` : `--${flag} ${name}=PATH`;
}

function requireNames(job: string, flag: 'input' | 'side', wanted: readonly string[], given: PathsByName): void {
  const takes = wanted.map((name) => flagFor(flag, name)).join(' ');
  const unknown = Object.keys(given).find((name) => !wanted.includes(name));
  if (unknown !== undefined) {
    throw new TroupeError(
      'usage',
      `the job "${job}" does not take ${flagFor(flag, unknown)}${takes && `; it takes ${takes}`}`,
    );
  }
  const missing = wanted.find((name) => !Object.hasOwn(given, name));
  if (missing !== undefined) throw new TroupeError('usage', `the job "${job}" needs ${flagFor(flag, missing)}`);
}

export function paramsFor({ name, params }: JobDefinition, given: JobRequest['params']): Record<string, ParamValue> {
  if (params === undefined)
    return Object.fromEntries(Object.entries(given).map(([key, value]) => [key, String(value)]));
  const values = { ...params };
  for (const [key, value] of Object.entries(given)) {
    if (!Object.hasOwn(params, key)) {
      throw new TroupeError(
        'usage',
        `the job "${name}" has no parameter "${key}"; it has ${Object.keys(params).join(', ') || 'none'}`,
      );
    }
    values[key] = converted(key, String(value), params[key]);
  }
  return values;
}

function converted(key: string, text: string, like: ParamValue): ParamValue {
  if (typeof like === 'string') return text;
  if (typeof like === 'boolean' && (text === 'true' || text === 'false')) return text === 'true';
  if (typeof like === 'number' && losesDigits(text.trim()))
    throw new TroupeError('usage', `the parameter "${key}" has too many digits for a number; give it a string default`);
  if (typeof like === 'number' && text.trim() !== '' && Number.isFinite(Number(text))) return Number(text);
  throw new TroupeError(
    'usage',
    `the parameter "${key}" must be ${typeof like === 'number' ? 'a number' : 'true or false'}, not "${text}"`,
  );
}
