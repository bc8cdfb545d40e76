import type { Command } from 'commander';
import { MAX_THREADS } from '../../films/index/section-memory.js';
import { integer, repeated, seconds } from '../../run/option-values.js';
import {
  DEFAULT_RATE_LIMIT,
  DEFAULT_TIMEOUT_MS,
  listenOption,
  MAX_DEFAULT_THREADS,
  noOpenOption,
  type ServeFlags,
  servePage,
} from '../casting/serve-page.js';
import { indexOption, modelOption } from '../options/casting.js';
import { example, jsonOption } from '../options/common.js';

export function register(program: Command): void {
  program
    .command('serve')
    .description('serve the casting page, the recommender and their API, until it is stopped')
    .addOption(indexOption())
    .addOption(listenOption())
    .addOption(noOpenOption())
    .option(
      '--rate-limit <n>',
      `requests a minute from one address (default: ${DEFAULT_RATE_LIMIT.loopback} on loopback, else ${DEFAULT_RATE_LIMIT.beyond})`,
      integer(1),
    )
    .option(
      '--timeout <seconds>',
      `stop a search that takes this long (default: ${DEFAULT_TIMEOUT_MS / 1000})`,
      seconds,
    )
    .option(
      '--threads <n>',
      `searches at once (default: one a core, up to ${MAX_DEFAULT_THREADS})`,
      integer(1, MAX_THREADS),
    )
    .option(
      '--projects <dir>',
      "where projects are kept (default: the index's folder with -projects added to its name)",
    )
    .option('--password-file <file>', 'ask everyone for the password in this file (default: TROUPE_PASSWORD, or none)')
    .option('--allow-host <name>', 'a name by which it is called, as through a proxy; repeat it for more', repeated)
    .addOption(modelOption())
    .addOption(jsonOption())
    .addHelpText('after', example('troupe serve --index index', 'troupe serve --index index --listen 0.0.0.0:8080'))
    .action((flags: ServeFlags & { index: string }) => servePage(flags.index, flags, { sample: false }));
}
