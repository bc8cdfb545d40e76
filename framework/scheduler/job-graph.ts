import {
  type Assignment,
  addCounters,
  type Counters,
  type JobPlan,
  type OutputLocation,
  type Piece,
  type Split,
  type TaskKind,
} from '../plan.js';

export interface Task {
  readonly kind: TaskKind;
  readonly step: number;
  /** The input file of a map or inflate task; the partition of a reduce task. */
  readonly index: number;
  readonly split: Split | null;
  /** The task's share of its step's progress. */
  readonly weight: number;
  /** The attempts that are running. */
  readonly attempts: Set<string>;
  /** Set while the task is done: it has finished, and what it made is still there or no longer needed. */
  output: OutputLocation | null;
  /** A task that is run again adds to the counters only once. */
  counted: boolean;
  /** The worker of each attempt that failed. */
  readonly failedOn: string[];
}

interface StepState {
  /** In the order that makes the shuffle stable: by file, then by offset. Worked out when first needed. */
  sources: OutputLocation[] | undefined;
  tasks: Task[];
  /** Tasks with no output, inflate tasks included. */
  undone: number;
  doneWeight: number;
  readonly totalWeight: number;
}

/** A job's tasks, which of them are done, and so which can run. */
export class JobGraph {
  readonly counters = new Map<string, number>();
  readonly steps: StepState[];
  /** The earliest step with work to do. Only its tasks start. Equals `steps.length` when the job is done. */
  private current = 0;
  /** Tasks of the current step that may start, from `queueHead` on. Stale entries are skipped. */
  private queue: Task[] = [];
  private queueHead = 0;
  /** For each gzipped file, its inflate task and its pieces' map tasks. */
  private readonly gzipped = new Map<number, { inflate: Task; maps: Task[] }>();

  constructor(
    readonly id: string,
    readonly plan: JobPlan,
  ) {
    const first = plan.inputs.flatMap((_, file) => this.tasksOfFile(file));
    // With no input, one task still runs the hooks and writes an empty part.
    if (first.length === 0) first.push(newTask('map', 0, 0, null, 1));
    const reduces = plan.partitions.map((count, shuffle) =>
      Array.from({ length: count }, (_, partition) => newTask('reduce', shuffle + 1, partition, null, 1)),
    );
    const inputBytes = plan.inputs.reduce((total, { file }) => total + file.size, 0);
    this.steps = [first, ...reduces].map((tasks, step) => ({
      tasks,
      sources: undefined,
      undone: tasks.length,
      doneWeight: 0,
      totalWeight: step === 0 ? Math.max(1, inputBytes) : tasks.length,
    }));
    this.refill();
  }

  get done(): boolean {
    return this.current === this.steps.length;
  }

  /** The next task that can start, which stays next until it has an attempt. */
  peek(): Task | undefined {
    while (this.queueHead < this.queue.length && !this.canStart(this.queue[this.queueHead])) this.queueHead++;
    return this.queue.at(this.queueHead);
  }

  /** Takes the next task off the queue without starting it. */
  skip(): void {
    this.queueHead++;
  }

  enqueue(task: Task): void {
    if (this.canStart(task)) this.queue.push(task);
  }

  canStart(task: Task): boolean {
    return task.attempts.size === 0 && this.hasInput(task) && task.output === null;
  }

  hasInput(task: Task): boolean {
    return task.step === this.current && !lacksPiece(task);
  }

  assignmentOf(task: Task, attempt: string): Assignment {
    return {
      jobId: this.id,
      attempt,
      kind: task.kind,
      step: task.step,
      code: this.plan.code,
      split: task.split && { ...task.split },
      partition: task.kind === 'reduce' ? task.index : 0,
      sources: task.kind === 'reduce' ? this.outputsOf(task.step - 1) : [],
      partitions: this.plan.partitions.at(task.step) ?? 0,
      outputFile: '',
    };
  }

  outputsOf(stepIndex: number): OutputLocation[] {
    const step = this.steps[stepIndex];
    step.sources ??= step.tasks
      .filter((task) => task.kind !== 'inflate')
      .sort((a, b) => a.index - b.index || (a.split?.start ?? 0) - (b.split?.start ?? 0))
      .map((task) => task.output as OutputLocation);
    return step.sources;
  }

  /** Returns false if the piece is of no use: its task is done, or has the piece from an earlier attempt. */
  addPiece(inflate: Task, piece: Piece): boolean {
    const { maps } = this.gzipped.get(inflate.index) as { maps: Task[] };
    if (piece.index === maps.length) {
      const split = { input: this.plan.inputs[inflate.index], start: piece.offset, end: piece.offset, piece: null };
      maps.push(newTask('map', 0, inflate.index, split, piece.weight));
      this.steps[0].tasks.push(maps[piece.index]);
      this.steps[0].undone++;
    }
    const task = maps[piece.index];
    if (task.output !== null || !lacksPiece(task)) return false;
    (task.split as Split).piece = piece;
    this.enqueue(task);
    return true;
  }

  complete(task: Task, output: OutputLocation, counters: Counters): void {
    if (!task.counted) addCounters(this.counters, counters);
    task.counted = true;
    if (task.kind === 'inflate' && this.missesPieces(task.index)) {
      this.enqueue(task);
      return;
    }
    const step = this.steps[task.step];
    task.output = output;
    step.undone--;
    step.doneWeight += task.weight;
    if (step.undone === 0) this.refill();
  }

  /** Forgets the runs and pieces on a worker, so that the tasks whose work is still needed run again. */
  loseDataOn(worker: string): void {
    // The last step's files are in the output folder, not on a worker.
    for (const step of this.steps.slice(0, -1)) {
      for (const task of step.tasks) if (task.kind !== 'inflate' && task.output?.worker === worker) this.reopen(task);
    }
    for (const [file, { inflate, maps }] of this.gzipped) {
      for (const { split } of maps) if (split?.piece?.worker === worker) split.piece = null;
      if (inflate.output !== null && this.missesPieces(file)) this.reopen(inflate);
    }
    this.refill();
  }

  private reopen(task: Task): void {
    const step = this.steps[task.step];
    task.output = null;
    step.undone++;
    step.doneWeight -= task.weight;
    step.sources = undefined;
  }

  private missesPieces(file: number): boolean {
    return this.gzipped.get(file)?.maps.some((task) => task.output === null && lacksPiece(task)) ?? false;
  }

  /** A step's output is needed only while the next step has tasks to do. */
  private refill(): void {
    let current = this.steps.length;
    while (current > 0 && this.steps[current - 1].undone > 0) current--;
    this.current = current;
    this.queue = this.done ? [] : this.steps[current].tasks.filter((task) => this.canStart(task));
    this.queue.sort((a, b) => Number(b.kind === 'inflate') - Number(a.kind === 'inflate'));
    this.queueHead = 0;
  }

  private tasksOfFile(file: number): Task[] {
    const input = this.plan.inputs[file];
    const { size, gzip } = input.file;
    if (gzip) {
      const inflate = newTask('inflate', 0, file, { input, start: 0, end: this.plan.splitBytes, piece: null }, 0);
      this.gzipped.set(file, { inflate, maps: [] });
      return [inflate];
    }
    const count = Math.ceil(size / this.plan.splitBytes);
    const bound = (split: number): number => Math.floor((size / count) * split);
    return Array.from({ length: count }, (_, split) => {
      const [start, end] = [bound(split), split === count - 1 ? size : bound(split + 1)];
      return newTask('map', 0, file, { input, start, end, piece: null }, end - start);
    });
  }
}

function newTask(kind: TaskKind, step: number, index: number, split: Split | null, weight: number): Task {
  return { kind, step, index, split, weight, attempts: new Set(), output: null, counted: false, failedOn: [] };
}

function lacksPiece({ kind, split }: Task): boolean {
  return kind === 'map' && split !== null && split.input.file.gzip && split.piece === null;
}
