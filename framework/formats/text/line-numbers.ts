// Finds the line of a record for `task.line`, from the line at which its split starts.

import { KIB } from '../../base/limits.js';
import { markProgress } from '../../base/progress-counter.js';
import { NEWLINE, RETURN } from '../../data/codec/ascii.js';
import type { InputFile } from '../../plan/input-file.js';
import type { ByteSource } from '../../storage/byte-source.js';
import { MASKED_NEWLINE } from './quotes.js';

const BLOCK_BYTES = 64 * KIB;

/** The bytes that stand for the file's newlines in the text that `recordTextOf` gives. */
export function maskedLineEndsOf({ dialect }: InputFile): number[] {
  if (dialect?.element) return [MASKED_NEWLINE];
  if (dialect?.jsonArray) return [RETURN, MASKED_NEWLINE];
  return dialect?.quoted ? [NEWLINE, MASKED_NEWLINE] : [NEWLINE];
}

export function countLineEnds(bytes: Buffer, lineEnds: readonly number[] = [NEWLINE]): number {
  let count = 0;
  for (const byte of lineEnds) for (let at = bytes.indexOf(byte); at !== -1; at = bytes.indexOf(byte, at + 1)) count++;
  return count;
}

/** It counts from the last position that was asked for, so positions should be near each other. */
export class LineCounter {
  private readonly block = Buffer.allocUnsafe(BLOCK_BYTES);
  private blockStart = -1;

  /** `line` is the line at `position`. */
  constructor(
    readonly source: ByteSource,
    private position: number,
    private line: number,
    private readonly lineEnds?: readonly number[],
  ) {}

  lineAt(position: number): number {
    this.line += this.countBetween(this.position, position) - this.countBetween(position, this.position);
    this.position = position;
    return this.line;
  }

  private countBetween(start: number, end: number): number {
    let count = 0;
    for (let at = start; at < end; at = this.blockStart + BLOCK_BYTES) {
      const blockStart = at - (at % BLOCK_BYTES);
      if (blockStart !== this.blockStart) this.source.read(this.block, BLOCK_BYTES, blockStart);
      this.blockStart = blockStart;
      count += countLineEnds(this.block.subarray(at - blockStart, end - blockStart), this.lineEnds);
      markProgress();
    }
    return count;
  }
}
