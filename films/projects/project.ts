// A casting project: a story, its roles, and the user's own shortlist for each. See docs/formats.md.
import * as z from 'zod';
import { FAVOURS, roleSchema, SCORINGS, TIERS } from '../casting/query.js';
import { STATUSES } from './statuses.js';

const MAX_ROLES = 100;
const MAX_ENTRIES = 200;

const text = z.string().trim().min(1).max(500);
export const projectKey = z.string().regex(/^[a-z0-9]{1,32}$/, 'write up to 32 small letters and digits');

function keyedList<Item extends z.ZodType<{ key: string }>>(item: Item, most: number): z.ZodArray<Item> {
  return z
    .array(item)
    .max(most)
    .refine((items) => new Set(items.map(({ key }) => key)).size === items.length, 'two have the same key');
}

const entry = z.strictObject({
  key: projectKey,
  person: text.nullable().describe("The actor's id. Null for someone whom the index lacks."),
  name: text,
  detail: z.string().max(1000).describe('What was known of them when they were added.'),
  status: z.enum(STATUSES),
  note: z.string(),
});

const story = z.strictObject({
  plot: z.string().default(''),
  genres: z.array(text).default([]),
  exclude: z.array(text).default([]),
  year: z.int().optional(),
  scoring: z.enum(SCORINGS).optional(),
  favour: z.enum(FAVOURS).optional(),
  tier: z.enum(TIERS).optional(),
  like: text.optional(),
  director: text.optional(),
  madeIn: text.optional(),
  spoken: text.optional(),
  language: text.optional(),
  region: text.optional(),
  basedIn: text.optional(),
  actsIn: text.optional(),
});

/** What the user can change. */
export const projectContent = z.strictObject({
  title: text,
  story: story.describe('The fields of a query, but for its roles.'),
  roles: keyedList(roleSchema.extend({ key: projectKey, shortlist: keyedList(entry, MAX_ENTRIES) }), MAX_ROLES),
});

export const projectSchema = projectContent.extend({
  id: projectKey,
  revision: z.int().min(1).describe('Rises with each change.'),
  changed: z.iso.datetime(),
});

export type ProjectContent = z.output<typeof projectContent>;
export type Project = z.output<typeof projectSchema>;
export type ProjectRole = Project['roles'][number];
export type Entry = ProjectRole['shortlist'][number];
