import { isTroupeError, TroupeError } from '../../../framework/base/errors.js';
import { recommendFrom } from '../../analyses/recommend/from-index.js';
import { Caster } from '../../casting/caster.js';
import { tiesAmong } from '../../casting/collaborations.js';
import { templateOf } from '../../casting/film-template.js';
import { finderOf, type Kind } from '../../casting/names/directories.js';
import { parseQuery, type Scoring } from '../../casting/query.js';
import { NoCast } from '../../casting/ranking/ranking.js';
import type { CastingIndex, Industry } from '../../index/casting-index.js';
import { winsOverClassic } from '../../index/learned-model.js';
import { readScreenplay } from '../../screenplay/read.js';
import { type ScriptStory, storyOf } from '../../screenplay/story.js';
import type { Handlers, IndexRouteName, LaneName, Limits } from './routes.js';
import { shortlistOf } from './shortlist.js';

export interface AnswerOptions {
  readonly index: string;
  /** The embedding model. Default: the one that the index was built with. */
  readonly model?: string;
  /** Whether the index is of made-up films. */
  readonly sample: boolean;
  readonly hasProjects: boolean;
  readonly limits: Limits;
  /** How many searches are answered at once. */
  readonly threads: number;
}

function scoringsOf({ meta: { learned } }: CastingIndex): Scoring[] {
  if (!learned) return ['classic'];
  return winsOverClassic(learned) ? ['learned', 'classic'] : ['classic', 'learned'];
}

/** A bad file is the request's fault. Elsewhere in the server, a `data` error means a damaged index. */
async function storyIn(base64: string): Promise<ScriptStory> {
  try {
    return storyOf(await readScreenplay(Buffer.from(base64, 'base64')));
  } catch (error) {
    throw isTroupeError(error) ? new TroupeError('usage', error.message) : error;
  }
}

/** Runs a dummy query. That loads the model and most of the index, so problems with either show at startup. */
async function warmUpSearch(caster: Caster): Promise<void> {
  const genres = caster.index.meta.genres.slice(0, 1);
  await caster.cast(parseQuery({ plot: 'A story.', genres, roles: [{}, {}] })).catch((error) => {
    if (!(error instanceof NoCast)) throw error;
  });
}

/** A finder normalises all its names on first use, which the first person to type should not wait for. */
function warmUpLookUps(index: CastingIndex): void {
  const kinds: Kind[] = index.hasDetails ? ['person', 'director', 'film'] : ['person'];
  for (const kind of kinds) finderOf(index, kind).suggest('an');
}

/**
 * A handler for each route. The index's sections are read on first use, so a process holds only those
 * that the routes of its lane need.
 */
export async function createHandlers(
  index: CastingIndex,
  options: AnswerOptions,
  lane: LaneName,
  say: (line: string) => void,
): Promise<Handlers<IndexRouteName>> {
  // Searches that run side by side have a core each.
  const caster = new Caster(index, { model: options.model, threads: options.threads > 1 ? 1 : undefined, say });
  if (lane === 'search') await warmUpSearch(caster);
  if (lane === 'look-up') warmUpLookUps(index);
  const finder = (kind: Kind): ReturnType<typeof finderOf> => {
    if (kind !== 'person') index.requireDetails();
    return finderOf(index, kind);
  };
  const find = (kind: Kind, name: string): number => finder(kind).find(name, () => {});
  const { counts, genres, languages = [], regions = [], industries = [], catalogue } = index.meta;
  const mainCodes = (kind: keyof Industry): string[] =>
    [...new Set(industries.flatMap((industry) => industry[kind] ?? []))].sort();
  return {
    about: () => ({
      films: counts.films,
      people: counts.candidates,
      plots: counts.plots,
      genres,
      languages,
      regions,
      madeIn: mainCodes('region'),
      spoken: mainCodes('language'),
      scorings: scoringsOf(index),
      recommender: catalogue ? { genres: catalogue.genres, types: catalogue.types } : null,
      sample: options.sample,
      dataEnds: index.latestYear || null,
      projects: options.hasProjects,
      limits: options.limits,
    }),
    cast: (query) => caster.cast(query),
    shortlist: async (query) => shortlistOf(query, await caster.cast(query), options),
    ties({ actors, without, until = Number.POSITIVE_INFINITY }) {
      index.requireDetails();
      const hidden = without === undefined ? undefined : find('film', without);
      const cast = [...new Set(actors.map((actor) => find('person', actor)))];
      const { filmYears } = index;
      return tiesAmong(index, cast, (film) => film !== hidden && filmYears[film] <= until);
    },
    people: ({ q }) => finder('person').suggest(q),
    directors: ({ q }) => finder('director').suggest(q),
    films: ({ q }) => finder('film').suggest(q),
    story: ({ film }) => templateOf(index, find('film', film)),
    script: ({ base64 }) => storyIn(base64),
    genres: ({ plot }) => caster.genresFor(plot),
    recommend: (query) => recommendFrom(index, query),
  };
}
