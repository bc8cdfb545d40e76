import { type Command, InvalidArgumentError, Option } from 'commander';
import { RECOMMEND_DEFAULTS } from '../../films/analyses/recommend/query.js';
import { type RecommendOptions, recommend } from '../../films/analyses/recommend/recommend.js';
import { integer } from '../../run/option-values.js';
import { withSession } from '../jobs/session.js';
import { addAnalysisOptions, example, type RunnerFlags } from '../options/common.js';
import { printJson, printNote, printResult } from '../output/streams.js';
import { formatCount, formatTable } from '../output/table.js';

function tableFile(text: string): string {
  if (/\.(csv|parquet)$/i.test(text)) return text;
  throw new InvalidArgumentError('It must end in .csv or .parquet.');
}

async function run(flags: RecommendOptions & RunnerFlags): Promise<void> {
  const titles = await withSession(flags, (context) => recommend(flags, context));
  if (flags.export) printNote(`The prepared table is in ${flags.export}`);
  if (flags.json) return printJson(titles);
  const rows = titles.map(({ id, title, type, year, genres, rating, votes, weightedRating }, n) => [
    `${n + 1}`,
    title ?? '',
    type ?? '',
    `${year ?? ''}`,
    genres.join(', '),
    rating.toFixed(1),
    formatCount(votes),
    weightedRating.toFixed(3),
    id,
  ]);
  printResult(
    rows.length === 0
      ? `No such title has ${flags.minVotes} votes; try --min-votes, or another age.`
      : formatTable(['>#', 'title', 'type', 'year', 'genres', '>rating', '>votes', '>weighted rating', 'id'], rows),
  );
}

export function register(program: Command): void {
  const command = program
    .command('recommend')
    .description('list the titles of a genre, a type and an age with the best weighted ratings')
    .requiredOption('--data <dir>', 'a folder with title.basics, title.ratings and, if you have it, title.akas')
    .option('--genre <name>', 'such as Comedy (default: any)')
    .option('--type <name>', 'such as movie or tvSeries (default: any)')
    .addOption(new Option('--age <which>', 'new is after 2000 (default: any)').choices(['old', 'new']))
    .option('--top <n>', 'how many titles', integer(1, 1000), RECOMMEND_DEFAULTS.top)
    .option(
      '--min-votes <n>',
      'the fewest votes, and the weight of the mean rating',
      integer(0),
      RECOMMEND_DEFAULTS.minVotes,
    )
    .option('--export <file>', 'also write the prepared table, as .csv or .parquet', tableFile);
  addAnalysisOptions(command)
    .addHelpText('after', example('troupe recommend --data imdb --genre Comedy --type movie --age new'))
    .action(run);
}
