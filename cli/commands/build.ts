import { resolve } from 'node:path';
import type { Command } from 'commander';
import type { BuildOptions } from '../../films/casting/build/build.js';
import { winsOverClassic } from '../../films/index/learned-model.js';
import { addBuildOptions, indexOption } from '../options/casting.js';
import { addReadingOptions, addRunnerOptions, example, jsonOption, type RunnerFlags } from '../options/common.js';
import { printJson, printResult } from '../output/streams.js';

async function build(flags: BuildOptions & RunnerFlags): Promise<void> {
  const [{ withSession }, { buildIndex }, { formatJobs, warnOfSkipped }, { describeIndex }] = await Promise.all([
    import('../jobs/session.js'),
    import('../../films/casting/build/build.js'),
    import('../output/summary.js'),
    import('../output/casting.js'),
  ]);
  const { meta, jobs, malformed, plotMatches } = await withSession(flags, (context) => buildIndex(flags, context));
  warnOfSkipped(flags.index, malformed);
  if (flags.json)
    printJson({
      index: resolve(flags.index),
      encoder: meta.encoder,
      ...meta.counts,
      malformed,
      plotMatches,
      scoring: winsOverClassic(meta.learned) ? 'learned' : 'classic',
      trial: meta.learned?.trial ?? null,
      jobs,
    });
  else printResult(`${formatJobs(jobs)}\n\n${describeIndex(meta)}\nThe index is in ${flags.index}`);
}

export function register(program: Command): void {
  const command = addBuildOptions(
    program.command('build').description("make the casting index from IMDb's dumps and plots"),
  )
    .addOption(indexOption())
    .addOption(jsonOption());
  addReadingOptions(addRunnerOptions(command))
    .addHelpText('after', example('troupe build --data imdb --index index'))
    .action(build);
}
