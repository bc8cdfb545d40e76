const count = new Int32Array(new SharedArrayBuffer(4));

/** Counts the signs that a task is getting on. A task process's watchdog reads it from another thread. */
export const pulse = count;

export function beat(): void {
  count[0]++;
}
