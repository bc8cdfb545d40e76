import {
  type Candidate,
  type Cast,
  type Query,
  type QueryResult,
  type Role,
  roleText,
} from '../../films/casting/query.js';
import {
  ageText,
  filmList,
  filmText,
  guessText,
  hasNoKnownPart,
  nearFilmsOf,
  PLAYING_AGE,
  partsText,
  recordText,
} from '../../films/casting/wording.js';
import type { IndexMeta } from '../../films/index/casting-index.js';
import { winsOverClassic } from '../../films/index/learned-model.js';
import { formatCount, formatTable } from './table.js';

/** With more roles than this, a cast's names no longer fit on a line. */
const MAX_ROLE_COLUMNS = 4;

function figure(value: number | null, digits = 2): string {
  return value === null ? '-' : value.toFixed(digits);
}

function describeScoring({ learned }: IndexMeta): string {
  if (!learned) return 'There is too little data to fit learned scoring, so queries use classic.';
  const { from, learned: ours, classic } = learned.trial;
  return (
    `Learned scoring is fitted to ${formatCount(learned.roles)} roles. Tried on those from ${from} on, its MRR is ${ours.toFixed(3)} ` +
    `and classic's ${classic.toFixed(3)}, so ${winsOverClassic(learned) ? 'it is' : 'classic stays'} the default.`
  );
}

export function describeIndex(meta: IndexMeta): string {
  const { counts, encoder } = meta;
  const plots = encoder === 'none' ? 'no plots' : `${formatCount(counts.plots)} plots (${encoder})`;
  return (
    `Indexed ${formatCount(counts.films)} films and ${plots}.\n` +
    `${formatCount(counts.people)} credited people, of whom ${formatCount(counts.candidates)} can be cast; ` +
    `${formatCount(counts.genreScores)} genre scores; ${formatCount(counts.coStarPairs)} co-star pairs.\n${describeScoring(meta)}`
  );
}

function ratingText({ predictedRating, ratingRange }: Cast): string {
  return figure(predictedRating, 1) + (ratingRange ? ` (${ratingRange.map((end) => figure(end, 1)).join('–')})` : '');
}

function roleHeading(role: Role): string {
  return role.name ?? roleText(role);
}

function formatCasts({ roles }: Query, { casts }: QueryResult): string {
  const figures = casts.map((cast, n) => [
    String(n + 1),
    figure(cast.score, 3),
    figure(cast.relation),
    ratingText(cast),
  ]);
  const headers = ['>#', '>score', '>relation', '>predicted rating'];
  const links = casts.map(({ actors, names, links }) =>
    links.map(
      (link) => `${link.actors.map((id) => names[actors.indexOf(id)]).join(' and ')} were in ${filmList(link.films)}`,
    ),
  );
  if (roles.length <= MAX_ROLE_COLUMNS) {
    const rows = figures.map(([place, ...rest], n) => [place, ...casts[n].names.map((name) => name ?? '-'), ...rest]);
    return formatTable([headers[0], ...roles.map(roleHeading), ...headers.slice(1)], rows, links);
  }
  const rows = casts.flatMap(({ names }, n) =>
    names.map((name, role) => [...(role === 0 ? figures[n] : ['', '', '', '']), roleHeading(roles[role]), name ?? '-']),
  );
  return formatTable(
    [...headers, 'role', 'actor'],
    rows,
    casts.flatMap((_, n) => roles.map((_role, role) => (role === roles.length - 1 ? links[n] : []))),
  );
}

function reasonLines(candidate: Candidate): string[] {
  const { genres, withDirector } = candidate.reasons;
  const near = nearFilmsOf(candidate);
  const played = partsText(candidate);
  return [
    candidate.playingAge ? PLAYING_AGE : '',
    played && `played: ${played}`,
    hasNoKnownPart(candidate) ? 'none of their parts is known' : '',
    near.length > 0 ? `nearest plots: ${filmList(near)}` : '',
    recordText(genres),
    withDirector.length > 0 ? `with the director: ${filmList(withDirector)}` : '',
    candidate.lastFilm ? `last credit: ${filmText(candidate.lastFilm)}` : '',
  ].filter((line) => line !== '');
}

export function formatResult(query: Query, result: QueryResult): string {
  const roles = result.roles.map(({ candidates }, role) => {
    const rows = candidates.map((candidate, n) => [
      ...[String(n + 1), candidate.name, candidate.id, ageText(candidate) || '-'],
      ...[figure(candidate.score, 3), figure(candidate.genreScore), figure(candidate.similarity)],
    ]);
    const table = formatTable(
      ['>#', 'actor', 'id', '>age', '>score', '>genre score', '>plot similarity'],
      rows,
      candidates.map(reasonLines),
    );
    const { name, voice, actor, description, billing } = query.roles[role];
    return `Role ${role + 1}: ${[name, roleText(query.roles[role]), voice && 'voice', billing, description, actor && 'pinned'].filter(Boolean).join(', ')}\n${candidates.length > 0 ? table : 'No one fits.'}`;
  });
  const { madeIn, spoken } = result;
  const origin = [madeIn && `Made in: ${guessText(madeIn)}`, spoken && `Spoken: ${guessText(spoken)}`]
    .filter(Boolean)
    .join('\n');
  return [
    origin,
    result.casts.length > 0 && `Casts, by ${result.scoring} scoring\n${formatCasts(query, result)}`,
    ...roles,
    result.dataEnds && `The index's films end in ${result.dataEnds}.`,
  ]
    .filter(Boolean)
    .join('\n\n');
}
