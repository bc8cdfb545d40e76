// Changes to a project. Each is a function, so that it can be made again on a copy that another tab has changed.
import type { Entry, Project, ProjectRole } from '../../../projects/project.js';

export type Change = (project: Project) => Project;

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

function onEntry(role: string, key: string, change: (entry: Entry) => Entry): Change {
  return onShortlist(role, (entries) => entries.map((entry) => (entry.key === key ? change(entry) : entry)));
}

/** Adds someone to the end of a role's list, unless they are on it. Adds the role if the project lacks it. */
export function listed(role: Omit<ProjectRole, 'shortlist'>, who: Pick<Entry, 'person' | 'name' | 'detail'>): Change {
  const entry: Entry = { key: newKey(), ...who, status: 'idea', note: '' };
  const isThere = ({ key, person }: Entry): boolean => key === entry.key || (person !== null && person === who.person);
  const add = onShortlist(role.key, (entries) => (entries.some(isThere) ? entries : [...entries, entry]));
  return (project) =>
    add(
      project.roles.some(({ key }) => key === role.key)
        ? project
        : { ...project, roles: [...project.roles, { ...role, shortlist: [] }] },
    );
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

export function withStatus(role: string, key: string, status: Entry['status']): Change {
  return onEntry(role, key, (entry) => ({ ...entry, status }));
}

/** `seen` is the note that the user changed. What another tab has written there since is kept. */
export function withNote(role: string, key: string, seen: string, note: string): Change {
  return onEntry(role, key, (entry) => {
    const at = entry.note === seen ? 0 : seen === '' ? -1 : entry.note.lastIndexOf(seen);
    const merged =
      at === -1
        ? [entry.note, note].filter(Boolean).join('\n')
        : entry.note.slice(0, at) + note + entry.note.slice(at + seen.length);
    return { ...entry, note: merged };
  });
}

/** Takes the story and the roles of a search. No list changes: a role that the search lacks stays if it has one. */
export function retold(story: Project['story'], roles: readonly Omit<ProjectRole, 'shortlist'>[]): Change {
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
