import { hostname } from 'node:os';
import { messageWithCauses } from '../base/causes.js';
import { describe } from '../base/describe.js';
import { isTroupeError, systemCodeOf } from '../base/errors.js';
import { type Failure, failureOf } from '../plan/failure.js';
import { missingPackageBehind } from './packages.js';
import { sourceLocationOf } from './source-location.js';

const MAX_MESSAGE_LENGTH = 4000;

/** A task has found that it is past `--task-timeout`. */
export class StalledError extends Error {}

/** What was thrown by or under a bundle's code, as plain data that can travel. */
export function failureFrom(error: unknown, bundlePath: string | undefined): Failure {
  if (!(error instanceof Error)) return failureOf('job', `the job threw ${describe(error)}`);
  const stack = (error.stack ?? '').slice(0, 4 * MAX_MESSAGE_LENGTH);
  const message = messageWithCauses(error).slice(0, MAX_MESSAGE_LENGTH);
  if (error instanceof StalledError) return failureOf('timeout', message);
  const missing = missingPackageBehind(error);
  if (missing) return failureOf('usage', missing.slice(0, MAX_MESSAGE_LENGTH), { stack, worker: hostname() });
  if (systemCodeOf(error) === 'ENOSPC') return failureOf('system', `the disk is full (${message})`, { stack });
  if (isTroupeError(error) && (error.code === 'data' || error.code === 'cancelled'))
    return failureOf(error.code, message, { stack });
  if (isTroupeError(error) && error.code === 'unavailable') return failureOf('system', message, { stack });
  const source = bundlePath === undefined ? '' : sourceLocationOf(error, bundlePath);
  if (isTroupeError(error)) return failureOf('usage', message, { stack, source });
  return failureOf('job', error.name === 'Error' ? message : `${error.name}: ${message}`, { stack, source });
}
