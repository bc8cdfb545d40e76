// A service on loopback that records its requests, and a job that calls it.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

/**
 * By default it answers each argument `a` with `"<a>"`. `respond(request)` may wait, and may return `{ status, headers,
 * body }` in place of that.
 */
export async function startService(t, respond = () => {}) {
  const service = {
    respond,
    requests: [],
    active: 0,
    mostActive: 0,
    asked: () => service.requests.flatMap(({ args }) => args),
  };
  const server = createServer(async (incoming, response) => {
    const args = await json(incoming).catch(() => undefined);
    if (args === undefined) return;
    const request = { args, path: incoming.url, headers: incoming.headers, startedAt: performance.now() };
    request.number = service.requests.push(request);
    service.mostActive = Math.max(service.mostActive, ++service.active);
    const { status = 200, headers, body = args.map((arg) => `<${arg}>`) } = (await service.respond(request)) ?? {};
    service.active--;
    request.endedAt = performance.now();
    response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close().closeAllConnections());
  return Object.assign(service, { url: `http://127.0.0.1:${server.address().port}` });
}

export const ASK_EACH = '.jsonLines().map(async (n, emit) => emit(n, await ask(n)), { concurrency: 100 })';

/** `job('j')` followed by `steps`, which may call `ask`. */
export function jobCalling({ url }, options = {}, steps = ASK_EACH) {
  return `import { job, pipeline, service } from 'troupe';
    const ask = service('ask', async (args, { signal }) => {
      const response = await fetch('${url}', { method: 'POST', body: JSON.stringify(args), headers: { key: process.env.TEST_KEY }, signal });
      if (!response.ok) throw Object.assign(new Error(await response.text()), { status: response.status, headers: response.headers });
      return response.json();
    }, ${typeof options === 'string' ? options : JSON.stringify(options)});
    export default job('j')${steps};`;
}

export const range = (count) => Array.from({ length: count }, (_, n) => n);
export const answered = (count) => range(count).map((n) => [n, `<${n}>`]);
export const sorted = (numbers) => numbers.toSorted((a, b) => a - b);
