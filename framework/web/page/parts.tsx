import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';

export function Masthead({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  return (
    <header class="masthead">
      <h1>
        <img src="icon.svg" alt="" width="26" height="26" />
        {title}
      </h1>
      {children}
    </header>
  );
}

/** Only a picture of a figure that stands beside it. */
export function Meter({ fraction }: { fraction: number }): VNode {
  return (
    <span class="meter" aria-hidden="true">
      <span style={{ width: `${100 * Math.min(1, fraction)}%` }} />
    </span>
  );
}

/** The part of the address after "#", which holds what a page shows. */
export function useHash(): string {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const update = (): void => setHash(location.hash);
    update();
    addEventListener('hashchange', update);
    return () => removeEventListener('hashchange', update);
  }, []);
  return hash.slice(1);
}

/** As in "1 film" and "5,161 films". */
export function counted(count: number, one: string, several = `${one}s`): string {
  return `${count.toLocaleString('en')} ${count === 1 ? one : several}`;
}
