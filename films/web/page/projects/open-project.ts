// A project that the page has open. Changes show at once, and are saved in the background.
import { useEffect, useReducer } from 'preact/hooks';
import type { Project } from '../../../projects/project.js';
import { ask, type Failure, failureOf, RefusedRequest } from '../api.js';
import type { Change } from './changes.js';

/** Keys that are typed within this time are saved together. */
const PAUSE_MS = 300;
/** How often other tabs' changes are taken up, and a failed save is tried again. */
const SYNC_MS = 5000;
const CONFLICT = 409;

export class OpenProject {
  error: Failure | undefined;
  readonly listeners = new Set<() => void>();
  private saved: Project | undefined;
  private readonly unsaved: Change[] = [];
  /** How many of those have been sent at least once. */
  private sent = 0;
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
    const last = this.unsaved.length - 1;
    const both = last >= this.sent ? change.after?.(this.unsaved[last]) : undefined;
    this.unsaved[both ? last : last + 1] = both ?? change;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.sync(), PAUSE_MS);
    this.notify();
  }

  /** Saves the changes, or with none, takes up those of other tabs. */
  sync(): Promise<void> {
    this.work = this.work.then(async () => {
      try {
        if (this.isSaved) await this.read();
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
    this.sent = 0;
    void this.sync();
  }

  private async read(): Promise<void> {
    this.saved = await ask('project', { id: this.id });
  }

  private async save(): Promise<void> {
    this.sent = this.unsaved.length;
    try {
      this.saved = await ask('changeProject', this.project as Project);
      this.unsaved.splice(0, this.sent);
      this.sent = 0;
    } catch (error) {
      if (!(error instanceof RefusedRequest && error.status === CONFLICT)) throw error;
      await this.read();
    }
  }

  private notify(): void {
    for (const listener of this.listeners) listener();
  }
}

/** The page's tabs share these, and they go on saving after the user has moved on. */
const opened = new Map<string, OpenProject>();

addEventListener('beforeunload', (event) => {
  if ([...opened.values()].some(({ isSaved }) => !isSaved)) event.preventDefault();
});

function syncAll(): void {
  for (const open of opened.values())
    if (open.error?.transient !== false && (!open.isSaved || (open.listeners.size > 0 && !document.hidden)))
      void open.sync();
}

addEventListener('focus', syncAll);
setInterval(syncAll, SYNC_MS);

/** An empty id opens nothing. */
export function useProject(id: string): OpenProject | undefined {
  const [, redraw] = useReducer<number, void>((count) => count + 1, 0);
  if (id !== '' && !opened.has(id)) opened.set(id, new OpenProject(id));
  const open = opened.get(id);
  useEffect(() => {
    if (open === undefined) return undefined;
    const listener = (): void => redraw();
    open.listeners.add(listener);
    void open.sync();
    return () => void open.listeners.delete(listener);
  }, [open]);
  return open;
}
