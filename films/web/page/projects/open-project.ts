// A project that the page has open. Changes show at once, and are saved in the background.
import { useEffect, useReducer } from 'preact/hooks';
import type { Project } from '../../../projects/project.js';
import { ask, type Failure, failureOf, RefusedRequest } from '../api.js';
import type { Change } from './changes.js';

/** Keys that are typed within this time are saved together. */
const PAUSE_MS = 300;
const CONFLICT = 409;

export class OpenProject {
  error: Failure | undefined;
  readonly listeners = new Set<() => void>();
  private saved: Project | undefined;
  private readonly unsaved: Change[] = [];
  /** A save whose reply was lost may have been made all the same. */
  private inDoubt: { content: string; changes: number } | undefined;
  private work: Promise<void> = Promise.resolve();
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(readonly id: string) {}

  /** With the changes that are still to be saved. Undefined until it has been read. */
  get project(): Project | undefined {
    return this.saved && this.unsaved.reduce((project, change) => change(project), this.saved);
  }

  get isSaved(): boolean {
    return this.unsaved.length === 0;
  }

  change(change: Change): void {
    this.unsaved.push(change);
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.sync(), PAUSE_MS);
    this.notify();
  }

  /** Saves the changes, or with none, takes up those of other tabs. */
  sync(): Promise<void> {
    this.work = this.work.then(async () => {
      try {
        if (this.isSaved || this.inDoubt) await this.read();
        while (!this.isSaved) await this.save();
        this.error = undefined;
      } catch (error) {
        this.error = failureOf(error);
      }
      this.notify();
    });
    return this.work;
  }

  /** For changes that the server will never take. */
  discard(): void {
    this.unsaved.length = 0;
    void this.sync();
  }

  private async read(): Promise<void> {
    this.saved = await ask('project', { id: this.id });
    if (this.inDoubt?.content === contentOf(this.saved)) this.unsaved.splice(0, this.inDoubt.changes);
    this.inDoubt = undefined;
  }

  private async save(): Promise<void> {
    const [project, changes] = [this.project as Project, this.unsaved.length];
    try {
      this.saved = await ask('changeProject', project);
      this.unsaved.splice(0, changes);
    } catch (error) {
      if (error instanceof RefusedRequest && error.status === CONFLICT) return this.read();
      this.inDoubt = { content: contentOf(project), changes };
      throw error;
    }
  }

  private notify(): void {
    for (const listener of this.listeners) listener();
  }
}

/** Equal for equal contents, whatever the order of their fields. */
export function contentOf({ title, story, roles }: Project): string {
  return JSON.stringify({ title, story, roles }, (_, value) =>
    value?.constructor === Object
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value,
  );
}

/** The page's tabs share these, and they go on saving after the user has moved on. */
const opened = new Map<string, OpenProject>();

addEventListener('beforeunload', (event) => {
  if ([...opened.values()].some(({ isSaved }) => !isSaved)) event.preventDefault();
});

/** An empty id opens nothing. */
export function useProject(id: string): OpenProject | undefined {
  const [, redraw] = useReducer<number, void>((count) => count + 1, 0);
  if (id !== '' && !opened.has(id)) opened.set(id, new OpenProject(id));
  const open = opened.get(id);
  useEffect(() => {
    if (open === undefined) return undefined;
    const [listener, sync] = [(): void => redraw(), (): void => void open.sync()];
    open.listeners.add(listener);
    addEventListener('focus', sync);
    sync();
    return () => {
      open.listeners.delete(listener);
      removeEventListener('focus', sync);
    };
  }, [open]);
  return open;
}
