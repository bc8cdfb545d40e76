import { type FileHandle, open } from 'node:fs/promises';
import { join } from 'node:path';
import { lineTooLong, MAX_RECORD_BYTES } from '../base/limits.js';
import { NEWLINE } from '../data/codec/ascii.js';
import { recordTextOf } from '../formats/text/file-stream.js';
import { countLineEnds, maskedLineEndsOf } from '../formats/text/line-numbers.js';
import type { TaskContext } from '../functions/context.js';
import type { Split } from '../plan/plan.js';
import { requireUnchanged } from '../storage/file-stamp.js';
import type { LocalTask } from './protocol.js';

/**
 * Reads a sequential file once, into pieces that map tasks take up while it goes on. A piece ends at the first
 * line end after `split.end` bytes, so another attempt makes the very same pieces.
 */
export async function inflate(
  { runPrefix, pieceFolder, assignment }: LocalTask,
  split: Split,
  context: TaskContext,
): Promise<void> {
  const { file } = split.input;
  requireUnchanged(file);
  const piece = { index: 0, offset: 0, bytes: 0, line: 1, lineEnds: 0 };
  const lineEnds = assignment.code.readsLines ? maskedLineEndsOf(file) : [];
  let weighed = 0;
  let out: FileHandle | undefined;
  const id = (): string => `${runPrefix}-${piece.index}`;

  const append = async (bytes: Buffer): Promise<void> => {
    out ??= await open(join(pieceFolder, id()), 'w');
    await out.writeFile(bytes);
    piece.bytes += bytes.length;
    piece.lineEnds += countLineEnds(bytes, lineEnds);
  };
  const publish = async (consumed: number): Promise<void> => {
    if (out === undefined) return;
    await out.close();
    out = undefined;
    const { index, offset, line } = piece;
    await context.host.pieceReady({ id: id(), index, offset, line, weight: consumed - weighed });
    weighed = consumed;
    piece.index++;
    piece.offset += piece.bytes;
    piece.line += piece.lineEnds;
    piece.bytes = piece.lineEnds = 0;
  };

  try {
    for await (const { chunk, consumed } of recordTextOf(file)) {
      for (let rest = chunk; rest.length > 0; ) {
        const newline = rest.indexOf(NEWLINE, Math.max(0, split.end - piece.bytes - 1));
        const taken = newline === -1 ? rest.length : newline + 1;
        await append(rest.subarray(0, taken));
        rest = rest.subarray(taken);
        if (newline !== -1) await publish(consumed);
      }
      if (piece.bytes > split.end + MAX_RECORD_BYTES) {
        context.failedAt = { file: file.name, offset: piece.offset + split.end };
        throw lineTooLong();
      }
      context.progress(consumed / file.size);
    }
    await publish(file.size);
  } finally {
    await out?.close();
  }
  requireUnchanged(file);
}
