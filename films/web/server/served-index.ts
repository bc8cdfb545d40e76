import { closeSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { TroupeError } from '../../../framework/base/errors.js';
import { CastingIndex, INDEX_FILE } from '../../index/casting-index.js';
import type { AnswerOptions } from './handlers.js';
import { Lane } from './lane.js';
import type { LaneName } from './routes.js';

/** One version of the index: its open file, and the lanes that answer from it. */
export class ServedIndex {
  readonly lanes: Readonly<Record<LaneName, Lane>>;
  private readonly fd: number;
  private closed = false;

  constructor(options: AnswerOptions, say: (line: string) => void) {
    // This reads only the directory. It explains a missing or truncated file before any process is started.
    new CastingIndex(options.index).close();
    this.fd = openSync(join(options.index, INDEX_FILE), 'r');
    const lane = (name: LaneName): Lane => new Lane(name, this.fd, options, say);
    this.lanes = { search: lane('search'), 'look-up': lane('look-up'), reading: lane('reading') };
  }

  /** Rejects unless searches and look-ups can be answered. The third lane starts with its first screenplay. */
  async start(): Promise<void> {
    const startLane = async (lane: Lane): Promise<void> => {
      const { status, body } = await lane.start();
      if (status !== 200) throw new TroupeError(status === 400 ? 'usage' : 'data', body);
    };
    await Promise.all([this.lanes.search, this.lanes['look-up']].map(startLane));
  }

  async drained(): Promise<void> {
    await Promise.all(Object.values(this.lanes).map((lane) => lane.drained()));
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    for (const lane of Object.values(this.lanes)) lane.close();
    closeSync(this.fd);
  }
}
