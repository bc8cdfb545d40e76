// The flags of a casting query, and their conversion to a `Query`.
import { type Command, Option } from 'commander';
import {
  FAVOURS,
  MAX_CAST_STEPS,
  MAX_TOP,
  parseQuery,
  parseRole,
  type Query,
  type Role,
  SCORINGS,
  TIERS,
} from '../../films/casting/query.js';
import { TroupeError } from '../../framework/base/errors.js';
import { integer, repeated } from '../../run/option-values.js';

const SHARED = [
  'year',
  'steps',
  'top',
  'scoring',
  'maxAppearances',
  'exclude',
  'director',
  'favour',
  'madeIn',
  'spoken',
  'language',
  'region',
  'basedIn',
  'actsIn',
  'tier',
  'partial',
] as const;

export interface QueryFlags extends Partial<Pick<Query, (typeof SHARED)[number] | 'plot' | 'genres' | 'like'>> {
  readonly role?: string[];
  readonly pin?: string[];
  readonly describe?: string[];
  readonly billing?: string[];
}

export function addQueryOptions(command: Command): Command {
  return command
    .option('--plot <text>', "the film's plot")
    .option('--genres <a,b>', "the film's genres", repeated)
    .option('--like <title>', 'take the plot and genres of this film, and rank without its credits')
    .option('--role <gender:ages>', 'a role, such as male:45-55, female:35 or any:20-30; repeat it for more', repeated)
    .option('--pin <role=person>', 'give a role, by its number, to this actor; repeat it for more', repeated)
    .option('--describe <role=text>', "describe a role's character; repeat it for more", repeated)
    .option('--billing <role=kind>', 'make a role lead or supporting (default: the first two lead)', repeated)
    .option('--made-in <country>', 'the country that makes the film, such as India or IN (default: guessed)')
    .option('--spoken <language>', "the film's language, such as Hindi or hi (default: guessed)")
    .option('--exclude <person>', 'never suggest this actor; repeat it for more', repeated)
    .option('--director <person>', 'favour actors who are close to this director')
    .addOption(new Option('--favour <whom>', 'lean towards one kind of actor').choices(FAVOURS))
    .option('--language <name>', 'only actors with a film in this language, such as French or fr')
    .option('--region <name>', 'only actors with a film from this country, such as India or IN')
    .option('--based-in <country>', 'only actors with a third or more of their films from this country')
    .option('--acts-in <language>', 'only actors with a third or more of their films in this language')
    .addOption(new Option('--tier <standing>', 'no one above this standing in their own industry').choices(TIERS))
    .option('--partial', 'leave open a role that no one fits, and cast the others')
    .option('--year <year>', 'the year in which the film is made (default: this one)', integer(1800, 3000))
    .option('--steps <n>', 'the most edges between two related actors (default: 2)', integer(1, MAX_CAST_STEPS))
    .option('--top <n>', 'how many casts, and candidates for each role (default: 10)', integer(1, MAX_TOP))
    .option(
      '--max-appearances <n>',
      'the most casts that one actor is in (default: 3, or under classic scoring any)',
      integer(1),
    )
    .addOption(
      new Option(
        '--scoring <name>',
        'the ranking (default: learned, if it beat classic when the index was built)',
      ).choices(SCORINGS),
    );
}

/** The flag values that serve as defaults for each query in a `--queries` file. */
export function defaultsOf(flags: QueryFlags): object {
  return Object.fromEntries(SHARED.map((name) => [name, flags[name]]));
}

/** Parses values such as `2=text` into a map keyed by zero-based role index. With one role, the number is optional. */
export function byRole(flag: string, given: readonly string[] = [], roles: number): Map<number, string> {
  const values = new Map<number, string>();
  for (const text of given) {
    const [, number = roles === 1 ? '1' : '0', value = text] = /^\s*(\d+)\s*=(.*)$/s.exec(text) ?? [];
    if (Number(number) < 1 || Number(number) > roles)
      throw new TroupeError(
        'usage',
        `${flag} takes a role's number from 1 to ${roles}, then = and the text; not "${text}"`,
      );
    if (values.has(Number(number) - 1)) throw new TroupeError('usage', `${flag} is given twice for role ${number}`);
    values.set(Number(number) - 1, value);
  }
  return values;
}

/** The query of the flags, for roles that come from elsewhere. */
export function queryFor(roles: readonly Role[], flags: QueryFlags): Query {
  const { plot, genres, like } = flags;
  const [actors, descriptions, billings] = [
    byRole('--pin', flags.pin, roles.length),
    byRole('--describe', flags.describe, roles.length),
    byRole('--billing', flags.billing, roles.length),
  ];
  return parseQuery({
    ...defaultsOf(flags),
    plot,
    like,
    genres: genres?.flatMap((list) => list.split(',')).filter((genre) => genre.trim() !== ''),
    roles: roles.map((role, n) => ({
      ...role,
      actor: actors.get(n),
      description: descriptions.get(n) ?? role.description,
      billing: billings.get(n)?.trim().toLowerCase() ?? role.billing,
    })),
  });
}

export function queryOf(flags: QueryFlags): Query {
  if (!(flags.genres || flags.like) || !flags.role)
    throw new TroupeError('usage', 'cast needs --genres or --like, and at least one --role; or --script, or --queries');
  return queryFor(flags.role.map(parseRole), flags);
}
