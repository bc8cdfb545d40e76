import { readFileSync } from 'node:fs';
import { KIB } from './limits.js';

const PAGE_BYTES = 64 * KIB;

// Node's types leave this global to the DOM library, which would bring a browser's globals with it.
declare const WebAssembly: {
  Module: new (code: Uint8Array) => object;
  Instance: new (module: object) => { exports: { memory: { buffer: ArrayBuffer; grow(pages: number): number } } };
};

const compiled = new Map<string, object>();

/** A new instance of a module, with at least `bytes` of memory. Pages that are never touched cost nothing. */
export function instantiate<Functions>(file: URL, bytes: number): { functions: Functions; memory: ArrayBuffer } {
  const module = compiled.get(file.href) ?? new WebAssembly.Module(readFileSync(file));
  compiled.set(file.href, module);
  const { exports } = new WebAssembly.Instance(module);
  exports.memory.grow(Math.ceil(bytes / PAGE_BYTES));
  return { functions: exports as Functions, memory: exports.memory.buffer };
}
