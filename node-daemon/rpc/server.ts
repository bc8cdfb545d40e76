import {
  type Metadata,
  Server,
  ServerCredentials,
  ServerInterceptingCall,
  type ServerInterceptor,
  status,
} from '@grpc/grpc-js';
import { HealthImplementation } from 'grpc-health-check';
import { TroupeError } from '../../framework/base/errors.js';
import { isSameSecret } from '../../framework/base/same-secret.js';
import { PROTOCOL_VERSION } from '../../proto/index.js';
import { type Address, cannotListen, isLoopback, parseAddress } from './address.js';
import { type Access, CHANNEL_OPTIONS, TOKEN_HEADER, VERSION_HEADER } from './channel.js';
import { serverKeys } from './tls.js';

export interface ServerOptions {
  /** Allows listening on a non-loopback address without TLS. */
  readonly insecure: boolean;
  readonly access: Access;
}

/** Checks the token in an `authorization` header, using a constant-time comparison. */
export function hasValidToken(header: unknown, { token }: Access): boolean {
  return isSameSecret(String(header), `Bearer ${token}`);
}

function refusalOf(metadata: Metadata, access: Access): { code: status; details: string } | undefined {
  if (!hasValidToken(metadata.get(TOKEN_HEADER)[0], access))
    return { code: status.UNAUTHENTICATED, details: 'the token is wrong or missing' };
  // Accept calls with no version header, because health probes do not send one.
  const version = metadata.get(VERSION_HEADER)[0] ?? PROTOCOL_VERSION;
  if (version === PROTOCOL_VERSION) return undefined;
  return {
    code: status.FAILED_PRECONDITION,
    details: `this daemon speaks protocol ${PROTOCOL_VERSION}, not ${version}; install one release of Troupe everywhere`,
  };
}

/**
 * Creates a gRPC server with a health service. It checks each call's token before reading any of the call's messages.
 */
export function authenticatedServer(access: Access): { server: Server; health: HealthImplementation } {
  const guard: ServerInterceptor = (_method, call) =>
    new ServerInterceptingCall(call, {
      start: (next) =>
        next({
          onReceiveMetadata(metadata, proceed) {
            const refusal = refusalOf(metadata, access);
            if (refusal) call.sendStatus(refusal);
            else proceed(metadata);
          },
        }),
    });
  const server = new Server({ ...CHANNEL_OPTIONS, interceptors: [guard] });
  const health = new HealthImplementation({ '': 'NOT_SERVING' });
  health.addToServer(server);
  return { server, health };
}

export function requireSafeToListen(text: string, { insecure, access }: ServerOptions): Address {
  const address = parseAddress(text);
  if (isLoopback(address) || insecure || access.tls !== undefined) return address;
  throw new TroupeError(
    'usage',
    `listening on ${address.host}, beyond loopback, needs --tls DIR; or pass --insecure to send the token and the data in the clear`,
  );
}

/** Binds the server and returns its address. If the port was 0, the result has the port that the system chose. */
export function listen(server: Server, text: string, options: ServerOptions): Promise<Address> {
  const { host } = requireSafeToListen(text, options);
  const keys = options.access.tls === undefined ? undefined : serverKeys(options.access.tls);
  const credentials = keys
    ? ServerCredentials.createSsl(null, [{ private_key: keys.key, cert_chain: keys.cert }])
    : ServerCredentials.createInsecure();
  return new Promise((resolve, reject) => {
    server.bindAsync(text, credentials, (error, port) =>
      error ? reject(cannotListen(text, error)) : resolve({ host, port }),
    );
  });
}
