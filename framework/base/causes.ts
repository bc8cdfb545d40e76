import { describe } from './describe.js';
import { isTroupeError, messageOf } from './errors.js';

const MAX_CAUSES = 5;

/** An error's cause, that one's cause, and so on. A connection that failed at several addresses has each error. */
export function causesOf(error: unknown): unknown[] {
  const found = [error];
  for (const own of found) {
    const next = own instanceof AggregateError ? [...own.errors, own.cause] : own instanceof Error ? [own.cause] : [];
    for (const cause of next) if (cause && found.length <= MAX_CAUSES && !found.includes(cause)) found.push(cause);
  }
  return found.slice(1);
}

/** Such as `fetch failed; caused by: connect ECONNREFUSED`. Troupe's own errors say it all in their message. */
export function messageWithCauses(error: unknown): string {
  const causes = isTroupeError(error) ? [] : causesOf(error);
  return causes
    .map((cause) => (cause instanceof Error ? cause.message : typeof cause === 'string' ? cause : describe(cause)))
    .reduce((text, cause) => (text.includes(cause) ? text : `${text}; caused by: ${cause}`), messageOf(error));
}
