import type { FileRange } from '../formats/source.js';
import { contentOf } from '../formats/text/file-stream.js';
import { LineCounter, maskedLineEndsOf } from '../formats/text/line-numbers.js';
import type { RecordLines } from '../functions/context.js';
import { type InputFile, isSequential, type LineMark } from '../plan/input-file.js';
import { type ByteSource, bufferSource, fileSource } from '../storage/byte-source.js';

/** Gives the lines of the records in a task's range of a text file. */
export async function linesOfSplit(
  file: InputFile,
  { start, piece, inputOffset }: FileRange,
  marks: readonly LineMark[] = [],
): Promise<RecordLines> {
  // A sequential file that is not in pieces is one of a pack, and so is small.
  const source = isSequential(file) && !piece ? await wholeContentOf(file) : fileSource(file.path);
  const first = (start > 0 && marks.find(({ offset }) => offset >= start)) || { offset: 0, line: 1 };
  const counter = piece
    ? new LineCounter(source, 0, piece.line ?? 1, maskedLineEndsOf(file))
    : new LineCounter(source, first.offset - inputOffset, first.line);
  return { lineAt: (offset) => counter.lineAt(offset - inputOffset), close: () => source.close() };
}

async function wholeContentOf(file: InputFile): Promise<ByteSource> {
  const chunks: Buffer[] = [];
  for await (const { chunk } of contentOf(file)) chunks.push(chunk);
  return bufferSource(Buffer.concat(chunks));
}
