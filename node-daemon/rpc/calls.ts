// gRPC's callbacks and streams as promises and async iterables.
import type {
  CallOptions,
  ClientReadableStream,
  handleServerStreamingCall,
  handleUnaryCall,
  requestCallback,
} from '@grpc/grpc-js';
import { statusOf } from './status.js';

const UNARY_TIMEOUT_MS = 60_000;

export function unary<Reply>(
  invoke: (options: CallOptions, callback: requestCallback<Reply>) => unknown,
): Promise<Reply> {
  return new Promise((resolve, reject) => {
    invoke({ deadline: Date.now() + UNARY_TIMEOUT_MS }, (error, reply) =>
      error ? reject(error) : resolve(reply as Reply),
    );
  });
}

/** A call's replies. The call is cancelled on `signal`, and when the reader stops early. */
export async function* replies<Reply>(call: ClientReadableStream<Reply>, signal?: AbortSignal): AsyncGenerator<Reply> {
  const cancel = (): void => call.cancel();
  // Cancelling raises an error after the reader has left.
  call.on('error', () => {});
  signal?.addEventListener('abort', cancel);
  try {
    signal?.throwIfAborted();
    yield* call;
  } finally {
    signal?.removeEventListener('abort', cancel);
    cancel();
  }
}

export function unaryHandler<Request, Reply>(
  handle: (request: Request) => Reply | Promise<Reply>,
): handleUnaryCall<Request, Reply> {
  return async (call, callback) => {
    try {
      callback(null, await handle(call.request));
    } catch (error) {
      callback(statusOf(error));
    }
  };
}

/** Sends one reply at a time, and asks for the next only when the last has left. */
export function streamHandler<Request, Reply>(
  handle: (request: Request) => Iterable<Reply> | AsyncIterable<Reply>,
): handleServerStreamingCall<Request, Reply> {
  return async (call) => {
    let wake = (): void => {};
    call.on('cancelled', () => wake());
    try {
      for await (const reply of handle(call.request)) {
        if (call.cancelled) return;
        await new Promise<void>((resolve) => {
          wake = resolve;
          call.write(reply, resolve);
        });
      }
      call.end();
    } catch (error) {
      call.emit('error', statusOf(error));
    }
  };
}
