// The schemas of the API's responses. They give the handlers their return types and generate the OpenAPI document.
import * as z from 'zod';
import { roleSchema, SCORINGS } from '../../casting/query.js';

function list<Item extends z.ZodType>(item: Item): z.ZodReadonly<z.ZodArray<Item>> {
  return z.array(item).readonly();
}

const texts = list(z.string());
const range = z.tuple([z.number(), z.number()]).readonly();
const year = z.int().nullable();
const person = z.object({ id: z.string(), name: z.string() });
const film = z.object({ id: z.string(), title: z.string(), year, rating: z.number() });
const link = z.object({ actors: z.tuple([z.string(), z.string()]).readonly(), films: list(film) });

const candidate = person.extend({
  score: z.number().describe('From 0 to 10.'),
  genreScore: z.number().nullable(),
  similarity: z.number().nullable(),
  age: z.number().nullable(),
  estimatedAges: range.nullable().describe('For someone with no birth year.'),
  playingAge: z.boolean().describe("True if their age is outside the role's."),
  lastFilm: film.nullable(),
  partsKnown: z.int().nullable().describe("How many of their parts were compared with the role's description."),
  reasons: z.object({
    nearestFilms: list(film.extend({ similarity: z.number() })),
    genres: list(z.object({ genre: z.string(), films: z.int(), score: z.number().nullable() })),
    withDirector: list(film),
    characters: list(z.object({ word: z.string(), film })).describe("Words of the role's description in their parts."),
    parts: list(z.object({ film, character: z.string(), description: z.string().nullable() })),
  }),
});

const cast = z.object({
  actors: list(z.string().nullable()).describe(
    'Ids, in the order of the roles. Null only under `partial` or `takenBy`.',
  ),
  names: list(z.string().nullable()),
  score: z.number(),
  relation: z.number().nullable(),
  predictedRating: z.number(),
  ratingRange: range.nullable().describe('Four in five films are rated within it.'),
  links: list(link),
});

const possibility = z.object({ code: z.string(), name: z.string(), chance: z.number() });
const guess = possibility
  .extend({ given: z.boolean().describe('True if the query gave it.'), others: list(possibility) })
  .nullable()
  .describe('Null under classic scoring, or where the index does not know.');

export const castResult = z.object({
  scoring: z.enum(SCORINGS),
  madeIn: guess,
  spoken: guess,
  roles: list(
    z.object({
      candidates: list(candidate),
      alsoCast: list(candidate).describe('Those below the candidates who have the role in one of the casts.'),
    }),
  ),
  casts: list(cast),
  exhaustive: z.boolean().describe('False if the search for casts reached its limit.'),
  dataEnds: year.describe("The year in which the index's films end."),
  notes: texts,
});

export const ties = z.object({
  people: list(person).describe('The actors that were asked for, and then the co-stars who tie them.'),
  links: list(link),
});

export const suggestions = list(person.extend({ year, detail: z.string() }));

export const story = film.extend({ plot: z.string(), genres: texts, roles: list(roleSchema) });

export const genres = texts.describe('Empty if no plot is near, or the index has none.');

export const scriptStory = z.object({
  title: z.string().nullable(),
  plot: z.string(),
  hasLogline: z.boolean().describe('If false, the plot is drawn from the script.'),
  roles: list(roleSchema),
  otherRoles: list(roleSchema).describe('The main parts at their other ages, and the smaller parts.'),
  speakingParts: z.int(),
});

export const recommendations = list(
  z.object({
    id: z.string(),
    title: z.string().nullable(),
    type: z.string().nullable(),
    year,
    genres: texts,
    rating: z.number(),
    votes: z.int(),
    weightedRating: z.number(),
  }),
);

export const about = z.object({
  films: z.int(),
  people: z.int(),
  plots: z.int(),
  genres: texts,
  languages: texts,
  regions: texts,
  madeIn: texts.describe('The countries, and below the languages, that some film has as its main one.'),
  spoken: texts,
  scorings: list(z.enum(SCORINGS)).describe('Those that the index has, the default first.'),
  recommender: z.object({ genres: texts, types: texts }).nullable(),
  sample: z.boolean().describe('True if the films and people are made up.'),
  dataEnds: year,
  projects: z.boolean().describe('False if projects are off.'),
  limits: z.object({
    bodyBytes: z.int(),
    roles: z.int(),
    top: z.int(),
    exclude: z.int(),
    requestsAMinute: z.int().describe('From one address.'),
    waiting: z.int().describe('Requests that wait for their turn.'),
    seconds: z.number().describe('For one answer, once its turn has come.'),
  }),
});

export const projectList = list(
  z.object({
    id: z.string(),
    title: z.string(),
    changed: z.string().nullable(),
    problem: z.string().nullable().describe('Why it cannot be opened.'),
  }),
);

export const problem = z.object({ error: z.string() });
