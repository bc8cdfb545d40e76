/** Counts the signs that a task is getting on. A task process's watchdog reads it from another thread. */
export const pulse = new Int32Array(new SharedArrayBuffer(4));

export function beat(): void {
  pulse[0]++;
}
