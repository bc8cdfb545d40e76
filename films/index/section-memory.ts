// The memory of an index's sections. Threads that are given the same memory read each section once between them.
import { KIB } from '../../framework/base/limits.js';
import { sharedMemory } from '../../framework/base/wasm.js';

export const MAX_THREADS = 64;
/** What each thread has to itself in the memory of a section that a WebAssembly kernel reads. */
const SCRATCH_BYTES = 64 * KIB;

const [EMPTY, FILLING, FULL] = [0, 1, 2];
const [STATE, THREADS] = [0, 1];

/** Plain data, so that it can be sent to a thread. Pages that are never filled cost nothing. */
export interface SectionMemory {
  /** The section is at its start. */
  readonly memory: { readonly buffer: SharedArrayBuffer };
  readonly counters: Int32Array;
}

export function allocateSection(name: string, bytes: number): SectionMemory {
  const isForKernel = name.endsWith('.bytes');
  return {
    memory: isForKernel ? sharedMemory(bytes + MAX_THREADS * SCRATCH_BYTES) : { buffer: new SharedArrayBuffer(bytes) },
    counters: new Int32Array(new SharedArrayBuffer(8)),
  };
}

/** Calls `fill` unless a thread has, and waits for one that is doing so. */
export function fillOnce({ counters }: SectionMemory, fill: () => void): void {
  for (let state = EMPTY; state !== FULL; Atomics.wait(counters, STATE, FILLING)) {
    state = Atomics.compareExchange(counters, STATE, EMPTY, FILLING);
    if (state !== EMPTY) continue;
    try {
      fill();
      state = FULL;
    } finally {
      Atomics.store(counters, STATE, state);
      Atomics.notify(counters, STATE);
    }
  }
}

/** The offset of `SCRATCH_BYTES` that no other caller gets, in the memory of a section for a kernel. */
export function claimScratch({ memory, counters }: SectionMemory): number {
  const claims = Atomics.add(counters, THREADS, 1) + 1;
  if (claims > MAX_THREADS) throw new Error(`over ${MAX_THREADS} threads share an index`);
  return memory.buffer.byteLength - claims * SCRATCH_BYTES;
}
