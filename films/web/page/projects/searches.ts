// Between a project and the searches that are made for it.
import type { Candidate } from '../../../casting/query.js';
import { ageText, filmText, partsText } from '../../../casting/wording.js';
import type { Entry, Project, ProjectRole } from '../../../projects/project.js';
import type { RouteInput } from '../../server/routes.js';
import type { About } from '../api.js';
import { draftOf, EMPTY_SEARCH, queryOf, type RoleDraft, roleOf, type Search } from '../search.js';
import { newKey } from './changes.js';

export function searchFor({ id, title, story: { genres, exclude, ...texts }, roles }: Project, about: About): Search {
  const given = Object.entries(texts).filter(([, value]) => value !== undefined);
  return {
    ...EMPTY_SEARCH,
    ...Object.fromEntries(given.map(([name, value]) => [name, String(value)])),
    genres,
    exclude,
    title,
    project: id,
    roles: roles.slice(0, about.limits.roles).map((role) => ({ ...draftOf(role), key: role.key })),
  };
}

export function withKeys(search: Search): Search {
  return { ...search, roles: search.roles.map((role) => ({ ...role, key: role.key || newKey() })) };
}

export function outsideProject(search: Search): Search {
  return { ...search, project: '', title: '', roles: search.roles.map((role) => ({ ...role, key: '' })) };
}

export function projectRoleOf(role: RoleDraft): Omit<ProjectRole, 'shortlist'> {
  return { ...roleOf(role), key: role.key };
}

export function shortlistOf(project: Project | undefined, role: RoleDraft | undefined): readonly Entry[] {
  return project?.roles.find(({ key }) => key === role?.key)?.shortlist ?? [];
}

export function entryFor(candidate: Candidate): Pick<Entry, 'person' | 'name' | 'detail'> {
  const { id, name, lastFilm } = candidate;
  const [age, played] = [ageText(candidate), partsText(candidate)];
  const facts = [age && `Age ${age}`, lastFilm && `Last credit: ${filmText(lastFilm)}`, played && `Played ${played}`];
  return { person: id, name, detail: facts.filter(Boolean).join(' · ').slice(0, 1000) };
}

/** The search's query, with the casts formed around those who are cast, and without those who passed. */
export function queryWithin(project: Project | undefined, search: Search, about: About): RouteInput<'cast'> {
  const query = queryOf(search);
  if (project === undefined) return query;
  const lists = search.roles.map((role) => shortlistOf(project, role));
  const cast = lists.map((entries) => entries.find(({ status }) => status === 'cast'));
  const people = cast.map((entry) => entry?.person ?? undefined);
  const roles = query.roles.map((role, place) => {
    const [entry, person] = [cast[place], people[place]];
    // A query pins no one twice, so of an actor's two roles, the second has only the name.
    if (entry) return { ...role, actor: people.indexOf(person) === place ? person : undefined, takenBy: entry.name };
    const hasPassed = lists[place].some((own) => own.person === role.actor && own.status === 'passed');
    return hasPassed || people.includes(role.actor) ? { ...role, actor: undefined } : role;
  });
  // The roles that the search lacks count too.
  const entries = project.roles.flatMap(({ shortlist }) => shortlist);
  const isOpen = (id: string): boolean =>
    entries.some(({ person, status }) => person === id && (status === 'idea' || status === 'approached'));
  const settled = entries.flatMap(({ person, status }) =>
    person && (status === 'cast' || !isOpen(person)) ? person : [],
  );
  const exclude = [...new Set([...search.exclude, ...settled])].filter(
    (id) => !roles.some(({ actor }) => actor === id),
  );
  return { ...query, roles, exclude: exclude.slice(0, about.limits.exclude) };
}
