// Troupe's errors as gRPC statuses, and back.
import { type ServiceError, status } from '@grpc/grpc-js';
import { isTroupeError, messageOf, TroupeError } from '../../framework/errors.js';
import { tokenFile } from './token.js';

export function statusOf(error: unknown): { code: status; details: string } {
  const code = isTroupeError(error) && error.code === 'usage' ? status.INVALID_ARGUMENT : status.FAILED_PRECONDITION;
  return { code, details: messageOf(error) };
}

function codeOf(error: unknown): unknown {
  return (error as Partial<ServiceError> | undefined)?.code;
}

/** Whether trying again later could help. */
export function isPassing(error: unknown): boolean {
  return [status.UNAVAILABLE, status.DEADLINE_EXCEEDED, status.CANCELLED, status.INTERNAL].includes(
    codeOf(error) as status,
  );
}

/** A failed call to the master, in words for its user. */
export function masterError(address: string, error: unknown): Error {
  if (typeof codeOf(error) !== 'number') return error as Error;
  const { code, details } = error as ServiceError;
  const options = { cause: error };
  if (code === status.INVALID_ARGUMENT) return new TroupeError('usage', details, options);
  if (code === status.UNAUTHENTICATED) {
    return new TroupeError(
      'unavailable',
      `the master at ${address} refused the token; set TROUPE_TOKEN, or copy the master's token to ${tokenFile()}`,
      options,
    );
  }
  if (!isPassing(error)) return new TroupeError('unavailable', details, options);
  const why = /ECONNREFUSED/.test(details) ? 'nothing listens there' : details.replace(/\.? Resolution note:.*/s, '');
  return new TroupeError('unavailable', `the master at ${address} cannot be reached (${why})`, options);
}
