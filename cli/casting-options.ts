import { type Command, Option } from 'commander';
import { integer } from './options.js';

/** The flags of the six preprocessing jobs. */
export function addPreprocessOptions(command: Command): Command {
  return command
    .requiredOption('--data <dir>', "a folder with IMDb's dumps, .tsv or .tsv.gz")
    .option('--min-votes <n>', 'the fewest votes that a film needs', integer(0), 1)
    .addOption(new Option('--credits <which>', 'whose credits count').choices(['acting', 'all']).default('acting'));
}

export function indexOption(): Option {
  return new Option('--index <dir>', "the index's folder").makeOptionMandatory();
}

export function modelOption(): Option {
  return new Option(
    '--model <dir>',
    "a folder with MiniLM's onnx/model.onnx and tokenizer.json (default: downloaded once)",
  );
}
