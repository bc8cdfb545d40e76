import { type Command, Option } from 'commander';
import { COMPRESSIONS, FORMULA_RULES, OUTPUT_FORMATS, type WriteOptions } from '../../framework/api/output.js';
import type { ExistingRules } from '../../framework/planner/plan-update.js';
import { columnList } from '../../run/option-values.js';

/** Adds the flags that choose how the output's parts are written. */
export function addWritingOptions(command: Command): Command {
  return command
    .addOption(new Option('--format <name>', "of the parts (default: the job's, or pairs)").choices(OUTPUT_FORMATS))
    .addOption(
      new Option('--compress <codec>', 'of the parts (default: snappy for parquet, else none)').choices(COMPRESSIONS),
    )
    .addOption(
      new Option('--formulas <rule>', 'for CSV and TSV text that a spreadsheet would run (default: escape)').choices(
        FORMULA_RULES,
      ),
    )
    .option(
      '--partition-by <columns>',
      'write a folder for each value, as day=2024-03-01/; separate columns by commas',
      columnList,
    );
}

export function writeOptionsOf({ format, compress, formulas, partitionBy }: WriteOptions): WriteOptions {
  return { format, compress, formulas, partitionBy };
}

export type ExistingFlags = Partial<ExistingRules>;

/** Adds the flags that say what happens to an output that exists. */
export function addExistingOptions(command: Command): Command {
  return command
    .option('--overwrite', 'replace the output if it exists; of a partitioned one, only the partitions written')
    .option('--overwrite-all', 'replace the whole output, though it is partitioned')
    .option('--append', 'add to the output if it exists');
}
