import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { bareHost } from './rpc/address.js';
import { cannotListen, carriesToken, requireSafeToListen, type ServerOptions } from './rpc/server.js';
import { serverKeys } from './rpc/tls.js';

/** A number that is read when Prometheus asks. A name that ends in `_total` is a counter. */
export interface Metric {
  readonly name: string;
  readonly help: string;
  read(): number;
}

/** Serves `/metrics`, behind the cluster's token and with its TLS, for as long as the process lives. Returns the URL. */
export async function serveMetrics(
  listen: string,
  metrics: readonly Metric[],
  options: ServerOptions,
): Promise<string> {
  const address = requireSafeToListen(listen, options);
  const { Counter, collectDefaultMetrics, Gauge, Registry } = await import('prom-client');
  const registry = new Registry();
  collectDefaultMetrics({ register: registry });
  for (const { name, help, read } of metrics) {
    const metric = new (name.endsWith('_total') ? Counter : Gauge)({
      name: `troupe_${name}`,
      help,
      registers: [registry],
      collect(): void {
        metric.reset();
        metric.inc(read());
      },
    });
  }
  const answer: RequestListener = async (request, response) => {
    if (!carriesToken(request.headers.authorization, options.access))
      response.writeHead(401, { 'www-authenticate': 'Bearer' }).end();
    else if (request.url !== '/metrics') response.writeHead(404).end();
    else response.writeHead(200, { 'content-type': registry.contentType }).end(await registry.metrics());
  };
  const { tls } = options.access;
  const server = tls === undefined ? createServer(answer) : createSecureServer(serverKeys(tls), answer);
  await once(server.listen(address.port, bareHost(address)), 'listening').catch((error) => {
    throw cannotListen(listen, error);
  });
  return `${tls === undefined ? 'http' : 'https'}://${address.host}:${(server.address() as AddressInfo).port}/metrics`;
}
