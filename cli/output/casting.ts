import type { IndexMeta } from '../../search/index/casting-index.js';
import { type Query, type QueryResult, roleText } from '../../search/query.js';
import { formatCount, formatTable } from './table.js';

/** With more roles than this, a cast's names no longer fit on a line. */
const MAX_ROLE_COLUMNS = 4;

function figure(value: number | null, digits = 2): string {
  return value === null ? '-' : value.toFixed(digits);
}

export function describeIndex({ counts, encoder }: IndexMeta): string {
  const plots = encoder === 'none' ? 'no plots' : `${formatCount(counts.plots)} plots (${encoder})`;
  return (
    `Indexed ${formatCount(counts.films)} films and ${plots}.\n` +
    `${formatCount(counts.people)} credited people, of whom ${formatCount(counts.candidates)} can be cast; ` +
    `${formatCount(counts.genreScores)} genre scores; ${formatCount(counts.coStarPairs)} co-star pairs.`
  );
}

function formatCasts({ roles }: Query, { casts }: QueryResult): string {
  const figures = casts.map((cast, n) => [
    String(n + 1),
    figure(cast.score, 3),
    figure(cast.relation),
    figure(cast.predictedRating, 1),
  ]);
  const headers = ['>#', '>score', '>relation', '>predicted rating'];
  if (roles.length <= MAX_ROLE_COLUMNS) {
    return formatTable(
      [headers[0], ...roles.map(roleText), ...headers.slice(1)],
      figures.map(([place, ...rest], n) => [place, ...casts[n].names, ...rest]),
    );
  }
  const rows = casts.flatMap(({ names }, n) =>
    names.map((name, role) => [...(role === 0 ? figures[n] : ['', '', '', '']), roleText(roles[role]), name]),
  );
  return formatTable([...headers, 'role', 'actor'], rows);
}

export function formatResult(query: Query, result: QueryResult): string {
  const roles = result.roles.map(({ candidates }, role) => {
    const rows = candidates.map(({ name, id, age, score, genreScore, similarity }, n) => [
      ...[String(n + 1), name, id, figure(age, 0)],
      ...[figure(score, 3), figure(genreScore), figure(similarity)],
    ]);
    const table = formatTable(['>#', 'actor', 'id', '>age', '>score', '>genre score', '>plot similarity'], rows);
    return `Role ${role + 1}: ${roleText(query.roles[role])}\n${table}`;
  });
  return [`Casts\n${formatCasts(query, result)}`, ...roles].join('\n\n');
}
