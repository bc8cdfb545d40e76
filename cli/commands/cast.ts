import { type Command, Option } from 'commander';
import { Caster } from '../../films/casting/caster.js';
import { CastingIndex } from '../../films/index/casting-index.js';
import { TroupeError } from '../../framework/base/errors.js';
import { repeated } from '../../run/option-values.js';
import { indexOption, modelOption } from '../options/casting.js';
import { addRunnerOptions, example, jsonOption, type RunnerFlags } from '../options/common.js';
import { addQueryOptions, defaultsOf, type QueryFlags, queryOf } from '../options/query.js';
import { formatResult } from '../output/casting.js';
import { printJson, printNote, printResult } from '../output/streams.js';

interface Flags extends RunnerFlags, QueryFlags {
  readonly index: string;
  readonly queries?: string;
  readonly script?: string;
  readonly part?: readonly string[];
  readonly relations: 'memory' | 'mapreduce';
  readonly model?: string;
}

async function cast(flags: Flags): Promise<void> {
  const { queries, script, model } = flags;
  if (flags.part && script === undefined) throw new TroupeError('usage', '--part names a part of a --script');
  const typed = (queries ?? script) === undefined ? queryOf(flags) : undefined;
  const index = new CastingIndex(flags.index);
  const answer = async (caster: Caster): Promise<void> => {
    if (queries !== undefined)
      return (await import('../casting/query-file.js')).answerQueries(queries, caster, defaultsOf(flags));
    const query =
      typed ?? (await (await import('../casting/script-query.js')).scriptQuery(script as string, flags, caster));
    const result = await caster.cast(query);
    for (const note of result.notes) printNote(note);
    return flags.json ? printJson(result) : printResult(formatResult(query, result));
  };
  if (flags.relations === 'memory') return answer(new Caster(index, { model, say: printNote }));
  const [{ withSession }, { mapReduceSearch }] = await Promise.all([
    import('../jobs/session.js'),
    import('../../films/casting/relations/mapreduce.js'),
  ]);
  return withSession(flags, (context) =>
    answer(new Caster(index, { model, say: printNote, relations: (graph) => mapReduceSearch(graph, context) })),
  );
}

export function register(program: Command): void {
  const command = addQueryOptions(
    program
      .command('cast')
      .description('rank actors and whole casts for a plot, genres and roles')
      .addOption(indexOption()),
  )
    .option('--script <file>', "cast a screenplay's main roles; --role 2=female:30-40 then corrects one")
    .option(
      '--part <name>',
      'cast this part of the script, such as "TOM (12)" for another age; repeat it for more',
      repeated,
    )
    .addOption(
      new Option(
        '--queries <file>',
        'JSON Lines with a query a line, or - for stdin; prints a result a line',
      ).conflicts(['script', 'plot', 'genres', 'like', 'role', 'pin', 'describe', 'billing']),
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
        'troupe cast --index index --like "Heat (1995)" --role male:40-55 --role male:40-55 \\',
        '  --pin 1="Idris Elba" --describe 2="a weary detective" --director "Denis Villeneuve"',
        'troupe cast --index index --script night-ferry.pdf --based-in Ireland',
      ),
    )
    .action(cast);
}
