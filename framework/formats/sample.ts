// Reads a little of an input from all over it, for the planner. The same files give the same sample.

import type { FormatSpec } from '../api/specs.js';
import { KIB } from '../base/limits.js';
import { NEWLINE } from '../data/codec/ascii.js';
import { contentBytesOf, type InputFile, isSequential, isText } from '../plan/input-file.js';
import { bufferSource } from '../storage/byte-source.js';
import { readRange } from '../storage/bytes.js';
import { withoutSideConditions } from './conditions.js';
import { sourceOf } from './read-records.js';
import { noAnomalies } from './read-state.js';
import { recordTextOf } from './text/file-stream.js';
import { readerOf, recordStartFrom, recordStartNear } from './text/record-start.js';
import { SplitReader } from './text/split-reader.js';

const WINDOW_BYTES = 8 * KIB;
const HEAD_BYTES = 512 * KIB;
/** Steps of this irrational size spread the windows without falling in with any period of the data. */
const GOLDEN_RATIO = 0.6180339887;

export interface Window<R> {
  /** The file's index, and about where the window is in it. */
  readonly file: number;
  readonly offset: number;
  /** What `pick` made of each record. */
  readonly picked: R[];
  /** How many of the input's records each one here stands for. */
  readonly weight: number;
  /**
   * Whether the job is sure to get these records. It is not if a condition on a side input was left out, or if a
   * newline that was taken for the end of a CSV record is inside quotes. Finding out may take a long read.
   */
  isCertain(): Promise<boolean>;
}

export interface Sample<R> {
  readonly windows: Window<R>[];
  /** False if some of the input could be sampled only at its start, or had no whole record in a window. */
  readonly isEven: boolean;
}

type Visit = (record: unknown) => void;

/** Reads up to `count` windows. A record that is malformed, or on which `pick` throws, is left out. */
export async function sampleInput<R>(
  files: readonly InputFile[],
  given: FormatSpec,
  count: number,
  pick: (record: unknown, file: InputFile) => R,
): Promise<Sample<R>> {
  const format = withoutSideConditions(given);
  const total = files.reduce((sum, file) => sum + contentBytesOf(file), 0);
  const step = Math.max(WINDOW_BYTES, total / count);
  const windows: Window<R>[] = [];
  let isEven = true;
  const hasAllConditions = format === given;
  let [before, next] = [0, 0];
  const pointOf = (n: number): number => step * n + (step - WINDOW_BYTES) * ((n * GOLDEN_RATIO) % 1);
  for (const [index, file] of files.entries()) {
    const bytes = contentBytesOf(file);
    const offsets: number[] = [];
    for (; pointOf(next) < before + bytes; next++)
      offsets.push(Math.floor(((pointOf(next) - before) / bytes) * file.size));
    before += bytes;
    const isHeadOnly = isSequential(file) || !isText(file);
    const chosen = isHeadOnly ? offsets.slice(0, 1) : offsets;
    const read = chosen.map(async (offset) => {
      const picked: R[] = [];
      const visit: Visit = (record) => void picked.push(pick(record, file));
      let guess: number | undefined;
      const onGuess = (start: number): void => {
        guess = start;
      };
      const isCertain = async (): Promise<boolean> =>
        hasAllConditions && (guess === undefined || guess === (await recordStartFrom(file, offset, readerOf(file))));
      const reading = file.database
        ? firstPages
        : file.parquet || file.isWhole
          ? firstRows
          : isHeadOnly
            ? firstLines
            : linesAt;
      // A damaged file is reported by the task that reads it.
      const covered = await reading(file, format, visit, offset, onGuess).catch(() => 0);
      isEven &&= isHeadOnly ? covered === 1 : covered > 0;
      const share = (offsets.length / chosen.length) * step;
      return { file: index, offset, picked, isCertain, weight: covered > 0 ? share / (covered * bytes) : 1 };
    });
    windows.push(...(await Promise.all(read)));
  }
  return { windows, isEven };
}

// Each of these visits some records, and returns the fraction of the file that they cover.

async function linesAt(
  file: InputFile,
  format: FormatSpec,
  visit: Visit,
  offset: number,
  onGuess: (start: number) => void,
): Promise<number> {
  const masksQuotes = file.dialect?.quoted;
  const from = Math.max(file.dataStart, offset - 1);
  const bytes = await readRange(file, from, Math.min(file.size, from + WINDOW_BYTES));
  let start = from === file.dataStart ? 0 : bytes.indexOf(NEWLINE) + 1 || bytes.length;
  if (masksQuotes && start > 0) {
    const found = await recordStartNear(file, offset, readerOf(file));
    if (found === undefined) onGuess(from + start);
    else start = found - from;
  }
  const end = from + bytes.length === file.size ? bytes.length : bytes.lastIndexOf(NEWLINE) + 1;
  if (start >= end) return 0;
  visitLeniently(bytes.subarray(0, end), start, { file, format, masksQuotes }, visit);
  return (end - start) / file.size;
}

async function firstLines(file: InputFile, format: FormatSpec, visit: Visit): Promise<number> {
  const chunks: Buffer[] = [];
  let length = 0;
  let covered = 1;
  for await (const { chunk, consumed } of recordTextOf(file, 16 * KIB)) {
    chunks.push(chunk);
    length += chunk.length;
    if (length < HEAD_BYTES) continue;
    covered = Math.min(consumed, file.size - 1) / file.size;
    break;
  }
  const bytes = Buffer.concat(chunks);
  const end = covered === 1 ? length : bytes.lastIndexOf(NEWLINE) + 1;
  visitLeniently(bytes.subarray(0, end), file.dataStart, { file, format }, visit);
  return covered;
}

async function firstRows(file: InputFile, format: FormatSpec, visit: Visit): Promise<number> {
  const scan = { visitor: { visit }, anomalies: noAnomalies(), sides: new Map(), onError(): void {} };
  for await (const { fraction } of (await sourceOf(file)).scan(file, format, scan)) return fraction;
  return 1;
}

/** A stream is not sampled, as that could take as long as reading it, and the job may get other rows. */
async function firstPages(file: InputFile, format: FormatSpec, visit: Visit): Promise<number> {
  if (!file.database?.pages) return 0;
  const pageBytes = file.size / file.database.pages;
  const range = {
    start: 0,
    end: Math.min(file.size, Math.ceil(HEAD_BYTES / pageBytes) * pageBytes + 1),
    piece: null,
    inputOffset: 0,
  };
  const scan = { visitor: { visit }, anomalies: noAnomalies(), sides: new Map(), range, onError(): void {} };
  for await (const _batch of (await sourceOf(file)).scan(file, format, scan));
  return range.end / file.size;
}

/** Visits the records of whole lines, and passes over those that fail. */
export function visitLeniently(
  bytes: Buffer,
  start: number,
  { file, format, masksQuotes }: { file: InputFile; format: FormatSpec; masksQuotes?: boolean },
  visit: Visit,
): void {
  const reader = new SplitReader(
    bufferSource(bytes),
    { start, end: bytes.length, aligned: true, masksQuotes },
    format,
    file,
  );
  for (;;) {
    try {
      if (!reader.readChunk({ visit })) return;
    } catch {
      const { offset, skippable } = reader.failedLine();
      if (!skippable) return;
      reader.position = offset;
      reader.skipNextLine();
    }
  }
}
