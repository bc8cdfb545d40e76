// Where an attempt of the last stage puts its parts.

import { closeSync, mkdirSync, openSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { RECEIPT_FILE, type Receipt } from '../../commit/attempt-files.js';
import type { WriteBytes } from '../../data/codec/byte-writer.js';
import type { Column } from '../../data/types/data-type.js';
import type { BackgroundWork } from '../../functions/context.js';
import { writesFolder } from '../../plan/outputs.js';
import type { LocalTask } from '../protocol.js';

export interface AttemptOutput extends Partial<BackgroundWork> {
  /** Ends the part before. `columns` is empty unless the output is a table. */
  startPart(output: string, folder: string, columns: readonly Column[]): WriteBytes;
  /** One attempt of the stage gives these, among the output's other columns. */
  setPartitionColumns?(output: string, columns: readonly Column[]): void;
  finish(): void | Promise<void>;
  /** Called last, whether or not the task succeeded. */
  close(): void | Promise<void>;
}

export async function openAttemptOutput({ assignment, pieceFolder }: LocalTask): Promise<AttemptOutput> {
  const { code, attempt, outputFile } = assignment;
  if (code.table) {
    const { TableLoad } = await import('../../formats/postgres/write/table-load.js');
    return new TableLoad(JSON.parse(code.table), outputFile, join(pieceFolder, `${attempt}.output`));
  }
  return writesFolder(code) ? partFolder(outputFile) : onePart(outputFile);
}

function writerTo(fd: number): WriteBytes {
  return (bytes) => {
    for (let done = 0; done < bytes.length; ) done += writeSync(fd, bytes, done);
  };
}

function onePart(path: string): AttemptOutput {
  const fd = openSync(path, 'w');
  return { startPart: () => writerTo(fd), finish() {}, close: () => closeSync(fd) };
}

function partFolder(path: string): AttemptOutput {
  // An earlier pass may have left files.
  rmSync(path, { recursive: true, force: true });
  mkdirSync(path);
  const receipt: Receipt = { parts: [], columns: {} };
  let fd: number | undefined;
  const close = (): void => {
    if (fd !== undefined) closeSync(fd);
    fd = undefined;
  };
  return {
    startPart(output, folder) {
      close();
      fd = openSync(join(path, String(receipt.parts.length)), 'w');
      receipt.parts.push({ output, folder });
      return writerTo(fd);
    },
    setPartitionColumns(output, columns) {
      receipt.columns[output] = columns;
    },
    finish: () => writeFileSync(join(path, RECEIPT_FILE), JSON.stringify(receipt)),
    close,
  };
}
