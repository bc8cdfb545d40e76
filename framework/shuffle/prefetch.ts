const sink = new Int32Array(1);

/**
 * JavaScript has no prefetch instruction, but a tight loop of independent loads has the same effect: their cache
 * misses overlap. Passing what they read to this keeps the compiler from dropping them.
 */
export function keepLoads(read: number): void {
  sink[0] = read;
}
