import { readFileSync } from 'node:fs';
import { KIB } from './limits.js';

const PAGE_BYTES = 64 * KIB;

// Node's types leave this global to the DOM library, which would bring a browser's globals with it.
declare const WebAssembly: {
  Module: new (code: Uint8Array) => object;
  Memory: new (pages: { initial: number }) => { buffer: ArrayBuffer };
  Instance: new (module: object, imports: object) => { exports: unknown };
};

/**
 * An instance of a module, with at least `bytes` of memory. Pages that are never touched cost nothing. The memory is
 * never grown: that detaches a buffer, after which V8 adds a check to every use of a typed array in the process.
 */
export function instantiate<Functions>(file: URL, bytes: number): { functions: Functions; memory: ArrayBuffer } {
  const memory = new WebAssembly.Memory({ initial: Math.ceil(bytes / PAGE_BYTES) });
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(readFileSync(file)), { host: { memory } });
  return { functions: exports as Functions, memory: memory.buffer };
}
