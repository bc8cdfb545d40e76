// Converts a search between form state, URL parameters and an API query. Users share these URLs, so the parameters must
// stay backward compatible.
import type { Role } from '../../casting/query.js';
import type { Project } from '../../projects/project.js';
import type { RouteInput } from '../server/routes.js';

/** A role's form fields, as the strings that the user typed. An empty string means not given. */
export interface RoleDraft {
  readonly name: string;
  readonly gender: string;
  readonly least: string;
  readonly most: string;
  readonly actor: string;
  readonly description: string;
  readonly billing: string;
  readonly voice: string;
  readonly tier: string;
  /** The role's key in the search's project. */
  readonly key: string;
  /** The role's index in the URL. Undefined for a role added to the form since the last search. */
  readonly place?: number;
}

export const OLDEST = 120;

/** Those that are fields of the query. */
const QUERY_TEXTS = [
  'plot',
  'like',
  'director',
  'favour',
  'madeIn',
  'spoken',
  'language',
  'region',
  'basedIn',
  'actsIn',
  'year',
  'scoring',
  'tier',
] as const;
const TEXTS = [...QUERY_TEXTS, 'title', 'project'] as const;

export interface Search extends Readonly<Record<(typeof TEXTS)[number], string>> {
  readonly genres: readonly string[];
  readonly roles: readonly RoleDraft[];
  readonly exclude: readonly string[];
}

export function roleDraft(gender = 'any', ages: readonly (number | string)[] = []): RoleDraft {
  const [least = '', most = least] = ages;
  return {
    name: '',
    voice: '',
    gender,
    least: `${least}`,
    most: `${most}`,
    actor: '',
    description: '',
    billing: '',
    tier: '',
    key: '',
  };
}

type QueryRole = RouteInput<'cast'>['roles'][number];

export function draftOf({
  name = '',
  gender,
  ages,
  voice,
  actor = '',
  description = '',
  billing,
  tier,
}: QueryRole): RoleDraft {
  return {
    ...roleDraft(gender, ages),
    name,
    voice: voice ? 'yes' : '',
    actor,
    description,
    billing: billing ?? '',
    tier: tier ?? '',
  };
}

export function searchOf(params: URLSearchParams): Search {
  const ofRole = (name: string, role: number): string =>
    params
      .getAll(name)
      .find((text) => text.startsWith(`${role + 1}=`))
      ?.replace(/^\d+=/, '') ?? '';
  return {
    ...(Object.fromEntries(TEXTS.map((name) => [name, params.get(name) ?? ''])) as Pick<
      Search,
      (typeof TEXTS)[number]
    >),
    genres: params.getAll('genre'),
    exclude: params.getAll('exclude'),
    roles: params.getAll('role').map((text, role) => {
      const [gender, ages = ''] = text.split(':');
      return {
        ...roleDraft(gender, ages.split('-')),
        name: ofRole('name', role),
        voice: ofRole('voice', role),
        actor: ofRole('pin', role),
        description: ofRole('describe', role),
        billing: ofRole('billing', role),
        tier: ofRole('standing', role),
        key: ofRole('key', role),
        place: role,
      };
    }),
  };
}

export const EMPTY_SEARCH = searchOf(new URLSearchParams());

export function paramsOf(search: Search): URLSearchParams {
  const { genres, roles, exclude } = search;
  const pairs = [
    ...genres.map((genre) => ['genre', genre]),
    ...roles.flatMap(({ name, gender, least, most, actor, description, billing, voice, tier, key }, role) => [
      ['role', least || most ? `${gender}:${least}-${most}` : gender],
      ['name', name && `${role + 1}=${name}`],
      ['voice', voice && `${role + 1}=${voice}`],
      ['pin', actor && `${role + 1}=${actor}`],
      ['describe', description && `${role + 1}=${description}`],
      ['billing', billing && `${role + 1}=${billing}`],
      ['standing', tier && `${role + 1}=${tier}`],
      ['key', key && `${role + 1}=${key}`],
    ]),
    ...exclude.map((person) => ['exclude', person]),
    ...TEXTS.map((name) => [name, search[name]]),
  ];
  return new URLSearchParams(pairs.filter(([, value]) => value !== ''));
}

/** Classic scoring has no place for these. The form keeps them, for when the scoring changes back. */
function withoutPreferences(search: Search): Search {
  const roles = search.roles.map((role) => ({ ...role, description: '', billing: '' }));
  return { ...search, director: '', favour: '', madeIn: '', spoken: '', roles };
}

/** The fields of a query but its roles. The values may come from a hand-edited URL; the server validates them. */
export function storyOf(search: Search): Project['story'] {
  return {
    ...Object.fromEntries(QUERY_TEXTS.map((name) => [name, search[name].trim() || undefined])),
    plot: search.plot,
    year: search.year ? Number(search.year) : undefined,
    genres: [...search.genres],
    exclude: [...search.exclude],
  };
}

export function roleOf({ name, gender, least, most, actor, description, billing, voice, tier }: RoleDraft): Role {
  return {
    name: name.trim() || undefined,
    voice: voice ? true : undefined,
    gender: gender as Role['gender'],
    ages: least || most ? [Number(least), Number(most || OLDEST)] : undefined,
    actor: actor || undefined,
    description: description.trim() || undefined,
    billing: (billing || undefined) as Role['billing'],
    tier: (tier || undefined) as Role['tier'],
  };
}

export function queryOf(typed: Search): RouteInput<'cast'> {
  const search = typed.scoring === 'classic' ? withoutPreferences(typed) : typed;
  return { ...storyOf(search), partial: true, roles: search.roles.map(roleOf) };
}

/** Such as `Role 2: Woman, 30–45`, or with the character's name for its start. */
export function roleLabel({ name, gender = 'any', ages, voice }: QueryRole, place: number): string {
  const who = { male: 'Man', female: 'Woman' }[gender] ?? 'Anyone';
  const aged = ages?.[1] === OLDEST ? `${ages[0]} or over` : ages && [...new Set(ages)].join('–');
  return `${name ?? `Role ${place + 1}`}: ${[who, voice ? 'voice' : aged].filter(Boolean).join(', ')}`;
}

/** Pins an actor to a role, and removes them from other roles and the exclusions. An empty `actor` unpins the role. */
export function pinned(search: Search, role: number, actor: string): Search {
  return {
    ...search,
    roles: search.roles.map((own, n) => ({ ...own, actor: n === role ? actor : own.actor === actor ? '' : own.actor })),
    exclude: search.exclude.filter((person) => person !== actor),
  };
}

export function excluded(search: Search, actor: string): Search {
  return {
    ...search,
    roles: search.roles.map((own) => (own.actor === actor ? { ...own, actor: '' } : own)),
    exclude: [...new Set([...search.exclude, actor])],
  };
}

/** Pins the rest of a cast and excludes the actor in `role`, so that the search finds a replacement. */
export function swapped(search: Search, role: number, cast: readonly (string | null)[]): Search {
  return excluded(
    cast.reduce((kept, actor, n) => pinned(kept, n, actor ?? ''), search),
    cast[role] ?? '',
  );
}

export function withoutExclusion(search: Search, actor: string): Search {
  return { ...search, exclude: search.exclude.filter((person) => person !== actor) };
}

/**
 * Applies a change made in the results, such as a pin, to the form's `draft`. The change uses the role indexes of
 * `shown`, the search on screen, but the user may since have added or removed roles in the form.
 */
export function applyToDraft(draft: Search, shown: Search, change: (search: Search) => Search): Search {
  const before = [
    ...shown.roles.map((own) => draft.roles.find(({ place }) => place === own.place) ?? own),
    ...draft.roles.filter(({ place }) => place === undefined),
  ];
  const next = change({ ...draft, roles: before, genres: draft.genres.length > 0 ? draft.genres : shown.genres });
  const stays = ({ actor }: RoleDraft, role: number): boolean =>
    draft.roles.some(({ place }) => place === before[role].place) || (actor !== '' && actor !== before[role].actor);
  return { ...next, roles: next.roles.filter(stays) };
}
