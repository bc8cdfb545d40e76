import type { Command } from 'commander';
import { isPostgresUrl } from '../../framework/base/urls.js';
import { requireReplaceable } from '../../framework/commit/guard.js';
import { successOf } from '../../framework/commit/staged-output.js';
import { summaryOf } from '../../framework/driver/run-job.js';
import { allowsExisting, updateOf } from '../../framework/planner/plan-update.js';
import { counterWarnings } from '../../framework/runners/counter-warnings.js';
import { errorFor } from '../../framework/runners/explain.js';
import { existingRulesOf } from '../../run/options.js';
import { addClientOptions, type ClientFlags, openMaster } from '../cluster/client.js';
import { example, jsonOption } from '../options/common.js';
import { addExistingOptions, type ExistingFlags } from '../options/writing.js';
import { ProgressDisplay } from '../output/progress.js';
import { printSummary } from '../output/summary.js';

async function result(
  id: string,
  flags: ClientFlags & ExistingFlags & { output: string; quiet?: boolean },
): Promise<void> {
  const [master, { followJob }, { collectOutput }] = await Promise.all([
    openMaster(flags),
    import('../../node-daemon/client/cluster-runner.js'),
    import('../../node-daemon/client/transfers.js'),
  ]);
  const { output } = flags;
  const rules = existingRulesOf(flags);
  const [overwrite, update] = [allowsExisting(rules), updateOf(rules, true)];
  const isTable = isPostgresUrl(output);
  if (overwrite && !isTable) await requireReplaceable(output, { overwrite, protectedPaths: [] });
  const display = new ProgressDisplay(flags.quiet ?? false);
  const say = (line: string): void => display.onPrint(line);
  const {
    status,
    protectedPaths,
    output: written,
  } = await followJob(master, id, {
    signal: new AbortController().signal,
    onStatus: (running) => display.onStatus(running),
    onPrint: say,
    onRetry: (line) => display.onRetry(line),
  }).finally(() => display.close());
  for (const warning of status.warnings ?? []) say(warning);
  if (status.failure) throw errorFor(`the job "${status.name}"`, status.failure);
  for (const warning of counterWarnings(status.name, status.counters)) say(warning);
  if (isTable) return printSummary(written, [summaryOf(status)], flags.json);
  if (!(await successOf(output, id)))
    await collectOutput(master, id, { output, overwrite, update, protectedPaths }, { say });
  printSummary(output, [summaryOf(status)], flags.json);
}

export function register(program: Command): void {
  const command = addClientOptions(
    program.command('result').description('wait for a job, and get its output').argument('<id>', "a job's id"),
  ).requiredOption('--output <dir>', 'the folder to write');
  addExistingOptions(command)
    .option('--quiet', 'show no progress')
    .addOption(jsonOption())
    .addHelpText('after', example('troupe result 3f9a1c07be --output counts'))
    .action(result);
}
