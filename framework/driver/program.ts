import type { JobDefinition } from '../api/definition.js';
import { definitionOf } from '../api/job.js';
import type { Warnings } from '../api/options.js';
import type { Pipeline } from '../api/pipeline.js';
import type { ServiceSpec } from '../api/service.js';
import { TroupeError } from '../base/errors.js';
import { failureFrom } from '../functions/failure.js';
import { loadBundle } from '../functions/load-bundle.js';
import type { AnswerPlan } from '../plan/plan.js';
import { errorFor } from '../runners/explain.js';
import type { Bundle } from '../runners/runner.js';
import { bundleProgram } from './bundle.js';

/** A job file, bundled and loaded. */
export interface Program {
  readonly file: string;
  readonly bundle: Bundle;
  /** The jobs that the file builds as it loads. A worker knows no others. */
  readonly jobs: readonly JobDefinition[];
  readonly main: JobDefinition | Pipeline;
  /** Reports warnings about the program's code, each only once. */
  readonly warnings: Warnings;
  readonly services: readonly ServiceSpec[];
  /** Set for a run, if there are services. */
  readonly answers?: AnswerPlan;
}

export async function loadProgram(
  file: string,
  folder: string,
  warn: (line: string) => void = () => {},
): Promise<Program> {
  const bundle = await bundleProgram(file, folder);
  const {
    program,
    definedJobs,
    services,
    warnings: printed = new Set<string>(),
  } = await loadBundle(bundle.path).catch((error) => {
    throw errorFor(`loading ${file}`, failureFrom(error, bundle.path));
  });
  for (const warning of printed) warn(warning);
  const add = (warning: string): void => {
    if (!printed.has(warning)) warn(warning);
    printed.add(warning);
  };
  const main = definitionOf(program) ?? (isPipeline(program) ? program : undefined);
  if (main === undefined) {
    throw new TroupeError(
      'usage',
      `${file}: the default export must be a job with at least a map step or an .output(), or a pipeline`,
    );
  }
  return { file, bundle, jobs: [...definedJobs], main, warnings: { add }, services: [...(services?.defined ?? [])] };
}

export function isPipeline(value: unknown): value is Pipeline {
  return typeof value === 'object' && value !== null && 'drive' in value;
}
