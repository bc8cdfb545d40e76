import type { VNode } from 'preact';
import type { Candidate } from '../../casting/query.js';
import type { Entry } from '../../projects/project.js';
import type { RouteInput } from '../server/routes.js';
import { excluded, pinned, type Search, swapped } from './search.js';

/** The query whose results are on screen, and a callback that changes the search and runs it again. */
export interface Refinement {
  readonly query: RouteInput<'cast'>;
  refine(change: (search: Search) => Search): void;
  /** Undefined unless the search is for a project. */
  readonly lists?: Shortlists;
}

export interface Shortlists {
  statusOf(role: number, person: string): Entry['status'] | undefined;
  add(role: number, candidate: Candidate): void;
}

interface Props extends Refinement {
  readonly role: number;
  readonly candidate: Candidate;
  /** The actor ids of the cast in which this actor is shown. Absent in a list of candidates. */
  readonly cast?: readonly (string | null)[];
}

export function ActorActions({ query, refine, lists, role, candidate, cast }: Props): VNode {
  const { id, name } = candidate;
  const status = lists?.statusOf(role, id);
  if (query.roles[role].takenBy !== undefined) return <span class="soft">Cast, on your list</span>;
  const isPinned = query.roles[role].actor !== undefined;
  const button = (verb: string, title: string, change: (search: Search) => Search): VNode => (
    <button type="button" class="small" aria-label={`${verb} ${name}`} title={title} onClick={() => refine(change)}>
      {verb}
    </button>
  );
  return (
    <div class="row actions">
      {lists && (
        <button
          type="button"
          class="small"
          aria-label={status ? `Listed: ${name}` : `List ${name}`}
          aria-disabled={status !== undefined}
          title="Add them to your own list for this role"
          onClick={() => lists.add(role, candidate)}
        >
          {status ? `Listed${status === 'idea' ? '' : `: ${status}`}` : 'List'}
        </button>
      )}
      {isPinned
        ? button('Unpin', 'Open this role again', (search) => pinned(search, role, ''))
        : button('Pin', 'Give them the role, and cast around them', (search) => pinned(search, role, id))}
      {cast &&
        cast.length > 1 &&
        button('Swap', 'Keep the rest of this cast, and see who else could take the role', (search) =>
          swapped(search, role, cast),
        )}
      {button('Exclude', 'Never suggest them', (search) => excluded(search, id))}
    </div>
  );
}
