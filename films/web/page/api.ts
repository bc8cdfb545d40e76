import { useEffect, useState } from 'preact/hooks';
import { messageOf } from '../../../framework/base/errors.js';
import type { ROUTES, RouteInput, RouteName, RouteOutput } from '../server/routes.js';

/** Each route's method and path. The type makes the compiler check them against the server's `ROUTES`. */
const CALLS: { [Name in RouteName]: `${(typeof ROUTES)[Name]['method']} ${(typeof ROUTES)[Name]['path']}` } = {
  about: 'GET /api/index',
  cast: 'POST /api/cast',
  shortlist: 'POST /api/shortlist',
  ties: 'POST /api/ties',
  people: 'GET /api/people',
  directors: 'GET /api/directors',
  films: 'GET /api/films',
  story: 'GET /api/story',
  script: 'POST /api/script',
  genres: 'POST /api/genres',
  recommend: 'GET /api/recommend',
  projects: 'GET /api/projects',
  createProject: 'POST /api/projects',
  project: 'GET /api/project',
  changeProject: 'PUT /api/project',
  deleteProject: 'DELETE /api/project',
  exportProject: 'GET /api/project/csv',
};

export type About = RouteOutput<'about'>;

/** The statuses that blame the request, so that sending it again cannot help. */
const FINAL_STATUSES = [400, 403, 404, 413, 422];

export class RefusedRequest extends Error {
  constructor(
    message: string,
    readonly status: number,
  ) {
    super(message);
  }
}

export interface Failure {
  readonly message: string;
  /** Whether the same request may succeed later. */
  readonly transient: boolean;
}

export function failureOf(error: unknown): Failure {
  return {
    message: messageOf(error),
    transient: !(error instanceof RefusedRequest && FINAL_STATUSES.includes(error.status)),
  };
}

/** Calls an API route. On failure, rejects with a message that can be shown to the user. */
export async function call<Name extends RouteName>(
  name: Name,
  question: RouteInput<Name>,
  signal?: AbortSignal,
): Promise<Response> {
  // The path is relative, as a proxy may put the page under a path of its own.
  const [method, path] = CALLS[name].split(' /');
  const given = Object.entries(question).flatMap(([key, value]) => (value === undefined ? [] : [[key, String(value)]]));
  const response = await (method === 'GET'
    ? fetch(`${path}?${new URLSearchParams(given)}`, { signal })
    : fetch(path, { method, signal, headers: { 'content-type': 'application/json' }, body: JSON.stringify(question) })
  ).catch(() => {
    throw new Error('Troupe cannot be reached. Is troupe serve still running?');
  });
  if (response.ok) return response;
  const { error = `the server answered ${response.status}` }: { error?: string } = await response
    .json()
    .catch(() => ({}));
  throw new RefusedRequest(error[0].toUpperCase() + error.slice(1), response.status);
}

export async function ask<Name extends RouteName>(
  name: Name,
  question: RouteInput<Name>,
  signal?: AbortSignal,
): Promise<RouteOutput<Name>> {
  return (await call(name, question, signal)).json();
}

/** Saves a route's answer as a file. */
export async function download<Name extends RouteName>(
  name: Name,
  question: RouteInput<Name>,
  file: string,
): Promise<void> {
  const href = URL.createObjectURL(await (await call(name, question)).blob());
  Object.assign(document.createElement('a'), { href, download: file }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export interface RequestState<Name extends RouteName> {
  /** The latest response and the input that produced it. Kept while the next request is loading. */
  readonly last?: { readonly question: RouteInput<Name>; readonly answer: RouteOutput<Name> };
  readonly error?: Failure;
  readonly loading: boolean;
  retry(): void;
}

/** Calls a route whenever its input changes, and aborts the previous request. An undefined input sends nothing. */
export function useAnswer<Name extends RouteName>(
  name: Name,
  question: RouteInput<Name> | undefined,
  delayMs = 0,
): RequestState<Name> {
  const [tries, setTries] = useState(0);
  const key = JSON.stringify([question, tries]);
  const [settled, settle] = useState<Pick<RequestState<Name>, 'last' | 'error'> & { key: string }>({ key: '' });
  useEffect(() => {
    if (question === undefined) return settle({ key });
    const controller = new AbortController();
    const timer = setTimeout(async () => {
      const outcome = await ask(name, question, controller.signal).then(
        (answer) => ({ last: { question, answer } }),
        (error) => ({ error: failureOf(error) }),
      );
      if (!controller.signal.aborted) settle({ key, ...outcome });
    }, delayMs);
    return () => {
      clearTimeout(timer);
      controller.abort();
    };
  }, [key]);
  const loading = question !== undefined && settled.key !== key;
  const retry = (): void => setTries(tries + 1);
  if (question === undefined) return { loading, retry };
  return { last: settled.last, error: loading ? undefined : settled.error, loading, retry };
}
