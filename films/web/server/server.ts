import type { AddressInfo } from 'node:net';
import rateLimit from '@fastify/rate-limit';
import { type FastifyError, type FastifyInstance, type FastifyReply, type FastifyRequest, fastify } from 'fastify';
import { isTroupeError } from '../../../framework/base/errors.js';
import { pageFiles, SAFE_HEADERS } from '../../../framework/base/web/page-files.js';
import { parseWith } from '../../casting/query.js';
import { isCrossSite, passwordCheck } from './access.js';
import type { AnswerOptions } from './handlers.js';
import { LiveIndex } from './live-index.js';
import { openApiOf } from './openapi.js';
import { projectAnswerer } from './project-handlers.js';
import { FIXED_LIMITS, isProjectRoute, type Limits, ROUTES, type Route, type RouteName } from './routes.js';
import type { Reply } from './searcher.js';

/** How long a client may take to send its request. */
const REQUEST_TIMEOUT_MS = 30_000;

export interface ServerOptions extends Omit<AnswerOptions, 'limits' | 'hasProjects'> {
  /** The folder of projects. Without it they are off. */
  readonly projects: string | undefined;
  readonly password: string | undefined;
  readonly requestsAMinute: number;
  readonly timeoutMs: number;
  /** Aborts opening the index, which can be slow if a model has to be downloaded. */
  readonly signal: AbortSignal;
  /** Whether to accept requests with this name in their Host header. */
  acceptsHost(name: string): boolean;
  say(line: string): void;
}

export interface CastingServer {
  /** Starts listening, and returns the port that was bound. */
  listen(host: string, port: number): Promise<number>;
  close(): Promise<void>;
}

function refuse(reply: FastifyReply, status: number, error: string): FastifyReply {
  return reply.code(status).type('application/json').send({ error });
}

function explain(error: FastifyError, limits: Limits, bodyLimit: number): [status: number, message: string] {
  if (isTroupeError(error)) return [400, error.message];
  const { statusCode: status = 500, message } = error;
  if (status === 413) return [status, `the body is over the limit of ${bodyLimit} bytes`];
  if (status === 415) return [status, 'send the body as JSON, with content-type: application/json'];
  if (status === 429) return [status, `over ${limits.requestsAMinute} requests in a minute; try again shortly`];
  return [status, message];
}

type Answer = (route: RouteName, question: unknown, request: FastifyRequest) => Promise<Reply>;

function addRoute(app: FastifyInstance, name: RouteName, answer: Answer, say: (line: string) => void): void {
  const { method, path, input, csvFile, bodyBytes }: Route = ROUTES[name];
  app.route({
    method,
    url: path,
    bodyLimit: bodyBytes,
    async handler(request, reply) {
      const question = parseWith(input, method === 'GET' ? request.query : request.body, 'query');
      const { status, body, isFault } = await answer(name, question, request);
      if (isFault) say(`${method} ${path}: ${body}`);
      if (status === 503) reply.header('retry-after', 1);
      if (status !== 200) return refuse(reply, status, body);
      if (csvFile) reply.header('content-disposition', `attachment; filename="${csvFile}"`);
      return reply.type(`${csvFile ? 'text/csv' : 'application/json'}; charset=utf-8`).send(body);
    },
  });
}

/** Creates the server for the casting page and its API. Resolves once the index is loaded. */
export async function openServer(options: ServerOptions): Promise<CastingServer> {
  const { index, model, sample, threads, projects, password, requestsAMinute, say } = options;
  const limits = { ...FIXED_LIMITS, requestsAMinute, seconds: options.timeoutMs / 1000 };
  const live = new LiveIndex({ index, model, sample, limits, threads, hasProjects: projects !== undefined }, say);
  const askProjects = projectAnswerer(projects, sample);
  const answer: Answer = async (route, question, request) => {
    if (!isProjectRoute(route)) return live.ask({ route, question }, () => !request.socket.destroyed);
    if (ROUTES[route].method === 'GET' || !isCrossSite(request)) return askProjects(route, question);
    return { status: 403, body: "another site's page may not change a project" };
  };
  const checkPassword = password === undefined ? undefined : passwordCheck(password);
  const app = fastify({
    bodyLimit: limits.bodyBytes,
    requestTimeout: REQUEST_TIMEOUT_MS,
    forceCloseConnections: true,
    frameworkErrors: (error, _request, reply) => void refuse(reply, 400, error.message),
  });
  // Accept only JSON, to prevent cross-site requests: any site can POST text/plain, but JSON needs a CORS preflight.
  app.removeContentTypeParser('text/plain');
  app.addHook('onRequest', async (request, reply) => {
    reply.headers(SAFE_HEADERS);
    if (!options.acceptsHost(request.hostname))
      return refuse(reply, 403, `this server is not called "${request.hostname}"; see --allow-host`);
    const refusal = checkPassword?.(request);
    if (refusal === undefined) return undefined;
    reply.headers(
      refusal.status === 401 ? { 'www-authenticate': 'Basic realm="Troupe", charset="UTF-8"' } : { 'retry-after': 60 },
    );
    return refuse(reply, refusal.status, refusal.body);
  });
  app.setErrorHandler((error: FastifyError, { routeOptions }, reply) =>
    refuse(reply, ...explain(error, limits, routeOptions.bodyLimit)),
  );
  app.setNotFoundHandler(({ method, url }, reply) =>
    refuse(reply, 404, `there is no ${method} ${url.split('?')[0]}; see /api/openapi.json`),
  );
  for (const [path, { type, body }] of pageFiles(new URL('../page/', import.meta.url)))
    app.get(path, (_request, reply) => reply.type(type).send(body));
  await app.register(async (api) => {
    await api.register(rateLimit, { max: requestsAMinute, timeWindow: 60_000 });
    const description = openApiOf(limits);
    api.get('/api/openapi.json', () => description);
    for (const name of Object.keys(ROUTES) as RouteName[]) addRoute(api, name, answer, say);
  });
  await live.open(options.signal);
  return {
    async listen(host, port) {
      await app.listen({ host, port });
      return (app.server.address() as AddressInfo).port;
    },
    close() {
      live.close();
      return app.close();
    },
  };
}
