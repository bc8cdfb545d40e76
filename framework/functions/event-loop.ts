// Detects an empty event loop. It means that a job has no work left, or awaits a promise that can never settle.

/**
 * - `tasks`: the process only runs tasks, so every connection in it is a job's.
 * - `command`: it is Troupe's command, so nothing else listens for an empty loop.
 * - `host`: it is a user's program, whose own work cannot be told from a job's.
 */
type ProcessOwner = 'tasks' | 'command' | 'host';

let owner: ProcessOwner = 'host';
/** A stack of listeners. Only the last one is called. */
const listeners: (() => void)[] = [];

function notify(): void {
  listeners.at(-1)?.();
}

export function setProcessOwner(name: ProcessOwner): void {
  owner = name;
}

export function processOwner(): ProcessOwner {
  return owner;
}

/** Calls `listener` whenever the loop empties. Returns the function that stops this. */
export function onEmptyLoop(listener: () => void): () => void {
  if (listeners.push(listener) === 1) process.on('beforeExit', notify);
  return () => {
    listeners.splice(listeners.indexOf(listener), 1);
    if (listeners.length === 0) process.off('beforeExit', notify);
  };
}

export function emptiesWithin(timeoutMs: number): Promise<boolean> {
  return new Promise((resolve) => {
    const end = (emptied: boolean): void => {
      clearTimeout(timer);
      stopListening();
      // The immediate keeps the process from exiting.
      setImmediate(resolve, emptied);
    };
    const timer = setTimeout(end, timeoutMs, false).unref();
    const stopListening = onEmptyLoop(() => end(true));
  });
}

export function stuckHook(): Error {
  return new Error('a hook is waiting for a promise that can never settle');
}

const awaitedErrors = new WeakSet<object>();
let landRequests: (() => Promise<void>) | undefined;

/** For a service's error. A mapper that made several calls may await another first, through a function of its own. */
export function markAsAwaited(error: Error): void {
  awaitedErrors.add(error);
  if (owner !== 'host' && process.listenerCount('rejectionHandled') === 0) process.on('rejectionHandled', () => {});
}

/** Whether an uncaught error is a rejection that need not end the process. */
export function isAwaitedLater(error: Error, origin: NodeJS.UncaughtExceptionOrigin): boolean {
  return origin === 'unhandledRejection' && awaitedErrors.has(error);
}

/** Sets what a process that must exit waits for, so that no answer that is paid for is lost. */
export function setLanding(land: typeof landRequests): void {
  landRequests = land;
}

/** Calls `exit`, at once unless requests may be in flight. */
export function afterLanding(exit: () => void): void {
  if (landRequests) void landRequests().then(exit);
  else exit();
}
