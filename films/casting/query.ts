import * as z from 'zod';
import { toDotPath } from 'zod/v4/core';
import { TroupeError } from '../../framework/base/errors.js';
import type { Film } from '../index/casting-index.js';
import type { GenreRecord } from './genre-record.js';

const MAX_ROLES = 40;
export const MAX_TOP = 1000;
export const MAX_CAST_STEPS = 3;

const PROBLEMS_SHOWN = 10;

export const SCORINGS = ['classic', 'learned'] as const;
export const FAVOURS = ['stars', 'lesser-known'] as const;
/** The highest first. */
export const TIERS = ['star', 'established', 'working', 'newcomer'] as const;
export const BILLINGS = ['lead', 'supporting'] as const;

const name = z.string().trim().min(1).max(500);
const age = z.int().min(0).max(200);

const GENDERS = ['male', 'female', 'any'] as const;

const basedIn = name.optional().describe('Only actors with a third or more of their films from this country.');
const actsIn = name.optional().describe('Only actors with a third or more of their films in this language.');
const tier = z.enum(TIERS).optional().describe('No one above this standing in their own industry.');

export const roleSchema = z.strictObject({
  name: name.optional().describe("The character's name."),
  gender: z
    .string()
    .trim()
    .toLowerCase()
    .meta({ enum: [...GENDERS] })
    .pipe(z.enum(GENDERS))
    .default('any'),
  ages: z
    .tuple([age, age])
    .refine(([least, most]) => least <= most, 'the lower age must come first')
    .optional()
    .describe('The least and the most, in the year of the query.'),
  actor: name.optional().describe('Pins this person, by IMDb id or name, to the role.'),
  takenBy: name.optional().describe('The name of whoever has the role, if `actor` is left out or is not in the index.'),
  description: z.string().trim().optional().describe('Favours actors whose parts or films are near this text.'),
  billing: z.enum(BILLINGS).optional().describe('By default, the first two roles are leads.'),
  voice: z.boolean().optional().describe('The part is only heard, so an actor of any age fits.'),
  basedIn,
  actsIn,
  tier,
});

/** The most roles, casts and excluded people that a query may have. */
export type QueryLimits = Readonly<Record<'roles' | 'top' | 'exclude', number>>;

export function querySchema(most: QueryLimits) {
  return z
    .strictObject({
      plot: z.string().trim().default(''),
      genres: z.array(name).default([]).describe('At least one, unless there is a `like`.'),
      like: name.optional().describe('A film whose plot and genres are the defaults, and whose credits do not count.'),
      roles: z.array(roleSchema).min(1, 'give at least one role').max(most.roles, `give at most ${most.roles} roles`),
      year: z
        .int()
        .min(1800)
        .max(3000)
        .default(() => new Date().getFullYear())
        .describe('When the film is made. By default, this year.'),
      scoring: z.enum(SCORINGS).optional(),
      steps: z.int().min(1).max(MAX_CAST_STEPS).default(2).describe('The most edges between two related actors.'),
      top: z.int().min(1).max(most.top).default(10).describe('How many casts, and candidates for each role.'),
      maxAppearances: z.int().min(1).optional().describe('The most casts that one actor is in, unless pinned.'),
      exclude: z.array(name).max(most.exclude).default([]),
      director: name.optional(),
      favour: z.enum(FAVOURS).optional(),
      madeIn: name
        .optional()
        .describe('The country that makes the film, by code or English name. By default, guessed.'),
      spoken: name.optional().describe("The film's language, by code or English name. By default, guessed."),
      language: name.optional().describe('Only actors with a film in this language.'),
      region: name.optional().describe('Only actors with a film from this country.'),
      basedIn,
      actsIn,
      tier,
      partial: z.boolean().optional().describe('A role that no one fits gets a note, and the others are cast.'),
    })
    .refine(({ genres, like }) => genres.length > 0 || like !== undefined, {
      path: ['genres'],
      error: 'name at least one genre',
    });
}

const query = querySchema({ roles: MAX_ROLES, top: MAX_TOP, exclude: MAX_TOP });

export type Scoring = (typeof SCORINGS)[number];

export type Role = z.output<typeof roleSchema>;
export type Query = z.output<typeof query>;

export interface NearFilm extends Film {
  readonly similarity: number;
}

export interface NearPart {
  readonly film: Film;
  /** The character's name, or else what the plot calls them. */
  readonly character: string;
  /** The sentence or phrase that is near. Null if only the name is. */
  readonly description: string | null;
}

/** Two members of a cast who worked together, and their shared films, best rated first. */
export interface Link {
  readonly actors: readonly [string, string];
  readonly films: readonly Film[];
}

export interface Candidate {
  readonly id: string;
  readonly name: string;
  readonly score: number;
  /** Null for someone with no film in any of the genres. */
  readonly genreScore: number | null;
  /** Null when the index or the query has no plot. */
  readonly similarity: number | null;
  /** The age in the query's year. Without a birth year, learned scoring estimates it and classic scoring gives null. */
  readonly age: number | null;
  /** The likely range of an age that is estimated; otherwise null. */
  readonly estimatedAges: readonly [number, number] | null;
  /** True if their age is outside the role's, so that they would play older or younger. */
  readonly playingAge: boolean;
  readonly lastFilm: Film | null;
  /** How many of their parts the index could compare with the role's description. Null if the role has none. */
  readonly partsKnown: number | null;
  readonly reasons: {
    /** The actor's films whose plots are most similar to the role's description, or else to the query's plot. */
    readonly nearestFilms: readonly NearFilm[];
    readonly genres: readonly GenreRecord[];
    readonly withDirector: readonly Film[];
    /** The latest films in which their character's name had a word of the role's description. */
    readonly characters: readonly { readonly word: string; readonly film: Film }[];
    /** Their parts that are near the role's description, the nearest first. */
    readonly parts: readonly NearPart[];
  };
}

export interface Cast {
  /** Ids, in the order of the roles. Null for a role that a `partial` query leaves open, or that is `takenBy` someone. */
  readonly actors: readonly (string | null)[];
  readonly names: readonly (string | null)[];
  readonly score: number;
  /** The mean relation score of the related pairs of actors. Null if no pair is related. */
  readonly relation: number | null;
  readonly predictedRating: number;
  /** The 80% prediction interval of the rating. Null under classic scoring. */
  readonly ratingRange: readonly [number, number] | null;
  readonly links: readonly Link[];
}

/** A country or a language, with the chance that it is the film's. */
export interface Possibility {
  readonly code: string;
  readonly name: string;
  readonly chance: number;
}

export interface Guess extends Possibility {
  /** True if the query gave it. */
  readonly given: boolean;
  /** The runners-up. */
  readonly others: readonly Possibility[];
}

export interface QueryResult {
  /** The scoring that was used, which can differ from the one requested. */
  readonly scoring: Scoring;
  /** Where the film is made, and its language. Null under classic scoring, or where the index does not know. */
  readonly madeIn: Guess | null;
  readonly spoken: Guess | null;
  readonly roles: readonly {
    readonly candidates: readonly Candidate[];
    /** Actors who rank below `candidates` but play this role in one of the casts. */
    readonly alsoCast: readonly Candidate[];
  }[];
  readonly casts: readonly Cast[];
  /** False when the search for casts reached its limit, so that better ones may exist. */
  readonly exhaustive: boolean;
  /** The year in which the index's films end. */
  readonly dataEnds: number | null;
  /** Messages for the user, such as how a misspelt name was corrected. */
  readonly notes: readonly string[];
}

/** `what` names the input in the error. */
export function parseWith<Schema extends z.ZodType>(schema: Schema, input: unknown, what: string): z.output<Schema> {
  const parsed = schema.safeParse(input);
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.map(({ path, message }) =>
    path.length > 0 ? `${toDotPath(path)}: ${message}` : message,
  );
  const more = problems.length > PROBLEMS_SHOWN ? `; and ${problems.length - PROBLEMS_SHOWN} more` : '';
  throw new TroupeError('usage', `the ${what} is not valid: ${problems.slice(0, PROBLEMS_SHOWN).join('; ')}${more}`);
}

export function parseQuery(input: unknown): Query {
  return parseWith(query, input, 'query');
}

/** A role as it is typed: `male:45-55`, `female:35`, `any:20-30`, or a gender alone. */
export function parseRole(text: string): Role {
  const match = /^\s*(male|female|any)\s*(?::\s*(\d{1,3})\s*(?:[-–]\s*(\d{1,3})\s*)?)?$/i.exec(text);
  if (!match)
    throw new TroupeError(
      'usage',
      `"${text}" is not a role; write male, female or any, then an age or a range, as in female:30-40`,
    );
  const [, gender, least, most = least] = match;
  if (Number(least) > Number(most))
    throw new TroupeError('usage', `in the role "${text}" the lower age must come first`);
  return {
    gender: gender.toLowerCase() as Role['gender'],
    ages: least === undefined ? undefined : [Number(least), Number(most)],
  };
}

export function roleText({ gender, ages }: Role): string {
  if (ages === undefined) return gender;
  return `${gender}:${ages[0] === ages[1] ? ages[0] : ages.join('-')}`;
}
