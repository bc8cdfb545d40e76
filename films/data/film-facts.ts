import { read } from 'troupe/run';
import { plotFactRecords } from '../../jobs/casting/plot-sources.js';
import { creditRecords, type Rating, ratingRecords, type Title, titleRecords } from '../../jobs/casting/tables.js';
import type { CheckOptions } from './check/check.js';
import { reportFindings } from './check/findings.js';
import { castingInputs, checkMalformed, malformedLimit, malformedRows } from './check/malformed.js';
import { checkNamedColumns } from './check/plot-headers.js';
import { checkPlots } from './check/plots.js';
import { type JobContext, type Tables, withPipeline } from './pipelines.js';
import { findPlots, readingContext, requestFor } from './sources.js';

export interface FilmFacts extends Title, Rating {
  readonly id: string;
  /** Empty if the film has no plot. */
  plot: string;
  /** From the plots' sources. */
  languages: readonly string[];
  regions: readonly string[];
  /** In the order of their billing. */
  readonly actors: string[];
  readonly directors: string[];
}

/**
 * Reads the films directly from the dumps, without an index. `actors` and `directors` are filled only if `cast` is true. The files are
 * validated only if `check` is true.
 */
export async function readFilmFacts(
  options: CheckOptions,
  { cast, check }: { cast: boolean; check: boolean },
  given: JobContext,
): Promise<FilmFacts[]> {
  const context = readingContext(options, given);
  const reading = context.tuning;
  const say = (line: string): void => context.observer.onPrint(line);
  if (check) reportFindings(await checkNamedColumns(await findPlots(options), reading), options.lenient, say);
  const sources = await requestFor(
    options,
    context,
    cast ? ['basics', 'ratings', 'principals'] : ['basics', 'ratings'],
  );
  const request = { ...sources, params: { ...sources.params, cast } };
  return withPipeline('casting/film-facts', request, context, async (result) => {
    if (check) {
      const findings = [
        ...checkMalformed(await malformedRows(result), castingInputs(request, result), malformedLimit(options, given)),
        ...(await checkPlots(request, result, { needed: false, reading })),
      ];
      reportFindings(findings, options.lenient, say);
    }
    return filmsIn(result.outputs, cast);
  });
}

async function filmsIn(tables: Tables, cast: boolean): Promise<FilmFacts[]> {
  const films = new Map<string, FilmFacts>();
  const film = (id: string): FilmFacts => films.get(id) as FilmFacts;
  await read(tables.titles, titleRecords).forEach(({ key: id, value }) =>
    films.set(id, {
      id,
      ...value,
      rating: 0,
      votes: 0,
      plot: '',
      languages: [],
      regions: [],
      actors: [],
      directors: [],
    }),
  );
  await read(tables.ratings, ratingRecords).forEach(({ key, value }) => Object.assign(film(key), value));
  await read(tables['plot-facts'], plotFactRecords).forEach(({ key, value }) =>
    Object.assign(film(key), { plot: value.plot ?? '', languages: value.languages, regions: value.regions }),
  );
  if (cast) {
    const credits: { id: string; person: string; billing: number }[] = [];
    await read(tables.principals, creditRecords).forEach(({ key: [id, person], value }) =>
      credits.push({ id, person, billing: value.billing ?? Number.MAX_SAFE_INTEGER }),
    );
    for (const { id, person } of credits.sort((a, b) => a.billing - b.billing)) film(id).actors.push(person);
    await read(tables.directors, creditRecords).forEach(({ key: [id, person] }) => film(id).directors.push(person));
  }
  return [...films.values()];
}
