// A task's own transfers from and to URLs. Its code reads and writes synchronously, so it works on local copies.

import { createHash, randomUUID } from 'node:crypto';
import { createWriteStream, existsSync, statSync } from 'node:fs';
import { link, mkdir, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { mapConcurrently } from '../base/concurrently.js';
import { systemCodeOf } from '../base/errors.js';
import { KIB, MAX_RECORD_BYTES } from '../base/limits.js';
import { isUrl, nameOf } from '../base/urls.js';
import { fileInAttempt, filesOfAttempt } from '../commit/attempt-files.js';
import { NEWLINE } from '../data/codec/ascii.js';
import { readerOf, recordsWithin } from '../formats/text/record-start.js';
import type { TaskHost } from '../functions/host.js';
import { type InputFile, isText } from '../plan/input-file.js';
import { packOf } from '../plan/packs.js';
import type { SideFiles, Split } from '../plan/plan.js';
import { bytesOf, changedWhileRunning } from '../storage/bytes.js';
import { copiedTo } from '../storage/file-stamp.js';
import { storeOf } from '../storage/stores.js';
import { withCopies } from './pack-copies.js';
import type { LocalTask } from './protocol.js';

/** How far past a split's end the first request reads, to get the rest of its last line. */
const OVERHANG_BYTES = 64 * KIB;
/** A part may be held in memory while it is sent, so only small ones are sent side by side. */
const SMALL_PART_BYTES = 512 * KIB;
const PARALLEL_UPLOADS = 16;

/** Calls `run` with local files in place of a task's URLs, and uploads its part if `run` says that it succeeded. */
export async function withLocalCopies<T extends { ok: boolean }>(
  task: LocalTask,
  host: TaskHost,
  run: (local: LocalTask) => Promise<T>,
): Promise<T> {
  const { assignment, pieceFolder } = task;
  const { attempt, code, kind, outputFile } = assignment;
  // An inflate task streams its file.
  if (kind === 'inflate') return run(task);
  const [input, output] = ['input', 'output'].map((ending) => join(pieceFolder, `${attempt}.${ending}`));
  const save = (chunks: AsyncIterable<Buffer>, path: string): Promise<void> =>
    pipeline(settling(chunks, host), createWriteStream(path));
  const isUploaded = isUrl(outputFile) && !code.table;
  let { split } = assignment;
  let { inputOffset } = task;
  // Parquet and databases are read in place.
  const isFetched = (file: InputFile): boolean => isUrl(file.path) && isText(file);
  const pack = packOf(split);
  const fetchesSplit = split !== null && (pack ?? [split.input.file]).some(isFetched);
  try {
    if (split && pack) {
      split = { ...split, pack: await withCopies(pack, input, isFetched, (file, path) => save(bytesOf(file), path)) };
    } else if (split && fetchesSplit) {
      const { offset, chunks } = await textOf(split);
      inputOffset = offset;
      await save(chunks, input);
      split = { ...split, input: { ...split.input, file: copiedTo(split.input.file, input) } };
    }
    const sides: SideFiles[] = [];
    for (const { name, files } of code.sides) {
      const copies: InputFile[] = [];
      for (const file of files)
        copies.push(isUrl(file.path) && !file.database ? await sharedCopy(file, pieceFolder, save) : file);
      sides.push({ name, files: copies });
    }
    const local = {
      ...assignment,
      code: { ...code, sides },
      split,
      outputFile: isUploaded ? output : outputFile,
    };
    const outcome = await run({ ...task, assignment: local, inputOffset });
    if (outcome.ok && isUploaded) await upload(output, outputFile);
    return outcome;
  } finally {
    if (fetchesSplit) await rm(input, { recursive: true, force: true });
    if (isUploaded) await rm(output, { recursive: true, force: true });
  }
}

async function upload(attempt: string, url: string): Promise<void> {
  const store = await storeOf(url);
  const files = await filesOfAttempt(attempt);
  const send = ({ name, path }: (typeof files)[number]): Promise<void> =>
    store.write(fileInAttempt(url, name), { file: path });
  const isSmall = ({ path }: (typeof files)[number]): boolean => statSync(path).size < SMALL_PART_BYTES;
  await mapConcurrently(files.filter(isSmall), PARALLEL_UPLOADS, send);
  for (const file of files) if (!isSmall(file)) await send(file);
}

async function textOf({ input: { file }, start, end }: Split): ReturnType<typeof recordsWithin> {
  if (file.dialect?.splitsQuoted) return recordsWithin(file, { start, end }, readerOf(file));
  // Include the byte before the split, which shows whether the split starts at the start of a line.
  const offset = Math.max(0, start - 1);
  return { offset, chunks: throughLineEnd(file, offset, end) };
}

/** Lets an inline task be cancelled while it downloads. */
async function* settling(chunks: AsyncIterable<Buffer>, host: TaskHost): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    yield chunk;
    await host.settle();
  }
}

/** The bytes from `start` to the end of the line that holds byte `end - 1`, or until that line is too long. */
async function* throughLineEnd(file: InputFile, start: number, end: number): AsyncGenerator<Buffer> {
  let position = start;
  let hasEnded = false;
  for (
    let overhang = OVERHANG_BYTES;
    !hasEnded && position < file.size && position <= end + MAX_RECORD_BYTES;
    overhang *= 4
  ) {
    // Read each reply to its end, so that its connection can be used again.
    for await (const chunk of bytesOf(file, { start: position, end: Math.min(file.size, end + overhang) })) {
      const newline: number = chunk.indexOf(NEWLINE, Math.max(0, end - 1 - position));
      if (!hasEnded) yield newline === -1 ? chunk : chunk.subarray(0, newline + 1);
      hasEnded ||= newline !== -1;
      position += chunk.length;
    }
    if (!hasEnded && position < Math.min(file.size, end + overhang)) throw changedWhileRunning(file.name);
  }
}

/** A copy in the job's folder, which the job's other tasks on this machine use too. */
async function sharedCopy(
  file: InputFile,
  folder: string,
  save: (chunks: AsyncIterable<Buffer>, path: string) => Promise<void>,
): Promise<InputFile> {
  const hash = createHash('sha256').update(file.path).digest('hex').slice(0, 16);
  const path = join(folder, `side-${hash}`, nameOf(file.path) || 'file');
  if (!existsSync(path)) {
    const partial = join(folder, `side-${randomUUID()}`);
    await mkdir(dirname(path), { recursive: true });
    await save(bytesOf(file), partial);
    // Unlike a rename, a link never replaces the copy that another task is reading.
    await link(partial, path).catch((error) => {
      if (systemCodeOf(error) !== 'EEXIST') throw error;
    });
    await rm(partial);
  }
  return copiedTo(file, path);
}
