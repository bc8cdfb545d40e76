import { roleText } from '../casting/query.js';
import { spreadsheetOf } from '../shared/csv.js';
import { imdbLink } from '../shared/imdb-link.js';
import type { Project } from './project.js';

const COLUMNS = ['role', 'role asks for', 'place', 'name', 'status', 'note', 'about', 'id', 'link'] as const;

/** A row for each person on a shortlist, and one for each role with an empty list. */
export function projectCsv({ roles }: Project, { sample }: { sample: boolean }): string {
  const rows = roles.flatMap((role, number): Partial<Record<(typeof COLUMNS)[number], string | number>>[] => {
    const asked = {
      role: role.name ?? `Role ${number + 1}`,
      'role asks for': [roleText(role), role.voice && 'voice', role.description].filter(Boolean).join(', '),
    };
    if (role.shortlist.length === 0) return [asked];
    return role.shortlist.map(({ person, name, status, note, detail }, place) => ({
      ...asked,
      place: place + 1,
      name,
      status,
      note,
      about: detail,
      id: person ?? undefined,
      link: person === null || sample ? undefined : imdbLink(person),
    }));
  });
  return spreadsheetOf(COLUMNS, rows);
}
