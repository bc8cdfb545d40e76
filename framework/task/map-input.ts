// Passes the records of a map task's split to its first function.

import type { FormatSpec } from '../api/specs.js';
import { dateFindingsOf } from '../formats/cells/date-forms.js';
import { isExcluded } from '../formats/folder-columns.js';
import { sourceOf } from '../formats/read-records.js';
import { countersOf, noAnomalies } from '../formats/read-state.js';
import { noRecord, type RecordSite, siteInFile } from '../formats/record-site.js';
import type { FileRange, FoundRecord, Scan } from '../formats/source.js';
import { contentOf } from '../formats/text/file-stream.js';
import { asActivity, setActivity, type Timed } from '../functions/activity.js';
import { ASYNC_FEED_BYTES, type TaskContext } from '../functions/context.js';
import { canShareRows, hasRows } from '../functions/row-sharing.js';
import type { Sides } from '../functions/side-loader.js';
import type { MapVisitor, TaskInput } from '../operators/step-task.js';
import { ACTIVITY } from '../plan/activities.js';
import { COUNTER, inSides } from '../plan/counters.js';
import { type InputFile, isSequential, isText, type LineMark } from '../plan/input-file.js';
import { isEmpty, packOf } from '../plan/packs.js';
import type { Split } from '../plan/plan.js';
import { requireUnchanged } from '../storage/file-stamp.js';

/** The records of a pack's nth file have positions from n times this. */
const POSITIONS_PER_FILE = 2 ** 40;

/** What a task reads of one file. */
interface FileSplit extends FileRange {
  readonly file: InputFile;
  readonly lineMarks?: readonly LineMark[];
  /** Set for one of the files of a pack. */
  readonly pack?: { readonly index: number; readonly files: number };
}

interface InputSource {
  readonly format: FormatSpec;
  readonly sides: Sides;
  readonly readsLines?: boolean;
}

/** The local file may be a partial copy, starting at `inputOffset` of the content. */
export function inputOf(split: Split, inputOffset: number, source: InputSource, context: TaskContext): TaskInput {
  const { tag, file, lineMarks } = split.input;
  const inputFor = (own: FileSplit): TaskInput => ({
    tag,
    file: own.file.name,
    isEmpty: own.pack && own.file.compressed ? () => hasNoContent(own.file) : undefined,
    feed: (mapper) => feedFile(own, source, mapper, context),
  });
  const files = packOf(split)?.flatMap((file, index, { length }) => {
    const whole = { file, start: 0, end: file.size, piece: null, inputOffset: 0, pack: { index, files: length } };
    return isEmpty(file) ? [] : [inputFor(whole)];
  });
  if (files === undefined)
    return inputFor({ file, lineMarks, start: split.start, end: split.end, piece: split.piece, inputOffset });
  return {
    tag,
    files,
    async feed(mapper) {
      for (const { feed } of files) await feed(mapper);
    },
  };
}

async function hasNoContent(file: InputFile): Promise<boolean> {
  requireUnchanged(file);
  for await (const { chunk } of contentOf(file)) if (chunk.length > 0) return false;
  return true;
}

async function feedFile(
  split: FileSplit,
  { format, sides, readsLines }: InputSource,
  mapper: MapVisitor & Timed,
  context: TaskContext,
): Promise<void> {
  const { file } = split;
  const sharesRows = mapper.sharesRows ?? (await canShareRows(format, [mapper.visit]));
  const { activity = ACTIVITY.source } = mapper;
  // Rows are timed a batch at a time, unless a function tests each. Other records are parsed between two visits.
  const timing =
    hasRows(format) && !format.tests
      ? { onRows: (areVisited: boolean) => setActivity(areVisited ? activity : ACTIVITY.source) }
      : { visit: asActivity(mapper.visit, activity, ACTIVITY.source) };
  const visitor = { ...mapper, ...timing, sharesRows, locate: () => context.locate() };
  const anomalies = noAnomalies();
  requireUnchanged(file);
  if (readsLines && isText(file))
    context.lines = await (await import('./split-lines.js')).linesOfSplit(file, split, split.lineMarks);
  let records = 0;
  try {
    if (!isExcluded(file, format, sides.keys))
      records = await scanSplit(split, format, { visitor, anomalies, sides: sides.keys }, context);
  } finally {
    context.lines?.close();
    context.lines = undefined;
  }
  requireUnchanged(file);
  context.recordsOfFile = 0;
  context.count(COUNTER.inputRecords, records);
  for (const [counter, count] of countersOf(anomalies)) context.count(counter, count);
  context.report(dateFindingsOf(anomalies, mapper.joinTag));
  // Count in every task: which task loads the side inputs varies, and counters must be deterministic.
  for (const [counter] of countersOf(sides.anomalies)) context.count(inSides(counter), 1);
}

/** A record's position in its task, given its offset or row number in its file. */
function positionOf({ pack }: FileSplit, place: number): number {
  return (pack?.index ?? 0) * POSITIONS_PER_FILE + place;
}

/** The offsets or row numbers of a file's known bad records, in ascending order. */
function badPlacesOf(split: FileSplit, { skipper }: TaskContext): number[] {
  const places = skipper?.badPositions().map((position) => position - positionOf(split, 0)) ?? [];
  return split.pack ? places.filter((place) => place >= 0 && place < POSITIONS_PER_FILE) : places;
}

/** Returns the number of records. */
async function scanSplit(
  split: FileSplit,
  format: FormatSpec,
  given: Pick<Scan, 'visitor' | 'anomalies' | 'sides'>,
  context: TaskContext,
): Promise<number> {
  const { file, pack } = split;
  const siteOf = ({ at, place }: FoundRecord): RecordSite => siteInFile(at, positionOf(split, place));
  const batches = (await sourceOf(file)).scan(file, format, {
    ...given,
    // No task has inflated the files of a pack.
    range: pack && isSequential(file) ? undefined : split,
    badPlaces: badPlacesOf(split, context),
    chunkBytes: context.calls && ASYNC_FEED_BYTES,
    sharedScan: context.host.sharedScan,
    onBatch(current) {
      context.locate = () => siteOf(current());
    },
    onError(error, failed) {
      if (!context.recordIsBlameless) context.failedAt = failed.at;
      if (!failed.isSkippable) throw error;
      context.blame(siteOf(failed), error, failed.isClean);
    },
  });
  let records = 0;
  for await (const progress of batches) {
    setActivity(ACTIVITY.source);
    context.locate = noRecord;
    records = progress.records;
    context.recordsOfFile = records;
    context.progress(pack ? (pack.index + progress.fraction) / pack.files : progress.fraction);
    await context.settle();
  }
  return records;
}
