import type { PackageChecks } from './package-checks.js';
import type { Attempt, WorkerState } from './state.js';
import { isSuspect, type TaskState } from './task.js';

/** The cluster's workers, and which of them can take a task. */
export class WorkerPool {
  readonly draining = new Set<WorkerState>();
  private readonly workers = new Map<string, WorkerState>();
  /** Workers with a free slot, the longest idle first. */
  private readonly free = new Set<WorkerState>();

  get hasFreeSlot(): boolean {
    return this.free.size > 0;
  }

  /** The number of workers that are not draining. */
  get active(): number {
    return this.workers.size - this.draining.size;
  }

  get activeIds(): string[] {
    return [...this.workers.values()].filter((worker) => !this.draining.has(worker)).map(({ id }) => id);
  }

  get(id: string): WorkerState | undefined {
    return this.workers.get(id);
  }

  add(id: string, slots: number): void {
    const worker = { id, slots, attempts: new Set<Attempt>(), inflates: new Set<Attempt>(), lingerMs: undefined };
    this.workers.set(id, worker);
    this.free.add(worker);
  }

  drain(worker: WorkerState, lingerMs: number): void {
    worker.lingerMs ??= lingerMs;
    this.draining.add(worker);
    this.free.delete(worker);
  }

  remove(worker: WorkerState): void {
    this.workers.delete(worker.id);
    this.draining.delete(worker);
    this.free.delete(worker);
  }

  occupy(attempt: Attempt): void {
    const { worker } = attempt;
    if (attempt.task.kind === 'inflate') {
      worker.inflates.add(attempt);
      return;
    }
    worker.attempts.add(attempt);
    this.free.delete(worker);
    if (worker.attempts.size < worker.slots) this.free.add(worker);
  }

  vacate(attempt: Attempt): void {
    const { worker } = attempt;
    worker.inflates.delete(attempt);
    if (worker.attempts.delete(attempt) && !this.draining.has(worker)) this.free.add(worker);
  }

  /** Picks a free worker that may take the task, preferring the one that holds its piece. */
  choose(task: TaskState, packages: PackageChecks, avoided: readonly string[]): WorkerState | undefined {
    const mayTake = this.mayTake(task, packages, avoided);
    const holder = task.split?.piece ? this.workers.get(task.split.piece.worker) : undefined;
    if (holder && this.free.has(holder) && mayTake(holder)) return holder;
    for (const worker of this.free) if (mayTake(worker)) return worker;
    return undefined;
  }

  /** Picks a worker for an inflate task, round-robin. */
  chooseToInflate(
    task: TaskState,
    packages: PackageChecks,
    hasRoom: (worker: WorkerState) => boolean,
  ): WorkerState | undefined {
    const mayTake = this.mayTake(task, packages, task.failedOn);
    for (const worker of this.workers.values()) {
      if (this.draining.has(worker) || !hasRoom(worker) || !mayTake(worker)) continue;
      this.workers.delete(worker.id);
      this.workers.set(worker.id, worker);
      return worker;
    }
    return undefined;
  }

  private hasActive(test: (id: string) => boolean): boolean {
    for (const worker of this.workers.values()) if (!this.draining.has(worker) && test(worker.id)) return true;
    return false;
  }

  /** Returns a test for the workers that may run a task. `avoided` is ignored if it covers all that have its packages. */
  private mayTake(
    task: TaskState,
    packages: PackageChecks,
    avoided: readonly string[],
  ): (worker: WorkerState) => boolean {
    const noOther = avoided.length > 0 && !this.hasActive((id) => !avoided.includes(id) && packages.admits(id));
    return ({ id, attempts }) =>
      packages.admits(id) &&
      (noOther || !avoided.includes(id)) &&
      !(isSuspect(task) && [...attempts].some((other) => isSuspect(other.task)));
  }
}
