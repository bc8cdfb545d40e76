import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';

const POLL_MS = 700;
const TIMEOUT_MS = 10_000;

export interface Access {
  readonly token: string;
  onRefused(): void;
}

/** How to keep something up to date. */
export interface Feed<News, State> {
  pathAfter(state: State | undefined): string;
  merge(state: State | undefined, news: News): State;
  /** Whether to ask again at once. */
  hasMore?(news: News): boolean;
}

interface Watched<State> {
  readonly state?: State;
  readonly trouble?: string;
}

/** Asks the master again and again. What was last known stays while it does not answer. */
export function useWatch<News, State>({ token, onRefused }: Access, feed: Feed<News, State>): Watched<State> {
  const [watched, setWatched] = useState<Watched<State>>({});
  useEffect(() => {
    let state: State | undefined;
    let shown = true;
    const ask = async (): Promise<boolean> => {
      const headers = { authorization: `Bearer ${token}` };
      const response = await fetch(feed.pathAfter(state), { headers, signal: AbortSignal.timeout(TIMEOUT_MS) });
      if (response.status === 401 && shown) onRefused();
      if (response.status === 404) setWatched({ state, trouble: 'The master has no such job, or has forgotten it.' });
      if (response.status === 401 || response.status === 404) return false;
      const news: News = await response.json();
      state = feed.merge(state, news);
      setWatched({ state });
      return feed.hasMore?.(news) ?? false;
    };
    void (async () => {
      while (shown) {
        const more = await ask().catch(() =>
          setWatched({
            state,
            trouble:
              'The master does not answer. Trying again… If it was restarted, troupe status prints the address that this page has now.',
          }),
        );
        if (!more) await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      }
    })();
    return () => {
      shown = false;
    };
  }, [token]);
  return watched;
}

/** Says that nothing has come yet, or what is wrong. */
export function WatchNote({ state, trouble }: Watched<unknown>): VNode | null {
  if (trouble)
    return (
      <p class="card problem" role="alert">
        {trouble}
      </p>
    );
  return state === undefined ? <p role="status">Asking the master…</p> : null;
}
