import { createHash, timingSafeEqual } from 'node:crypto';
import {
  logVerbosity,
  type Metadata,
  Server,
  ServerCredentials,
  ServerInterceptingCall,
  type ServerInterceptor,
  setLogVerbosity,
  status,
} from '@grpc/grpc-js';
import { TroupeError } from '../../framework/errors.js';
import { PROTOCOL_VERSION } from '../../proto/index.js';
import { isLoopback, parseAddress } from './address.js';
import { type Access, CHANNEL_OPTIONS, TOKEN_HEADER, VERSION_HEADER } from './channel.js';

export interface ListenOptions {
  readonly listen: string;
  /** Allows listening beyond loopback without encryption. */
  readonly insecure: boolean;
  readonly access: Access;
}

function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}

function refusalOf(metadata: Metadata, expected: Buffer): { code: status; details: string } | undefined {
  if (!timingSafeEqual(digest(String(metadata.get(TOKEN_HEADER)[0])), expected)) {
    return { code: status.UNAUTHENTICATED, details: 'the token is wrong or missing' };
  }
  const version = metadata.get(VERSION_HEADER)[0] ?? PROTOCOL_VERSION;
  if (version === PROTOCOL_VERSION) return undefined;
  return {
    code: status.FAILED_PRECONDITION,
    details: `this daemon speaks protocol ${PROTOCOL_VERSION}, not ${version}; install one release of Troupe everywhere`,
  };
}

/** A server on which every call needs the token. It is checked before any of the call's messages is read. */
export function guardedServer({ token }: Access): Server {
  // Its own log would repeat, in other words, errors that reach the user anyway.
  if (!process.env.GRPC_VERBOSITY) setLogVerbosity(logVerbosity.NONE);
  const expected = digest(`Bearer ${token}`);
  const guard: ServerInterceptor = (_method, call) =>
    new ServerInterceptingCall(call, {
      start: (next) =>
        next({
          onReceiveMetadata(metadata, proceed) {
            const refusal = refusalOf(metadata, expected);
            if (refusal) call.sendStatus(refusal);
            else proceed(metadata);
          },
        }),
    });
  return new Server({ ...CHANNEL_OPTIONS, interceptors: [guard] });
}

/** Returns the address, with the port that the system chose if it was 0. */
export function listen(server: Server, { listen: text, insecure }: ListenOptions): Promise<string> {
  const address = parseAddress(text);
  if (!isLoopback(address) && !insecure) {
    throw new TroupeError(
      'usage',
      `${text} is beyond loopback, where the token and the data would travel in the clear; pass --insecure to accept that`,
    );
  }
  return new Promise((resolve, reject) => {
    server.bindAsync(text, ServerCredentials.createInsecure(), (error, port) => {
      if (error)
        reject(
          new TroupeError(
            'unavailable',
            `cannot listen on ${text} (${/E[A-Z]{4,}/.exec(error.message)?.[0] ?? error.message})`,
          ),
        );
      else resolve(`${address.host}:${port}`);
    });
  });
}
