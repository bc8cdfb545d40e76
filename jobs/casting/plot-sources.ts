// Merges the plot sources into one record for each film. For each field, the first source that has a value wins. The
// parameters are JSON: `sources` lists the sources' paths, `layouts` their layouts, and `names` holds the user's names
// for columns.
import { basename } from 'node:path';
import { type Emit, job, jsonLines, type KeyMap, mapOf, records, type Task } from 'troupe';
import { filmNameRecords } from './film-names.js';
import { codesIn } from './locale-codes.js';
import {
  LINK_COLUMNS,
  linkNamesOf,
  type PlotLayout,
  type PlotRow,
  type PlotRowWithoutId,
  plotIn,
  plotRowOf,
  plotTable,
  plotTableWithoutIds,
} from './plot-columns.js';
import { crossCheck, rowIdOf } from './plot-ids.js';
import { matchByTitle } from './plot-titles.js';
import { type Locales, titleRecords } from './tables.js';

/** A row whose id points to one film, and whose title or other id points to another. */
export interface Mismatch {
  /** The source's place in the list. */
  source: number;
  id: string;
  called: string;
  title: string | null;
}

export interface PlotFacts extends Locales {
  plot: string | null;
  mismatches?: Mismatch[];
}

export const plotFactRecords = records<string, PlotFacts>();

/** The name of the counter of a file's plots that matched a film. */
export function plotCounterOf(file: string): string {
  return `plots in ${basename(file).slice(0, 150)}`;
}

export type SourceCount =
  | 'rows that fit their film'
  | 'rows that name another film'
  | 'IMDb numbers'
  | 'unknown numbers'
  | 'unknown numbers with no title'
  | 'rows matched'
  | 'rows refused as namesakes'
  | 'rows that match no film'
  | 'rows without a title or a year';

/** The name of one of the counters that show whether a source's ids are IMDb's, and how its rows matched. */
export function sourceCounterOf(place: number, what: SourceCount): string {
  return `source ${place + 1}: ${what}`;
}

const filmTitles = mapOf(
  titleRecords,
  ({ key }) => key,
  ({ value }) => value.title,
);

// As JSON, a title's films take a fraction of the memory that they take as arrays.
const filmNames = mapOf(
  filmNameRecords,
  ({ key }) => key,
  ({ value }) => JSON.stringify(value),
);

/** How a row is tied to a film. A `namesake` may be another film's, and only contests this film's other rows. */
type Tie = 'id' | 'title' | 'namesake';
type Sourced = [source: number, facts: PlotFacts, tie: Tie];

interface Source {
  readonly place: number;
  readonly counter: string;
  readonly names: Record<string, string>;
  readonly layout: PlotLayout;
  /** Where a table's links are read, if its layout is `link`. */
  readonly linkColumn: (typeof LINK_COLUMNS)[number] | undefined;
}

type SourceTask = Task<object, { films: KeyMap<string, string | null>; filmNames: KeyMap<string, string> }, Source>;

const NO_FACTS: PlotFacts = { plot: null, languages: [], regions: [] };

function factsIn(row: PlotRow): PlotFacts {
  return { plot: plotIn(row), languages: codesIn('language', row.language), regions: codesIn('region', row.region) };
}

function addRow(row: PlotRow, emit: Emit<string, Sourced>, task: SourceTask): void {
  const { place, counter, names, layout } = task.state;
  const count = (what: SourceCount): void => task.count(sourceCounterOf(place, what));
  const id = rowIdOf(row, names.imdbId);
  const isUnknownNumber = id?.form === 'unknown number';
  if (isUnknownNumber) count('unknown numbers');
  const title = id && task.side.films.get(id.film);
  if (layout.by !== 'id') count(title === undefined ? 'rows that match no film' : 'rows matched');
  if (id === undefined || title === undefined) {
    task.count('rows of no film in the dumps');
    return;
  }
  if (id.form === 'imdb number') count('IMDb numbers');
  const check = crossCheck(row, id, title);
  if (check) count(check.agrees ? 'rows that fit their film' : 'rows that name another film');
  else if (isUnknownNumber) count('unknown numbers with no title');
  if (check?.agrees === false) {
    const mismatch = { source: place, id: row.imdbId ?? id.film, called: check.called, title };
    emit(id.film, [place, { ...NO_FACTS, mismatches: [mismatch] }, 'id']);
    // Drop the row only if its id may not be IMDb's. Otherwise trust the id, as a film can have several titles.
    if (isUnknownNumber) return;
  }
  const facts = factsIn(row);
  if (facts.plot !== null) task.count(counter);
  emit(id.film, [place, facts, 'id']);
}

function addAnyRow(row: PlotRowWithoutId, emit: Emit<string, Sourced>, task: SourceTask): void {
  const { place, layout } = task.state;
  // The layout comes from the first rows, so a later row may yet have an id.
  if (layout.by !== 'title' || rowIdOf(row)) {
    addRow(row, emit, task);
    return;
  }
  const count = (what: SourceCount): void => task.count(sourceCounterOf(place, what));
  const match = matchByTitle(row, (name) => JSON.parse(task.side.filmNames.get(name) ?? '[]'));
  const indexed = match?.films.filter((film) => task.side.films.has(film)) ?? [];
  if (match === undefined) count('rows without a title or a year');
  else if (indexed.length === 0) count('rows that match no film');
  else if (match.isSure) emit(indexed[0], [place, factsIn(row), 'title']);
  else {
    count('rows refused as namesakes');
    for (const film of indexed) emit(film, [place, NO_FACTS, 'namesake']);
  }
}

/** Whether another row of the same source may be the film's. A row that is merely repeated is no rival. */
function isContested([source, { plot }]: Sourced, rows: readonly Sourced[]): boolean {
  return rows.some(([other, facts, tie]) => other === source && (tie !== 'title' || facts.plot !== plot));
}

function sourceOf(params: Record<'sources' | 'layouts' | 'names', string>, file: string): Source {
  const place = JSON.parse(params.sources).indexOf(file);
  const layouts: PlotLayout[] = JSON.parse(params.layouts);
  const layout = layouts[place] ?? { by: 'id' };
  const link = layout.by === 'link' ? layout.column : undefined;
  return {
    place,
    counter: plotCounterOf(file),
    names: { ...JSON.parse(params.names), ...(link && { imdbId: link }) },
    layout,
    linkColumn: link === undefined ? undefined : LINK_COLUMNS[linkNamesOf(layouts).indexOf(link)],
  };
}

export default job('plot-sources')
  .params({ sources: '[]', layouts: '[]', names: '{}' })
  .side('films', filmTitles)
  .side('filmNames', filmNames)
  .inputs({ tables: plotTable, tablesWithoutIds: plotTableWithoutIds, lines: jsonLines() })
  .map<string, Sourced, Source>(
    {
      tables: addRow,
      tablesWithoutIds(row, emit, task) {
        const { linkColumn } = task.state;
        addAnyRow(linkColumn ? { ...row, imdbId: row[linkColumn] } : row, emit, task);
      },
      lines(value, emit, task) {
        if (typeof value !== 'object' || value === null || Array.isArray(value))
          throw new Error('the line is not a JSON object');
        addAnyRow(plotRowOf(value, task.state.names), emit, task);
      },
    },
    { setup: (_emit, { params, inputFile = '' }) => sourceOf(params, inputFile) },
  )
  .reduce<string, PlotFacts>(
    (film, values, emit, task) => {
      const rows = [...values];
      const all: PlotFacts[] = [];
      for (const row of rows) {
        const [source, facts, tie] = row;
        const isKept = tie === 'id' || (tie === 'title' && !isContested(row, rows));
        if (isKept) all.push(facts);
        if (tie !== 'title') continue;
        task.count(sourceCounterOf(source, isKept ? 'rows matched' : 'rows refused as namesakes'));
        if (isKept && facts.plot !== null) task.count(plotCounterOf(JSON.parse(task.params.sources)[source]));
      }
      if (all.length === 0) return;
      const mismatches = all.flatMap((facts) => facts.mismatches ?? []);
      emit(film, {
        ...(mismatches.length > 0 && { mismatches }),
        plot: all.find(({ plot }) => plot !== null)?.plot ?? null,
        languages: all.find(({ languages }) => languages.length > 0)?.languages ?? [],
        regions: all.find(({ regions }) => regions.length > 0)?.regions ?? [],
      });
    },
    { sortBy: ([source]) => source },
  );
