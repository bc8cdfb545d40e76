// Tries a job or pipeline on the first records of its inputs, and reads the result into memory.
import { existsSync } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { scanAnyFiles } from '../catalog/detect-format.js';
import { SUCCESS_FILE } from '../commit/contents.js';
import { showJson } from '../data/codec/show-json.js';
import type { JobRequest } from '../planner/plan-job.js';
import type { RunContext } from './run-job.js';
import { type ProgramResult, runProgram } from './run-program.js';

export interface TrialResult extends ProgramResult {
  readonly records: unknown[];
  /** The same records, for each of a pipeline's named outputs. */
  readonly outputRecords: Record<string, unknown[]>;
}

/** The output is written in the scratch folder, and so the result names no files. */
export async function runTrial(
  file: string,
  request: JobRequest,
  limit: number,
  context: RunContext,
): Promise<TrialResult> {
  const { scratch, tuning, observer } = context;
  const { inputs, sides, params, writing } = request;
  const output = join(scratch, 'trial');
  const result = await runProgram(
    file,
    { inputs, sides, params, writing: { ...writing, partitionBy: [] }, output, overwrite: false },
    { ...context, tuning: { ...tuning, limit } },
  );
  for (const skipped of result.skippedFiles)
    for (const line of (await readFile(skipped, 'utf8')).trimEnd().split('\n')) observer.onPrint(`Skipped: ${line}`);
  const named: [string, unknown[]][] = [];
  for (const [name, folder] of Object.entries(result.outputs)) named.push([name, await recordsIn(folder)]);
  const records = named.length > 0 ? named.flatMap(([, own]) => own) : await recordsIn(output);
  for (const folder of [output, ...Object.values(result.outputs)])
    for (const name of await readdir(folder))
      if (existsSync(join(folder, name, SUCCESS_FILE)) && name.startsWith('_'))
        for (const record of await recordsIn(join(folder, name))) observer.onPrint(`In ${name}: ${showJson(record)}`);
  return { ...result, path: '', outputs: {}, skippedFiles: [], records, outputRecords: Object.fromEntries(named) };
}

async function recordsIn(folder: string): Promise<unknown[]> {
  const records: unknown[] = [];
  const add = (record: unknown): void => void records.push(record);
  for await (const _chunk of scanAnyFiles([folder], {}, add, () => {}));
  return records;
}
