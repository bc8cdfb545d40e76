import { linesAt } from '../formats/text/file-stream.js';
import type { SkippedRecord } from '../plan/failure.js';
import type { InputFile } from '../plan/input-file.js';

/** Yields the lines of `_skipped.jsonl`. Tasks report only offsets, so each line's text and number are read here. */
export async function* skippedLines(
  job: string,
  skipped: readonly SkippedRecord[],
  inputs: readonly InputFile[],
): AsyncGenerator<string> {
  for (const input of new Map(inputs.map((file) => [file.name, file])).values()) {
    const own = skipped.filter(({ file }) => file === input.name).sort((a, b) => a.offset - b.offset);
    if (input.parquet)
      for (const { file, offset: row, cause, key: record } of own)
        yield `${JSON.stringify({ job, file, row, cause, record })}\n`;
    if (own.length === 0 || input.parquet) continue;
    const causes = new Map(own.map(({ offset, cause }) => [offset, cause]));
    const offsets = [...causes.keys()];
    let next = 0;
    for await (const { line, text } of linesAt(input, offsets)) {
      yield `${JSON.stringify({ job, file: input.name, line, cause: causes.get(offsets[next++]), record: text })}\n`;
    }
  }
  const keys = skipped.filter(({ file }) => file === '').sort((a, b) => (a.key < b.key ? -1 : 1));
  const wholeFiles = new Set(inputs.flatMap(({ name, isWhole }) => (isWhole ? name : [])));
  for (const { key, cause } of keys)
    yield `${JSON.stringify({ job, [wholeFiles.has(key) ? 'file' : 'key']: key, cause })}\n`;
}
