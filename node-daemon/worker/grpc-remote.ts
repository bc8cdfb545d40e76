import type { ClientReadableStream } from '@grpc/grpc-js';
import { mapConcurrently } from '../../framework/base/concurrently.js';
import { filesOfAttempt } from '../../framework/commit/attempt-files.js';
import type { Assignment, ListedOutput } from '../../framework/plan/attempt.js';
import type { InputFile } from '../../framework/plan/input-file.js';
import type { Remote } from '../../framework/worker/remote.js';
import type { Bundle__Output } from '../../proto/generated/troupe/Bundle.js';
import type { ListedOutputs__Output } from '../../proto/generated/troupe/ListedOutputs.js';
import { services } from '../../proto/index.js';
import { replies, unary, upload } from '../rpc/calls.js';
import { type Access, Connection } from '../rpc/channel.js';
import { DEFAULT_HEARTBEAT_TIMEOUT_MS } from '../rpc/heartbeat.js';
import { isTransient, masterError } from '../rpc/status.js';

/**
 * Idle timeout for transfers with the master. It is long because they wait on the master's disk. If the worker loses
 * the master, they are aborted sooner anyway.
 */
const MASTER_TIMEOUT_MS = 120_000;
const PARALLEL_UPLOADS = 4;

/** A worker's data transfers over gRPC, with the other workers and with the master. */
export class GrpcRemote implements Remote {
  /** Idle timeout for transfers from other workers. */
  timeoutMs = DEFAULT_HEARTBEAT_TIMEOUT_MS;
  private readonly peers = new Map<string, Connection>();
  /** A separate connection from the one for heartbeats, so that a large file cannot delay them. */
  private readonly master: Connection;

  constructor(
    master: string,
    private readonly access: Access,
    /** Maps a worker's advertised address to the address to connect to. */
    private readonly route: (advertised: string) => string,
  ) {
    this.master = new Connection(master, access);
  }

  readonly partition: Remote['partition'] = (worker, request, signal) =>
    this.fromPeer(worker, (peer) => peer.to(services.Shuffle).FetchPartition({ ...request, worker }), signal);

  async *piece(worker: string, request: { jobId: string; piece: string }, signal: AbortSignal): AsyncGenerator<Buffer> {
    for await (const { data } of this.fromPeer(worker, (peer) => peer.to(services.Pieces).FetchPiece(request), signal))
      yield data;
  }

  async *file(
    jobId: string,
    { name }: InputFile,
    start: number,
    end: number,
    signal: AbortSignal,
  ): AsyncGenerator<Buffer> {
    try {
      const call = this.master.to(services.Files).GetInput({ jobId, name, start, end });
      for await (const { data } of replies(call, { signal, timeoutMs: MASTER_TIMEOUT_MS })) yield data;
    } catch (error) {
      this.masterFailed(error);
    }
  }

  async sendParts({ jobId, attempt }: Assignment, local: string, signal: AbortSignal): Promise<void> {
    const streamOptions = { signal, timeoutMs: MASTER_TIMEOUT_MS };
    await mapConcurrently(await filesOfAttempt(local), PARALLEL_UPLOADS, ({ name, path }) =>
      upload((done) => this.master.to(services.Files).PutPart(done), { jobId, attempt, name }, path, streamOptions),
    ).catch((error) => this.masterFailed(error));
  }

  async bundle(id: string): Promise<Buffer> {
    const fetching = unary<Bundle__Output>((options, done) =>
      this.master.to(services.Files).GetBundle({ id }, options, done),
    );
    return (await fetching.catch((error) => this.masterFailed(error))).code;
  }

  async listedOutputs(jobId: string, list: string, worker: string): Promise<ListedOutput[]> {
    const ask = (): Promise<ListedOutputs__Output> =>
      unary((options, done) => this.master.to(services.Control).ListOutputs({ jobId, list, worker }, options, done));
    // Rejoining a restarted master resets the channel under this call. Failing then would count as losing the outputs.
    const fetching = ask().catch((error) => {
      if (!isTransient(error)) throw error;
      this.master.reset();
      return ask();
    });
    return (await fetching.catch((error) => this.masterFailed(error))).outputs;
  }

  reset(): void {
    for (const connection of [this.master, ...this.peers.values()]) connection.reset();
    this.peers.clear();
  }

  private masterFailed(error: unknown): never {
    if (isTransient(error)) this.master.reset();
    throw masterError(this.master.address, error);
  }

  private async *fromPeer<Reply>(
    worker: string,
    open: (peer: Connection) => ClientReadableStream<Reply>,
    signal: AbortSignal,
  ): AsyncGenerator<Reply> {
    const [address] = worker.split('#');
    const peer = this.peers.get(address) ?? new Connection(this.route(address), this.access);
    this.peers.set(address, peer);
    try {
      yield* replies(open(peer), { signal, timeoutMs: this.timeoutMs });
    } catch (error) {
      if (isTransient(error) && !signal.aborted) peer.reset();
      throw error;
    }
  }
}
