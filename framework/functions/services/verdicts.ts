// Reads what a failed request threw, in the forms that `fetch` wrappers and the usual SDKs give.

import { causesOf, messageWithCauses } from '../../base/causes.js';
import { describe } from '../../base/describe.js';

export interface Verdict {
  /**
   * - `refused`: the job may not use the service.
   * - `invalid`: the service will not take one of the arguments.
   * - `throttled`, `down`: worth a retry, and no argument's fault.
   * - `unknown`: worth a retry, and perhaps an argument's fault.
   */
  readonly kind: 'refused' | 'invalid' | 'throttled' | 'down' | 'unknown';
  readonly message: string;
  readonly status?: number;
  readonly retryAfterMs?: number;
}

const MAX_MESSAGE_LENGTH = 1000;
const REFUSED = [401, 402, 403, 407];
const DOWN = [502, 503, 529];
const WORTH_A_RETRY = [408, 409, 425];
const UNREACHABLE =
  /^E(CONNREFUSED|CONNRESET|PIPE|NOTFOUND|AI_AGAIN|HOSTUNREACH|NETUNREACH)$|^UND_ERR_(CONNECT_TIMEOUT|SOCKET)$/;

type Members = Readonly<Record<string, unknown>>;

function membersOf(value: unknown): Members {
  return Object(value);
}

/** The error, its causes, and the responses that they carry. */
function sourcesOf(error: unknown): Members[] {
  return [error, ...causesOf(error)]
    .map(membersOf)
    .flatMap((own) => [own, ...[own.response, own.$response, own.$metadata].map(membersOf)]);
}

function statusIn(sources: readonly Members[]): number | undefined {
  return sources
    .flatMap(({ status, statusCode, httpStatusCode }) => [status, statusCode, httpStatusCode].map(Number))
    .find((status) => status >= 400 && status <= 599);
}

function headerIn(sources: readonly Members[], name: string): string | undefined {
  const values = sources
    .flatMap(({ headers, responseHeaders }) => [headers, responseHeaders].map(membersOf))
    .map((headers): unknown =>
      typeof headers.get === 'function'
        ? headers.get(name)
        : Object.entries(headers).find(([own]) => own.toLowerCase() === name)?.[1],
    );
  return values.flatMap((value) => (value === undefined || value === null || value === '' ? [] : String(value)))[0];
}

function retryAfterIn(sources: readonly Members[]): number | undefined {
  const text = headerIn(sources, 'retry-after') ?? String(sources.find(({ retryAfter }) => retryAfter)?.retryAfter);
  const waits = [Number(headerIn(sources, 'retry-after-ms')), 1000 * Number(text), Date.parse(text) - Date.now()];
  const wait = waits.find(Number.isFinite);
  return wait === undefined ? undefined : Math.max(0, wait);
}

function kindOf(status: number | undefined, sources: readonly Members[]): Verdict['kind'] {
  if (status === undefined) return sources.some(({ code }) => UNREACHABLE.test(String(code))) ? 'down' : 'unknown';
  if (status === 429) return 'throttled';
  if (REFUSED.includes(status)) return 'refused';
  if (DOWN.includes(status)) return 'down';
  return status >= 500 || WORTH_A_RETRY.includes(status) ? 'unknown' : 'invalid';
}

export function verdictOn(error: unknown): Verdict {
  const sources = sourcesOf(error);
  const status = statusIn(sources);
  // A response that was thrown as it is may show the request's headers.
  const said = error instanceof Error ? messageWithCauses(error) : status ? '' : describe(error);
  const shown = status && !said.includes(String(status)) ? [`HTTP ${status}`, said].filter(Boolean).join(': ') : said;
  const message = shown.length > MAX_MESSAGE_LENGTH ? `${shown.slice(0, MAX_MESSAGE_LENGTH)}…` : shown;
  return { kind: kindOf(status, sources), message, status, retryAfterMs: retryAfterIn(sources) };
}
