import { type ErrorCode, TroupeError } from '../base/errors.js';
import type { Failure } from '../plan/failure.js';

/** Any other kind is the job's own failure. */
const CODES: Partial<Record<Failure['kind'], ErrorCode>> = {
  data: 'data',
  output: 'usage',
  fetch: 'unavailable',
  system: 'unavailable',
};

/** Converts a failure to the error that the user sees. `subject` names what failed, as in `the job "sort"`. */
export function errorFor(subject: string, failure: Failure): TroupeError {
  const { kind, message, source, record, file, line, row } = failure;
  if (kind === 'cancelled') return new TroupeError('cancelled', `${subject} was cancelled`);
  if (kind === 'usage' && failure.worker)
    return new TroupeError('usage', `${subject} failed on ${failure.worker}: ${message}`, { cause: failure.stack });
  const location = file && file + (row ? `, row ${row}` : line > 0 ? `:${line}` : `, at byte ${failure.offset}`);
  const lines = [`${subject} failed: ${kind === 'data' && location ? `${location}: ` : ''}${message}`];
  if (kind === 'timeout') lines[0] += '; if it is only slow, raise --task-timeout or call task.status()';
  if (source) lines.push(`  at ${source.replace('\n', '\n    ')}`);
  if (kind === 'data' ? !location && record : location || record) lines.push(`  on ${location || record}`);
  if (location && record) lines.push(`    ${record}`);
  return new TroupeError(CODES[kind] ?? 'job', lines.join('\n'), { cause: failure.stack || undefined });
}
