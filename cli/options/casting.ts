import { type Command, InvalidArgumentError, Option } from 'commander';
import { ENCODERS } from '../../films/index/casting-index.js';
import { integer } from '../../run/option-values.js';

/** The flags of the six preprocessing jobs. */
export function addPreprocessOptions(command: Command): Command {
  return command
    .requiredOption('--data <dir>', "a folder with IMDb's dumps, as TSV or CSV, compressed or not")
    .option('--min-votes <n>', 'the fewest votes that a film needs', integer(0), 1)
    .addOption(new Option('--credits <which>', 'whose credits count').choices(['acting', 'all']).default('acting'));
}

export function indexOption(): Option {
  return new Option('--index <dir>', "the index's folder").makeOptionMandatory();
}

export function modelOption(): Option {
  return new Option(
    '--model <path>',
    "the folder of minilm's or use's files (default: downloaded once), or word2vec's file of vectors",
  );
}

export function addPlotOptions(command: Command): Command {
  return command
    .option(
      '--plots <file...>',
      'tables or JSON Lines of plots, by IMDb id or by title and year (default: plots.tsv in --data)',
    )
    .option('--id-column <name>', 'the column of their ids (default: tconst, imdb_id and the like)')
    .option('--plot-column <name>', 'the column of their plots (default: plot, overview and the like)');
}

function percentage(text: string): number {
  if (/^\d+(\.\d+)?%?$/.test(text) && Number.parseFloat(text) <= 100) return Number.parseFloat(text);
  throw new InvalidArgumentError('It must be a percentage from 0 to 100.');
}

export function maxMalformedOption(fallback: number): Option {
  return new Option(
    '--max-malformed <percent>',
    `the share of a file's rows that may be malformed (default: ${fallback})`,
  ).argParser(percentage);
}

/** The flags of the commands that read and check all the files. */
export function addCheckOptions(command: Command): Command {
  return addPlotOptions(addPreprocessOptions(command))
    .addOption(maxMalformedOption(1))
    .option(
      '--lenient',
      'only warn of a column that is nearly all null, of dumps that hardly join, and of doubtful ids',
    );
}

/** The flags of the commands that build an index. */
export function addBuildOptions(command: Command): Command {
  return addCheckOptions(command)
    .option('--parts <file>', 'a table of parts that were played: tconst, nconst, character and description')
    .option('--corrections <file>', 'a table of nconst with any of gender, birthYear and deathYear')
    .addOption(
      new Option('--encoder <name>', 'how plots are compared (default: minilm, or none without plots)').choices(
        ENCODERS,
      ),
    )
    .addOption(modelOption());
}
