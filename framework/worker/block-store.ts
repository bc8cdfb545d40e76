import { join } from 'node:path';
import { MIB } from '../limits.js';
import { SpillDb } from './spill-db.js';

/** Writers wait while this much is on its way to disk. */
const MAX_UNWRITTEN_BYTES = 4 * MIB;
/** What keeping a block costs beyond its bytes. */
const BLOCK_OVERHEAD_BYTES = 256;

/** Runs that are dropped together: those of a job, or those of one attempt. */
interface Scope {
  readonly runs: string[];
  heldBytes: number;
  db: SpillDb | undefined;
}

/** A worker's runs. Blocks stay in memory up to a budget, and go to LevelDB beyond it or when told to spill. */
export class BlockStore {
  private readonly scopes = new Map<string, Scope>();
  /** A block is its bytes, or its key in the scope's database. */
  private readonly runs = new Map<string, { scope: Scope; blocks: (Buffer | number)[] }>();
  private heldBytes = 0;
  private unwrittenBytes = 0;
  private waiting: (() => void)[] = [];
  private databases = 0;

  constructor(
    private readonly folder: string,
    private readonly memoryBytes: number,
  ) {}

  /** Takes over `block`, and returns whether it goes to disk. */
  append(scopeId: string, runId: string, block: Buffer, spill: boolean): boolean {
    const scope = this.scopes.get(scopeId) ?? { runs: [], heldBytes: 0, db: undefined };
    this.scopes.set(scopeId, scope);
    let run = this.runs.get(runId);
    if (run === undefined) {
      run = { scope, blocks: [] };
      this.runs.set(runId, run);
      scope.runs.push(runId);
    }
    const cost = block.length + BLOCK_OVERHEAD_BYTES;
    if (!spill && this.heldBytes + cost <= this.memoryBytes) {
      this.heldBytes += cost;
      scope.heldBytes += cost;
      run.blocks.push(block);
      return false;
    }
    scope.db ??= new SpillDb(join(this.folder, `${scopeId}.${++this.databases}`));
    this.unwrittenBytes += cost;
    run.blocks.push(scope.db.put(block, () => this.onWritten(cost)));
    return true;
  }

  /** Empty for a block that is gone, which then fails its reader's checksum. */
  read(runId: string, index: number): Buffer {
    const run = this.runs.get(runId);
    const block = run?.blocks[index];
    try {
      return (typeof block === 'number' ? run?.scope.db?.get(block) : block) ?? Buffer.alloc(0);
    } catch {
      return Buffer.alloc(0);
    }
  }

  /** A promise to wait on before appending more, if the disk is behind. */
  backlog(): Promise<void> | undefined {
    if (this.unwrittenBytes <= MAX_UNWRITTEN_BYTES) return undefined;
    return new Promise((resolve) => this.waiting.push(resolve));
  }

  hasFailed(scopeId: string): boolean {
    return this.scopes.get(scopeId)?.db?.failure !== undefined;
  }

  /** Waits until a scope's blocks are written, and throws if one could not be. */
  async flush(scopeId: string): Promise<void> {
    const db = this.scopes.get(scopeId)?.db;
    await db?.flushed();
    if (db?.failure) throw db.failure;
  }

  async drop(scopeId: string): Promise<void> {
    const scope = this.scopes.get(scopeId);
    if (scope === undefined) return;
    this.scopes.delete(scopeId);
    for (const run of scope.runs) this.runs.delete(run);
    this.heldBytes -= scope.heldBytes;
    await scope.db?.destroy();
  }

  private onWritten(bytes: number): void {
    this.unwrittenBytes -= bytes;
    if (this.unwrittenBytes > MAX_UNWRITTEN_BYTES / 2) return;
    for (const resume of this.waiting.splice(0)) resume();
  }
}
