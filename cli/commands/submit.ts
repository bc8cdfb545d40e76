import type { Command } from 'commander';
import { masterAddress } from '../cluster-record.js';
import { addJobArguments, type JobFlags, runFromFlags } from '../job-arguments.js';
import { addTuningOptions, example, masterOption } from '../options.js';

export function register(program: Command): void {
  addTuningOptions(
    addJobArguments(program.command('submit').description('run a job or a pipeline on a running cluster')),
  )
    .addOption(masterOption().env('TROUPE_MASTER'))
    .addHelpText('after', example('troupe submit count.ts --master 127.0.0.1:7070 --input books/ --output counts'))
    .action((job: string, flags: JobFlags) =>
      runFromFlags(job, { ...flags, runner: 'cluster', master: masterAddress(flags.master) }),
    );
}
