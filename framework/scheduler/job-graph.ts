import { becomesPart } from '../commit/part-names.js';
import type { Assignment, Fact, OutputLocation, TaskDone } from '../plan/attempt.js';
import { isSequential, rangesOf } from '../plan/input-file.js';
import { packAt } from '../plan/packs.js';
import type { JobPlan, Piece, Split } from '../plan/plan.js';
import { OutputList } from './output-list.js';
import { ResultTotals } from './result-totals.js';
import { lacksPiece, newTask, type TaskState } from './task.js';

interface StepState {
  /** Made when the next step first needs it, and dropped when an output is lost. */
  outputList: OutputList | undefined;
  tasks: TaskState[];
  /** The number of tasks with no output, including inflate tasks. */
  undone: number;
  /** Whether any task has a result. */
  hasResults: boolean;
  doneWeight: number;
  readonly totalWeight: number;
  readonly totals: ResultTotals;
}

/** A job's tasks and their dependencies. It tracks which are done and which can run. */
export class JobGraph {
  readonly totals = new ResultTotals();
  readonly steps: StepState[];
  /** Map tasks whose pieces are on some worker's disk. */
  readonly withPieces = new Set<TaskState>();
  /** Inflate tasks that can start. They have a queue of their own, as they need no slot. */
  readonly inflateQueue = new Set<TaskState>();
  /** The earliest step with work to do. Only its tasks start. Equals `steps.length` when the job is done. */
  current = 0;
  /** Tasks of the current step that may start, from `queueHead` on. Stale entries are skipped. */
  private queue: TaskState[] = [];
  private queueHead = 0;
  /** For each sequential file, its inflate task and its pieces' map tasks. */
  private readonly sequential = new Map<number, { inflate: TaskState; maps: TaskState[] }>();

  constructor(
    readonly id: string,
    readonly plan: JobPlan,
    facts: readonly Fact[] = [],
  ) {
    const first = plan.inputs.flatMap((_, file) => this.tasksOfFile(file));
    // With no input, one task still runs the hooks and writes an empty part.
    if (first.length === 0) first.push(newTask('map', 0, 0, 0, null, 1));
    const reduces = plan.partitions.map((count, shuffle) =>
      Array.from({ length: count }, (_, partition) => newTask('reduce', shuffle + 1, partition, 0, null, 1)),
    );
    const inputBytes = plan.inputs.reduce((total, { file }) => total + file.size, 0);
    this.steps = [first, ...reduces].map((tasks, step) => ({
      tasks,
      outputList: undefined,
      undone: tasks.length,
      hasResults: false,
      doneWeight: 0,
      totals: new ResultTotals(),
      totalWeight: step === 0 ? Math.max(1, inputBytes) : tasks.length,
    }));
    this.restore(facts);
    this.refill();
  }

  get done(): boolean {
    return this.current === this.steps.length;
  }

  /** The next task that can start. It stays at the head of the queue until an attempt starts. */
  peek(): TaskState | undefined {
    while (this.queueHead < this.queue.length && !this.canStart(this.queue[this.queueHead])) this.queueHead++;
    return this.queue.at(this.queueHead);
  }

  /** Takes the next task off the queue without starting it. */
  skip(): void {
    this.queueHead++;
  }

  enqueue(task: TaskState): void {
    if (!this.canStart(task)) return;
    if (task.kind === 'inflate') this.inflateQueue.add(task);
    // Put a task with a piece at the front, as a waiting piece holds up the inflating of its file.
    else if (task.split?.piece && this.queueHead > 0) this.queue[--this.queueHead] = task;
    else this.queue.push(task);
  }

  canStart(task: TaskState): boolean {
    return task.attempts.size === 0 && task.output === null && this.hasInput(task);
  }

  hasInput(task: TaskState): boolean {
    return task.step === this.current && !lacksPiece(task);
  }

  /** The outputs that a task reads, if it is a reduce task. A new list takes the id of the first attempt to read it. */
  sourcesOf(task: TaskState, attempt: string): OutputList | undefined {
    if (task.kind !== 'reduce') return undefined;
    const step = this.steps[task.step - 1];
    step.outputList ??= new OutputList(attempt, this.outputsOf(task.step - 1));
    return step.outputList;
  }

  assignmentOf(task: TaskState, attempt: string, sources: OutputList | undefined): Assignment {
    return {
      jobId: this.id,
      attempt,
      kind: task.kind,
      step: task.step,
      code: this.plan.code,
      split: task.split && { ...task.split },
      partition: task.kind === 'reduce' ? task.index : 0,
      sources: sources?.workers ?? [],
      outputList: sources?.id,
      partitions: this.plan.partitions.at(task.step) ?? 0,
      outputFile: '',
      skipLimit: task.skipsRecords || this.plan.code.isAsync ? this.plan.skipLimit : 0,
    };
  }

  checkOf(attempt: string): Assignment {
    const noWork = { step: 0, split: null, partition: 0, sources: [], partitions: 0, outputFile: '', skipLimit: 0 };
    return { jobId: this.id, attempt, kind: 'check', code: this.plan.code, ...noWork };
  }

  /** A finished step's outputs, ordered by file and then offset to keep the shuffle stable. */
  outputsOf(step: number): OutputLocation[] {
    return this.tasksInOrder(step).map((task) => task.output as OutputLocation);
  }

  /** The attempts whose files become the parts of the output, in order. */
  parts(): string[] {
    return this.tasksInOrder(this.steps.length - 1)
      .filter(({ result }) => becomesPart(result?.counters ?? {}, this.plan.code))
      .map(({ output }) => (output as OutputLocation).attempt);
  }

  private tasksInOrder(step: number): TaskState[] {
    return this.steps[step].tasks
      .filter((task) => task.kind !== 'inflate')
      .sort((a, b) => a.index - b.index || a.sequence - b.sequence);
  }

  /** Whether a task that is not done needs runs or a piece that are on a worker. */
  needsDataOn(worker: string): boolean {
    return this.steps.some(({ tasks }, step) =>
      tasks.some(
        ({ kind, output, split }) =>
          split?.piece?.worker === worker ||
          (kind !== 'inflate' && output?.worker === worker && (this.steps.at(step + 1)?.undone ?? 0) > 0),
      ),
    );
  }

  /** Returns false if the piece is not needed: its task is done, or already has the piece from an earlier attempt. */
  addPiece(file: number, piece: Piece): boolean {
    const task = this.taskOfPiece(file, piece);
    if (task.output !== null || !lacksPiece(task)) return false;
    (task.split as Split).piece = piece;
    this.withPieces.add(task);
    this.enqueue(task);
    return true;
  }

  /** Forgets a task's piece, and returns it. */
  takePiece(task: TaskState): Piece | null {
    if (!this.withPieces.delete(task)) return null;
    const split = task.split as Split;
    const { piece } = split;
    split.piece = null;
    return piece;
  }

  /**
   * Marks a task as done. If an earlier attempt gave different output, discards all later steps' work and returns true.
   */
  complete(task: TaskState, done: TaskDone): boolean {
    const changed = this.markDone(task, done);
    if (task.kind === 'inflate' && this.missesPieces(task.index)) {
      this.reopen(task);
      this.enqueue(task);
    } else if (this.steps[task.step].undone === 0) this.refill();
    return changed;
  }

  /**
   * Forgets runs and pieces on a worker, so that the tasks whose work is still needed run again. `only` limits this
   * to some attempts' runs and some pieces. Returns whether there were any.
   */
  loseDataOn(worker: string, only?: ReadonlySet<string>): boolean {
    let lost = false;
    // The last step's files are in the output folder, not on a worker.
    for (const task of this.steps.slice(0, -1).flatMap(({ tasks }) => tasks)) {
      if (task.kind === 'inflate' || task.output?.worker !== worker || only?.has(task.output.attempt) === false)
        continue;
      this.reopen(task);
      task.restorable = only === undefined;
      lost = true;
    }
    for (const task of this.withPieces) {
      const piece = task.split?.piece;
      if (piece?.worker !== worker || only?.has(piece.id) === false) continue;
      this.takePiece(task);
      lost = true;
    }
    this.reopenInflates();
    this.refill();
    return lost;
  }

  /** Restores the outputs held by a worker that has rejoined, and returns their tasks. */
  regainDataOn(worker: string): TaskState[] {
    const regained = this.steps.flatMap(({ tasks }) =>
      tasks.filter(({ restorable, result }) => restorable && result?.output.worker === worker),
    );
    for (const task of regained) this.setOutput(task, (task.result as TaskDone).output);
    this.refill();
    return regained;
  }

  /** Replays journalled facts. Outputs are assumed to still exist; a failed fetch reveals any that do not. */
  private restore(facts: readonly Fact[]): void {
    if (facts.length === 0) return;
    for (const fact of facts) if (fact.type === 'piece_cut') this.taskOfPiece(fact.index, fact.piece);
    const nameOf = ({ step, index, sequence }: TaskState | TaskDone): string => `${step}/${index}/${sequence}`;
    const tasks = new Map(this.steps.flatMap((step) => step.tasks.map((task) => [nameOf(task), task])));
    for (const fact of facts) if (fact.type === 'task_done') this.markDone(tasks.get(nameOf(fact)) as TaskState, fact);
    this.reopenInflates();
  }

  private taskOfPiece(file: number, piece: Piece): TaskState {
    const { maps } = this.sequential.get(file) as { maps: TaskState[] };
    if (piece.index === maps.length) {
      const split = { input: this.plan.inputs[file], start: piece.offset, end: piece.offset, piece: null };
      maps.push(newTask('map', 0, file, piece.index, split, piece.weight));
      this.steps[0].tasks.push(maps[piece.index]);
      this.steps[0].undone++;
    }
    return maps[piece.index];
  }

  private markDone(task: TaskState, done: TaskDone): boolean {
    const { result: earlier, kind } = task;
    const changed = earlier !== null && kind !== 'inflate' && (!done.digest || done.digest !== earlier.digest);
    if (changed) this.discardStepsAfter(task.step);
    this.steps[task.step].hasResults = true;
    this.setResult(task, done);
    this.setOutput(task, done.output);
    return changed;
  }

  private setResult(task: TaskState, result: TaskDone | null): void {
    for (const totals of [this.totals, this.steps[task.step].totals]) {
      if (task.result) totals.remove(task.result);
      if (result) totals.add(result);
    }
    task.result = result;
  }

  private setOutput(task: TaskState, output: OutputLocation): void {
    const step = this.steps[task.step];
    if (task.output === null) {
      step.undone--;
      step.doneWeight += task.weight;
    }
    task.output = output;
    task.restorable = false;
  }

  /** Mixing partitions from two different outputs of one task would lose some records and duplicate others. */
  private discardStepsAfter(changed: number): void {
    for (const step of this.steps.slice(changed + 1).filter(({ hasResults }) => hasResults)) {
      step.hasResults = false;
      for (const task of step.tasks) {
        if (task.output) this.reopen(task);
        this.setResult(task, null);
        task.restorable = false;
      }
    }
  }

  private reopenInflates(): void {
    for (const [file, { inflate }] of this.sequential)
      if (inflate.output !== null && this.missesPieces(file)) this.reopen(inflate);
  }

  private reopen(task: TaskState): void {
    const step = this.steps[task.step];
    task.output = null;
    step.undone++;
    step.doneWeight -= task.weight;
    step.outputList = undefined;
  }

  private missesPieces(file: number): boolean {
    return this.sequential.get(file)?.maps.some((task) => task.output === null && lacksPiece(task)) ?? false;
  }

  /** Recomputes the current step and rebuilds the queues. A step reruns only if the next step still has tasks to do. */
  private refill(): void {
    let current = this.steps.length;
    while (current > 0 && this.steps[current - 1].undone > 0) current--;
    this.current = current;
    this.queue = [];
    this.queueHead = 0;
    this.inflateQueue.clear();
    for (const task of this.steps.at(current)?.tasks ?? []) this.enqueue(task);
  }

  private tasksOfFile(file: number): TaskState[] {
    const input = this.plan.inputs[file];
    if (input.joinsPack) return [];
    const pack = packAt(this.plan.inputs, file);
    if (pack) return [newTask('map', 0, file, 0, pack, pack.end)];
    if (isSequential(input.file)) {
      const inflate = newTask('inflate', 0, file, -1, { input, start: 0, end: this.plan.splitBytes, piece: null }, 0);
      this.sequential.set(file, { inflate, maps: [] });
      return [inflate];
    }
    return rangesOf(input.file, this.plan.splitBytes).map(([start, end], split) =>
      newTask('map', 0, file, split, { input, start, end, piece: null }, end - start),
    );
  }
}
