// The films that go by each title and year in the plot sources. Unrated films and videos are listed too: a plot may be theirs,
// and must then not go to a rated namesake.
import { type Emit, job, jsonLines, records, table, where } from 'troupe';
import { foldedKey } from '../shared/title-key.js';
import { BASICS_SPLITS } from './imdb.js';
import { type PlotRowWithoutId, plotRowOf, plotTableWithoutIds } from './plot-columns.js';
import { articleOf, datedName, minutesIn, type NamedFilm, namesWantedBy } from './plot-titles.js';
import { spellingsOf } from './vocabulary.js';

/** Keyed by `datedName`. */
export const filmNameRecords = records<string, NamedFilm[]>();

const basics = table(
  {
    tconst: 'string',
    titleType: 'string?',
    primaryTitle: 'string?',
    originalTitle: 'string?',
    startYear: 'integer?',
    // Read as text, because a bad runtime is no reason to leave a film out.
    runtimeMinutes: 'string?',
  },
  { nullMarks: true, optional: ['originalTitle', 'runtimeMinutes'] },
);

/** Null says that a row of plots asks for the name. */
type Fact = NamedFilm | null;

function askFor(row: PlotRowWithoutId, emit: Emit<string, Fact>): void {
  for (const name of namesWantedBy(row)) emit(name, null);
}

export default job('film-names', BASICS_SPLITS)
  .params({ names: '{}' })
  .inputs({
    basics: where(basics, { titleType: spellingsOf('movie', 'tvMovie', 'video') }),
    tables: plotTableWithoutIds,
    lines: jsonLines(),
  })
  .map<string, Fact, Record<string, string>>(
    {
      basics({ tconst, primaryTitle, originalTitle, startYear, runtimeMinutes }, emit) {
        if (startYear === null) return;
        for (const title of new Set([primaryTitle, originalTitle]))
          if (title !== null)
            emit(datedName(foldedKey(title), startYear), [
              tconst,
              startYear,
              minutesIn(runtimeMinutes),
              articleOf(title),
            ]);
      },
      tables: askFor,
      lines(value, emit, { state: names }) {
        if (typeof value === 'object' && value !== null) askFor(plotRowOf(value, names), emit);
      },
    },
    { setup: (_emit, { params }) => JSON.parse(params.names) },
  )
  .reduce<string, NamedFilm[]>((key, values, emit) => {
    const facts = [...values];
    const films = facts.filter((fact) => fact !== null);
    // Only the names that were asked for are kept, because every task that matches rows holds them in memory.
    if (films.length > 0 && films.length < facts.length) emit(key, films);
  });
