import type { Command } from 'commander';
import { TroupeError } from '../../framework/base/errors.js';
import { requestOf, tuningOf } from '../../run/options.js';
import { addClientOptions, openMaster } from '../cluster/client.js';
import { masterAddress } from '../cluster/record.js';
import { addJobArguments, fileOf, type JobFlags, jobOptionsOf, runAndSummarise } from '../jobs/arguments.js';
import { addReadingOptions, addTuningOptions, example } from '../options/common.js';
import { printJson, printNote, printResult } from '../output/streams.js';

async function detach(job: string, flags: JobFlags): Promise<void> {
  if (flags.limit) throw new TroupeError('usage', '--limit prints its result, so it cannot go with --detach');
  const [master, { withScratchFolder }, { prepareProgram }, { submitJob }] = await Promise.all([
    openMaster(flags),
    import('../../framework/storage/owned-folders.js'),
    import('../../framework/driver/run-program.js'),
    import('../../node-daemon/client/transfers.js'),
  ]);
  const tuning = tuningOf(flags);
  const id = await withScratchFolder(async (scratch) => {
    const { program, plan } = await prepareProgram(
      fileOf(job),
      requestOf(jobOptionsOf(flags)),
      { tuning, scratch },
      printNote,
    );
    if (plan === undefined)
      throw new TroupeError(
        'usage',
        'a pipeline cannot be detached, as this command drives it; run it under nohup, and run it again to resume',
      );
    return submitJob(master, plan, program.bundle, { say: printNote, secrets: tuning.secrets });
  });
  if (flags.json) printJson({ id });
  else printResult(id);
}

export function register(program: Command): void {
  const command = addJobArguments(
    program.command('submit').description('run a job or a pipeline on a running cluster'),
  );
  addReadingOptions(
    addTuningOptions(addClientOptions(command.option('--detach', "print the job's id and leave it running"))),
  )
    .addHelpText('after', example('troupe submit count.ts --master 127.0.0.1:7070 --input books/ --output counts'))
    .action((job: string, flags: JobFlags & { detach?: boolean }) => {
      if (flags.explain) return runAndSummarise(fileOf(job), jobOptionsOf(flags), flags);
      if (flags.detach) return detach(job, flags);
      const target = {
        runner: 'cluster',
        master: masterAddress(flags.master),
        tls: flags.master === undefined ? undefined : flags.tls,
      } as const;
      return runAndSummarise(fileOf(job), jobOptionsOf(flags), { ...flags, ...target });
    });
}
