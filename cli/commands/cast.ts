import { type Command, Option } from 'commander';
import { TroupeError } from '../../framework/errors.js';
import { Caster } from '../../search/caster.js';
import { CastingIndex } from '../../search/index/casting-index.js';
import { MAX_CAST_STEPS, MAX_TOP, parseQuery, parseRole, type Query } from '../../search/query.js';
import { indexOption, modelOption } from '../casting-options.js';
import { addRunnerOptions, example, integer, jsonOption, type RunnerFlags, repeated } from '../options.js';
import { printJson, printNote, printResult } from '../output/streams.js';

interface Flags extends RunnerFlags {
  readonly index: string;
  readonly plot?: string;
  readonly genres?: string[];
  readonly role?: string[];
  readonly year?: number;
  readonly steps?: number;
  readonly top?: number;
  readonly scoring?: string;
  readonly queries?: string;
  readonly relations: 'memory' | 'mapreduce';
  readonly model?: string;
}

function queryOf({ plot, genres, role, year, steps, top, scoring }: Flags): Query {
  if (!genres || !role) throw new TroupeError('usage', 'cast needs --genres and at least one --role, or --queries');
  const named = genres.flatMap((list) => list.split(',')).filter((genre) => genre.trim() !== '');
  return parseQuery({ plot, genres: named, roles: role.map(parseRole), year, steps, top, scoring });
}

async function answerOne(index: CastingIndex, caster: Caster, query: Query, json: boolean | undefined): Promise<void> {
  const result = await caster.cast(query);
  if (query.plot !== '' && index.meta.encoder === 'none')
    printNote('The index has no plots, so actors are ranked by their genre scores alone.');
  if (!result.exhaustive)
    printNote('With so many roles the search stopped at its limit: these are the best casts that it found.');
  if (json) printJson(result);
  else printResult((await import('../output/casting.js')).formatResult(query, result));
}

async function cast(flags: Flags): Promise<void> {
  const { queries, year, steps, top, scoring, model } = flags;
  const query = queries === undefined ? queryOf(flags) : undefined;
  const index = new CastingIndex(flags.index);
  const answer = async (caster: Caster): Promise<void> => {
    if (query) return answerOne(index, caster, query, flags.json);
    const { answerQueries } = await import('../query-file.js');
    return answerQueries(queries as string, caster, { year, steps, top, scoring });
  };
  if (flags.relations === 'memory') return answer(new Caster(index, { model, say: printNote }));
  const [{ withSession }, { mapReduceSearch }] = await Promise.all([
    import('../session.js'),
    import('../../search/relations/mapreduce.js'),
  ]);
  return withSession(flags, (session) =>
    answer(new Caster(index, { model, say: printNote, relations: mapReduceSearch(index, session) })),
  );
}

export function register(program: Command): void {
  const command = program
    .command('cast')
    .description('rank actors and whole casts for a plot, genres and roles')
    .addOption(indexOption())
    .option('--plot <text>', "the film's plot")
    .option('--genres <a,b>', "the film's genres", repeated)
    .option('--role <gender:ages>', 'a role, such as male:45-55, female:35 or any:20-30; repeat it for more', repeated)
    .option('--year <year>', 'the year in which ages are reckoned (default: this one)', integer(1800, 3000))
    .option('--steps <n>', 'the most edges between two related actors (default: 2)', integer(1, MAX_CAST_STEPS))
    .option('--top <n>', 'how many casts, and candidates for each role (default: 10)', integer(1, MAX_TOP))
    .addOption(new Option('--scoring <name>', 'the ranking formula (default: classic)').choices(['classic']))
    .addOption(
      new Option(
        '--queries <file>',
        'JSON Lines with a query a line, or - for stdin; prints a result a line',
      ).conflicts(['plot', 'genres', 'role']),
    )
    .addOption(
      new Option('--relations <how>', 'search the co-star graph in memory, or as jobs on a runner')
        .choices(['memory', 'mapreduce'])
        .default('memory'),
    )
    .addOption(modelOption())
    .addOption(jsonOption());
  addRunnerOptions(command)
    .addHelpText(
      'after',
      example(
        'troupe cast --index index --plot "A crew looks for a new home among the stars." \\',
        '  --genres Adventure,Sci-Fi --role male:45-55 --role female:30-40',
      ),
    )
    .action(cast);
}
