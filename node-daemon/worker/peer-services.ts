// Both ends of the calls between workers.
import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import type { Server } from '@grpc/grpc-js';
import { TroupeError } from '../../framework/errors.js';
import { BLOCK_BYTES } from '../../framework/limits.js';
import type { Peers } from '../../framework/worker/gathering.js';
import type { Worker } from '../../framework/worker/worker.js';
import type { PiecesClient, PiecesHandlers } from '../../proto/generated/troupe/Pieces.js';
import type { ShuffleClient, ShuffleHandlers } from '../../proto/generated/troupe/Shuffle.js';
import { services } from '../../proto/index.js';
import { replies, streamHandler } from '../rpc/calls.js';
import { type Access, connect } from '../rpc/channel.js';

export function servePeers(server: Server, current: () => Worker): void {
  const shuffle: ShuffleHandlers = {
    FetchPartition: streamHandler(function* ({ jobId, partition, attempts }) {
      const worker = current();
      for (const attempt of attempts) {
        const runs = worker.runsOf(jobId, attempt, partition);
        if (runs === undefined) throw new TroupeError('unavailable', `the output of ${attempt} is gone`);
        for (const { id, blocks } of runs) {
          for (let index = 0; index < blocks; index++) yield { attempt, run: id, block: worker.store.read(id, index) };
        }
      }
    }),
  };
  const pieces: PiecesHandlers = {
    FetchPiece: streamHandler(async function* ({ jobId, piece }) {
      if (![jobId, piece].every((name) => /^[\w-]+$/.test(name)))
        throw new TroupeError('usage', 'that is not the name of a piece');
      for await (const data of createReadStream(join(current().folderOf(jobId), piece), { highWaterMark: BLOCK_BYTES }))
        yield { data };
    }),
  };
  server.addService(services.Shuffle.service, shuffle);
  server.addService(services.Pieces.service, pieces);
}

export class GrpcPeers implements Peers {
  private readonly clients = new Map<string, { shuffle: ShuffleClient; pieces: PiecesClient }>();

  constructor(private readonly access: Access) {}

  readonly partition: Peers['partition'] = (worker, request, signal) =>
    replies(this.clientsOf(worker).shuffle.FetchPartition(request), signal);

  async *piece(worker: string, request: { jobId: string; piece: string }, signal: AbortSignal): AsyncGenerator<Buffer> {
    for await (const { data } of replies(this.clientsOf(worker).pieces.FetchPiece(request), signal)) yield data;
  }

  close(): void {
    for (const { shuffle, pieces } of this.clients.values()) {
      shuffle.close();
      pieces.close();
    }
  }

  private clientsOf(worker: string): { shuffle: ShuffleClient; pieces: PiecesClient } {
    const [address] = worker.split('#');
    const clients = this.clients.get(address) ?? {
      shuffle: connect(services.Shuffle, address, this.access),
      pieces: connect(services.Pieces, address, this.access),
    };
    this.clients.set(address, clients);
    return clients;
  }
}
