// Renders the catalogue's statistics as a self-contained HTML page, with no scripts.
import type { Ranked } from '../../../jobs/recommend/catalogue.js';
import type { Group, Overview } from '../../../jobs/recommend/explore.js';
import { imdbLink } from '../../shared/imdb-link.js';
import { escapeHtml } from './html.js';

const STYLE = `
:root { color-scheme: light dark; --bar: #3f7cac; --faint: #8884 }
body { font: 15px/1.45 system-ui, sans-serif; max-width: 72rem; margin: 2rem auto; padding: 0 1rem }
main { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 28rem), 1fr)); gap: 0 3rem; align-items: start }
h2 { font-size: 1.1rem; margin: 2rem 0 .5rem } a { color: inherit } small { display: block; opacity: .75 }
table { width: 100%; border-collapse: collapse } th { text-align: left; font-weight: normal; width: 45%; overflow-wrap: anywhere }
th, td { padding: 2px 8px 2px 0 } td:last-child { text-align: right; width: 5.5em; font-variant-numeric: tabular-nums }
.bar { background: var(--bar); height: .9em; min-width: 1px } .wide { grid-column: 1 / -1 }
.columns { display: flex; align-items: end; height: 13rem; border-block: 1px solid var(--faint) }
.columns div { flex: 1; background: var(--bar); border-right: 1px solid Canvas } .axis { display: flex; justify-content: space-between }`;

const grouped = (count: number): string => count.toLocaleString('en');

/** A horizontal bar chart whose axis starts at zero. Labels are inserted as HTML, so the caller must escape them. */
function bars(title: string, rows: readonly { label: string; value: number; text: string }[]): string {
  const most = Math.max(...rows.map(({ value }) => value));
  const lines = rows.map(
    ({ label, value, text }) =>
      `<tr><th scope="row">${label}<td><div class="bar" style="width:${((100 * value) / most).toFixed(1)}%"></div><td>${text}`,
  );
  return `<section><h2>${title}</h2>${rows.length > 0 ? `<table>${lines.join('\n')}</table>` : '<p>None.</p>'}</section>`;
}

function groupBars(title: string, groups: readonly Group[], field: 'titles' | 'votes'): string {
  return bars(
    title,
    groups
      .toSorted((a, b) => b[field] - a[field])
      .map((group) => ({ label: escapeHtml(`${group.name}`), value: group[field], text: grouped(group[field]) })),
  );
}

function titleBars(heading: string, titles: readonly Ranked[], text: (score: number) => string): string {
  const linkTo = ({ id, title, year }: Ranked): string =>
    `<a href="${imdbLink(id) ?? ''}">${escapeHtml(title ?? id)}</a>${year ? ` (${year})` : ''}`;
  const factsOf = ({ type, rating, votes }: Ranked): string =>
    [type && escapeHtml(type), `${rating.toFixed(1)} from ${grouped(votes)} ${votes === 1 ? 'vote' : 'votes'}`]
      .filter(Boolean)
      .join(' · ');
  return bars(
    heading,
    titles.map((title) => ({
      label: `${linkTo(title)}<small>${factsOf(title)}</small>`,
      value: title.score,
      text: text(title.score),
    })),
  );
}

function yearColumns(years: readonly Group[]): string {
  if (years.length < 2) return `<div class="wide">${groupBars('Titles by year', years, 'titles')}</div>`;
  const counts = new Map(years.map(({ name, titles }) => [Number(name), titles]));
  const [first, last] = [Math.min(...counts.keys()), Math.max(...counts.keys())];
  const peak = years.reduce((a, b) => (b.titles > a.titles ? b : a));
  const columns = Array.from({ length: last - first + 1 }, (_, n) => {
    const count = counts.get(first + n) ?? 0;
    return `<div style="height:${((100 * count) / peak.titles).toFixed(1)}%" title="${first + n}: ${grouped(count)}"></div>`;
  });
  const caption = `The most are of ${peak.name}: ${grouped(peak.titles)}.`;
  return `<section class="wide"><h2>Titles by year</h2><p>${caption}</p><div class="columns" role="img" aria-label="${caption}">${columns.join('')}</div>
<div class="axis"><span>${first}</span><span>${Math.round((first + last) / 2)}</span><span>${last}</span></div></section>`;
}

export function reportOf({ meanRating, minVotes, types, genres, years, bestRated, mostPopular }: Overview): string {
  const sections = [
    titleBars(`Best rated, of those with ${grouped(minVotes)} votes or more, weighted by votes`, bestRated, (score) =>
      score.toFixed(2),
    ),
    titleBars('Most popular, by votes', mostPopular, grouped),
    yearColumns(years),
    ...[groupBars('Titles by type', types, 'titles'), groupBars('Votes by type', types, 'votes')],
    ...[groupBars('Titles by genre', genres, 'titles'), groupBars('Votes by genre', genres, 'votes')],
  ];
  return `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>IMDb's rated titles</title><style>${STYLE}</style>
<h1>IMDb's rated titles</h1>
<p>${grouped(types.reduce((sum, { titles }) => sum + titles, 0))} titles, with a mean rating of ${meanRating.toFixed(2)}. Information courtesy of IMDb.</p>
<main>${sections.join('\n')}</main></html>
`;
}
