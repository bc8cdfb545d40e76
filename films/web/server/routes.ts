// The API. Its paths and fields are public: add to them, and never change one.
import * as z from 'zod';
import { KIB, MIB } from '../../../framework/base/limits.js';
import { RECOMMEND_DEFAULTS } from '../../analyses/recommend/query.js';
import { querySchema } from '../../casting/query.js';
import { projectContent, projectKey, projectSchema } from '../../projects/project.js';
import { MAX_SCRIPT_BYTES } from '../../screenplay/size-limit.js';
import * as answers from './schemas.js';

/** Stricter than the command line's limits, because a search holds a core that others wait for. */
export const FIXED_LIMITS = { bodyBytes: 64 * KIB, roles: 20, top: 100, exclude: 200, waiting: 100 };

export type Limits = RouteOutput<'about'>['limits'];

export interface Route {
  readonly method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  readonly path: string;
  readonly summary: string;
  /** The parameters of a GET, and otherwise the body. */
  readonly input: z.ZodObject;
  readonly output: z.ZodType;
  /** If set, the response is a CSV download with this file name. Otherwise it is JSON. */
  readonly csvFile?: string;
  /** For a route that takes more than the usual limit. */
  readonly bodyBytes?: number;
}

const query = querySchema(FIXED_LIMITS);
const text = z.string().trim().min(1).max(500);
const typed = z.strictObject({ q: text.describe('An IMDb id, or part of a name.') });
const whole = (least: number, most: number): z.ZodCoercedNumber => z.coerce.number().int().min(least).max(most);

const INDEX_ROUTES = {
  about: {
    method: 'GET',
    path: '/api/index',
    summary: 'What the index holds, and the limits of this server',
    input: z.strictObject({}),
    output: answers.about,
  },
  cast: {
    method: 'POST',
    path: '/api/cast',
    summary: 'Rank actors and whole casts',
    input: query,
    output: answers.castResult,
  },
  shortlist: {
    method: 'POST',
    path: '/api/shortlist',
    summary: "Each role's candidates, with their reasons, for a spreadsheet",
    input: query,
    output: z.string(),
    csvFile: 'shortlist.csv',
  },
  ties: {
    method: 'POST',
    path: '/api/ties',
    summary: 'Who of a cast worked with whom, directly or through a co-star',
    input: z.strictObject({
      actors: z.array(text).min(1).max(FIXED_LIMITS.roles),
      without: text.optional().describe('A film that does not count.'),
      until: z.int().optional().describe('The last year whose films count.'),
    }),
    output: answers.ties,
  },
  people: { method: 'GET', path: '/api/people', summary: 'Find actors', input: typed, output: answers.suggestions },
  directors: {
    method: 'GET',
    path: '/api/directors',
    summary: 'Find directors',
    input: typed,
    output: answers.suggestions,
  },
  films: { method: 'GET', path: '/api/films', summary: 'Find films', input: typed, output: answers.suggestions },
  story: {
    method: 'GET',
    path: '/api/story',
    summary: "A film's plot, genres and leading roles, to start a query from",
    input: z.strictObject({ film: text.describe('An IMDb id or a title.') }),
    output: answers.story,
  },
  script: {
    method: 'POST',
    path: '/api/script',
    summary: "A screenplay's plot and roles, to start a query from",
    input: z.strictObject({ base64: z.string().describe('A Fountain, Final Draft or PDF file. It is not stored.') }),
    output: answers.scriptStory,
    bodyBytes: 1.5 * MAX_SCRIPT_BYTES,
  },
  genres: {
    method: 'POST',
    path: '/api/genres',
    summary: 'The genres that the films with the nearest plots share',
    input: z.strictObject({ plot: z.string().trim() }),
    output: answers.genres,
  },
  recommend: {
    method: 'GET',
    path: '/api/recommend',
    summary: 'The titles with the best weighted ratings',
    input: z.strictObject({
      genre: text.optional(),
      type: text.optional(),
      age: z.enum(['old', 'new']).optional().describe('New is after 2000.'),
      from: whole(0, 3000).optional().describe('The first year, and below the last.'),
      to: whole(0, 3000).optional(),
      top: whole(1, FIXED_LIMITS.top).default(RECOMMEND_DEFAULTS.top),
      minVotes: whole(0, 2 ** 32).default(RECOMMEND_DEFAULTS.minVotes),
    }),
    output: answers.recommendations,
  },
} as const satisfies Record<string, Route>;

const PROJECT_BYTES = 4 * MIB;
const id = projectKey;
const { revision } = projectSchema.shape;

const PROJECT_ROUTES = {
  projects: {
    method: 'GET',
    path: '/api/projects',
    summary: 'List the projects',
    input: z.strictObject({}),
    output: answers.projectList,
  },
  createProject: {
    method: 'POST',
    path: '/api/projects',
    summary: 'Save a new project',
    input: projectContent,
    output: projectSchema,
    bodyBytes: PROJECT_BYTES,
  },
  project: {
    method: 'GET',
    path: '/api/project',
    summary: 'Read a project',
    input: z.strictObject({ id }),
    output: projectSchema,
  },
  changeProject: {
    method: 'PUT',
    path: '/api/project',
    summary: 'Replace a project, if it is still at that revision',
    input: projectSchema.partial({ changed: true }),
    output: projectSchema,
    bodyBytes: PROJECT_BYTES,
  },
  deleteProject: {
    method: 'DELETE',
    path: '/api/project',
    summary: 'Delete a project, if it is still at that revision',
    input: z.strictObject({ id, revision }),
    output: z.object({}),
  },
  exportProject: {
    method: 'GET',
    path: '/api/project/csv',
    summary: "A project's shortlists, for a spreadsheet",
    input: z.strictObject({ id }),
    output: z.string(),
    csvFile: 'project.csv',
  },
} as const satisfies Record<string, Route>;

export const ROUTES = { ...INDEX_ROUTES, ...PROJECT_ROUTES };

export type IndexRouteName = keyof typeof INDEX_ROUTES;
export type ProjectRouteName = keyof typeof PROJECT_ROUTES;
export type RouteName = keyof typeof ROUTES;
/** A route's input as the client sends it. `ParsedInput` is the same after validation, with defaults filled in. */
export type RouteInput<Name extends RouteName> = z.input<(typeof ROUTES)[Name]['input']>;
type ParsedInput<Name extends RouteName> = z.output<(typeof ROUTES)[Name]['input']>;
export type RouteOutput<Name extends RouteName> = z.output<(typeof ROUTES)[Name]['output']>;

export type Handlers<Names extends RouteName> = {
  readonly [Name in Names]: (question: ParsedInput<Name>) => RouteOutput<Name> | Promise<RouteOutput<Name>>;
};

export function isProjectRoute(name: string): name is ProjectRouteName {
  return Object.hasOwn(PROJECT_ROUTES, name);
}

/** Each has a queue and a process, so that a look-up never waits for a search, nor a search for a screenplay. */
export type LaneName = 'search' | 'look-up' | 'reading';

export function laneOf(route: IndexRouteName): LaneName {
  if (route === 'script') return 'reading';
  return ['cast', 'shortlist', 'genres'].includes(route) ? 'search' : 'look-up';
}
