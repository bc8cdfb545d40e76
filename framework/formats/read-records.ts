import type { FormatSpec } from '../api/specs.js';
import { isTroupeError, messageOf, TroupeError } from '../base/errors.js';
import type { InputFile } from '../plan/input-file.js';
import type { SideKeys } from './conditions.js';
import { isExcluded } from './folder-columns.js';
import { type Anomalies, noAnomalies } from './read-state.js';
import type { RecordSite } from './record-site.js';
import { type Locate, siteInFile } from './record-site.js';
import type { FoundRecord, Source } from './source.js';
import { lineNumberAt } from './text/file-stream.js';
import { textSource } from './text/source.js';

export async function sourceOf(file: InputFile): Promise<Source> {
  if (file.isWhole) return (await import('./whole-files.js')).wholeFileSource;
  if (file.database) return (await import('./postgres/read/scan.js')).postgresSource;
  return file.parquet ? (await import('./parquet/scan.js')).parquetSource : textSource;
}

export interface Reading {
  visit(this: void, record: unknown): void;
  /** Whether to skip malformed lines, as when sampling a file. Default: they are errors. */
  readonly lenient?: boolean;
  /** See `Visitor.sharesRows`. Default: false. */
  readonly sharesRows?: boolean;
  /** Receives the counts of anomalies. Default: they are discarded. */
  readonly anomalies?: Anomalies;
  /** Makes the message for a bad cell that is read after its row's visit. Default: a job's failure names the place. */
  readonly explain?: (place: string, message: string) => string;
  /** The side inputs that the format's `where` names. Default: none. */
  readonly sides?: SideKeys;
}

async function placeOf(file: InputFile, { row, offset = 0, record = '' }: RecordSite['at']): Promise<string> {
  if (file.database || file.isWhole) return record;
  return row ? `${file.name}, row ${row}` : `${file.name}:${await lineNumberAt(file, offset)}`;
}

/** Visits the records of a file, in this process, and yields after each chunk of them. */
export async function* scanChunks(file: InputFile, format: FormatSpec, reading: Reading): AsyncGenerator<void> {
  const { visit, lenient, sharesRows, explain, anomalies = noAnomalies(), sides = new Map() } = reading;
  if (isExcluded(file, format, sides)) return;
  let current: (() => FoundRecord) | undefined;
  let failedAt: RecordSite['at'] | undefined;
  /** Lines are counted from the file's start, so only the first row with a bad cell gets its line's number. */
  let firstBad: { at: RecordSite['at']; place?: string } | undefined;
  const locate: Locate = () => {
    const bad: typeof firstBad = { at: current?.().at ?? {} };
    const { row, offset } = bad.at;
    firstBad ??= bad;
    const place = (): string => bad.place ?? `${file.name}, ${row ? `row ${row}` : `byte ${offset}`}`;
    return { ...siteInFile(bad.at), explain: explain && ((message) => explain(place(), message)) };
  };
  const batches = (await sourceOf(file)).scan(file, format, {
    visitor: { visit, sharesRows, locate },
    anomalies,
    sides,
    onBatch(own) {
      current = own;
    },
    onError(error, { at, isSkippable }) {
      if (!isTroupeError(error) || error.code !== 'data') throw error;
      if (lenient && isSkippable) return;
      failedAt = at;
      throw error;
    },
  });
  try {
    for await (const _batch of batches) {
      if (firstBad && explain) firstBad.place ??= await placeOf(file, firstBad.at);
      yield;
    }
  } catch (error) {
    throw failedAt ? new TroupeError('data', `${await placeOf(file, failedAt)}: ${messageOf(error)}`) : error;
  }
}

export async function scanFile(file: InputFile, format: FormatSpec, reading: Reading): Promise<void> {
  for await (const _chunk of scanChunks(file, format, reading));
}

/** Visits every record of whole files, in this process. */
export async function readFiles(
  files: readonly InputFile[],
  format: FormatSpec,
  visit: (record: unknown) => void,
): Promise<void> {
  for (const file of files) await scanFile(file, format, { visit });
}
