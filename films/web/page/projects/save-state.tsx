import type { VNode } from 'preact';
import type { OpenProject } from './open-project.js';

export function SaveState({ open }: { open: OpenProject }): VNode {
  const { error, isSaved, project } = open;
  if (error === undefined)
    return (
      <span class="soft" role="status">
        {project === undefined ? 'Opening…' : isSaved ? 'Saved' : 'Saving…'}
      </span>
    );
  return (
    <div class={`card problem row spread${isSaved ? '' : ' unsaved'}`} role="alert">
      <p>
        {!isSaved && 'Your last changes are not saved. '}
        {error.message}
      </p>
      <button
        type="button"
        onClick={() => (error.transient ? open.sync() : open.discard())}
        hidden={!error.transient && isSaved}
      >
        {error.transient ? 'Try again' : 'Undo them'}
      </button>
    </div>
  );
}
