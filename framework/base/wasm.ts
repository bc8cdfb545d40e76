import { readFileSync } from 'node:fs';
import { KIB } from './limits.js';

const PAGE_BYTES = 64 * KIB;

// Declared here because Node's types omit it, and TypeScript's DOM library would add all the browser globals.
declare const WebAssembly: {
  Module: new (code: Uint8Array) => object;
  Memory: new <Bytes = ArrayBuffer>(pages: {
    initial: number;
    maximum?: number;
    shared?: boolean;
  }) => { buffer: Bytes };
  Instance: new (module: object, imports: object) => { exports: unknown };
};

/**
 * Instantiates a WebAssembly module with at least `bytes` of memory. Untouched pages cost nothing. The memory never
 * grows: growing detaches the buffer, after which V8 adds a check to every typed-array access in the process.
 */
export function instantiate<Functions>(file: URL, bytes: number): { functions: Functions; memory: ArrayBuffer } {
  const memory = new WebAssembly.Memory({ initial: Math.ceil(bytes / PAGE_BYTES) });
  return { functions: instantiateOn(file, memory), memory: memory.buffer };
}

/** A WebAssembly memory that can be sent to other threads. Its module must be compiled for that. */
export function sharedMemory(bytes: number): { readonly buffer: SharedArrayBuffer } {
  const pages = Math.ceil(bytes / PAGE_BYTES);
  return new WebAssembly.Memory<SharedArrayBuffer>({ initial: pages, maximum: pages, shared: true });
}

export function instantiateOn<Functions>(file: URL, memory: object): Functions {
  return new WebAssembly.Instance(new WebAssembly.Module(readFileSync(file)), { env: { memory } }).exports as Functions;
}
