// Changes to a project. Each is a function, so that it can be made again on a copy that another tab has changed. Making
// one twice does no more than making it once, as a save whose reply is lost may have succeeded.
import type { Entry, Project, ProjectRole } from '../../../projects/project.js';

export interface Change {
  (project: Project): Project;
  /** For a change of a note: its entry as it was before, and the new note. */
  readonly noted?: { readonly seen: Entry; readonly note: string };
  /** One change that does this one and an `earlier`, if there is such. */
  after?(earlier: Change): Change | undefined;
}

type Role = Omit<ProjectRole, 'shortlist'>;

export function newKey(): string {
  // `randomUUID` is missing over plain HTTP.
  return Array.from(crypto.getRandomValues(new Uint32Array(2)), (number) => number.toString(36)).join('');
}

function onShortlist(role: string, change: (entries: Entry[]) => Entry[]): Change {
  return (project) => ({
    ...project,
    roles: project.roles.map((own) => (own.key === role ? { ...own, shortlist: change(own.shortlist) } : own)),
  });
}

/** Adds an entry to the end of a role's list, unless they are on it. Adds the role if the project lacks it. */
function withEntry(role: Role, entry: Entry): Change {
  const add = onShortlist(role.key, (entries) => (entries.some(isSameAs(entry)) ? entries : [...entries, entry]));
  return (project) =>
    add(
      project.roles.some(({ key }) => key === role.key)
        ? project
        : { ...project, roles: [...project.roles, { ...role, shortlist: [] }] },
    );
}

function isSameAs({ key, person }: Entry): (other: Entry) => boolean {
  return (other) => other.key === key || (person !== null && other.person === person);
}

/** An entry that another tab has removed comes back, so that the change is not lost. */
function onEntry(role: Role, seen: Entry, change: (entry: Entry) => Entry): Change {
  const edit = onShortlist(role.key, (entries) =>
    entries.map((entry) => (isSameAs(seen)(entry) ? change(entry) : entry)),
  );
  return (project) => edit(withEntry(role, seen)(project));
}

export function listed(role: Role, who: Pick<Entry, 'person' | 'name' | 'detail'>): Change {
  return withEntry(role, { key: newKey(), ...who, status: 'idea', note: '' });
}

export function unlisted(role: string, key: string): Change {
  return onShortlist(role, (entries) => entries.filter((entry) => entry.key !== key));
}

/** Puts one entry just before another. */
export function placedBefore(role: string, key: string, next: string): Change {
  return onShortlist(role, (entries) => {
    const moved = entries.filter((entry) => entry.key === key);
    if (!entries.some((entry) => entry.key === next)) return entries;
    return entries.flatMap((entry) => (entry.key === next ? [...moved, entry] : entry.key === key ? [] : entry));
  });
}

export function withStatus(role: Role, seen: Entry, status: Entry['status']): Change {
  return onEntry(role, seen, (entry) => ({ ...entry, status }));
}

/** `mine` replaces `seen`. What another tab has written since stays above it. */
function mergedNote(stored: string, seen: string, mine: string): string {
  if (stored === seen) return mine;
  if (stored === mine || stored.endsWith(`\n${mine}`)) return stored;
  const theirs = seen !== '' && stored.endsWith(`\n${seen}`) ? stored.slice(0, -seen.length - 1) : stored;
  return [theirs, mine].filter(Boolean).join('\n');
}

export function withNote(role: Role, seen: Entry, note: string): Change {
  return Object.assign(
    onEntry(role, seen, (entry) => ({ ...entry, note: mergedNote(entry.note, seen.note, note) })),
    {
      noted: { seen, note },
      after: ({ noted }: Change) =>
        noted?.seen.key === seen.key && noted.note === seen.note ? withNote(role, noted.seen, note) : undefined,
    },
  );
}

/** Takes the story and the roles of a search. No list changes: a role that the search lacks stays if it has one. */
export function retold(story: Project['story'], roles: readonly Role[]): Change {
  return (project) => ({
    ...project,
    story,
    roles: [
      ...roles.map((role) => ({
        ...role,
        shortlist: project.roles.find(({ key }) => key === role.key)?.shortlist ?? [],
      })),
      ...project.roles.filter(({ key, shortlist }) => shortlist.length > 0 && !roles.some((role) => role.key === key)),
    ],
  });
}

export function withoutRole(role: string): Change {
  return (project) => ({
    ...project,
    roles: project.roles.filter(({ key, shortlist }) => key !== role || shortlist.length > 0),
  });
}
