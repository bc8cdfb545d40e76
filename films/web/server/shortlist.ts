import { type Query, type QueryResult, roleText } from '../../casting/query.js';
import { NoCast } from '../../casting/ranking/ranking.js';
import { ageText, filmList, filmText, nearFilmsOf, partsText, recordText } from '../../casting/wording.js';
import { spreadsheetOf } from '../../shared/csv.js';
import { imdbLink } from '../../shared/imdb-link.js';

export function shortlistOf(
  query: Query,
  { roles, casts, notes }: QueryResult,
  { sample }: { sample: boolean },
): string {
  const rows = roles.flatMap(({ candidates, alsoCast }, role) =>
    [...candidates, ...alsoCast].map((candidate, place) => ({
      role: role + 1,
      'role asks for': [query.roles[role].name, roleText(query.roles[role]), query.roles[role].description]
        .filter(Boolean)
        .join(', '),
      rank: place < candidates.length ? place + 1 : undefined,
      name: candidate.name,
      id: candidate.id,
      age: ageText(candidate),
      score: Number(candidate.score.toFixed(2)),
      pinned: query.roles[role].actor ? 'yes' : '',
      casts: casts.filter(({ actors }) => actors[role] === candidate.id).length,
      'nearest plots': filmList(nearFilmsOf(candidate)),
      record: recordText(candidate.reasons.genres),
      'with the director': filmList(candidate.reasons.withDirector),
      link: sample ? undefined : imdbLink(candidate.id),
      played: partsText(candidate),
      'playing age': candidate.playingAge ? 'yes' : '',
      'last credit': candidate.lastFilm ? filmText(candidate.lastFilm) : '',
    })),
  );
  if (rows.length === 0) throw new NoCast(notes.join(' ') || 'every role is taken, so there is no one to list');
  const columns = Object.keys(rows[0]) as (keyof (typeof rows)[number])[];
  return spreadsheetOf(columns, rows);
}
