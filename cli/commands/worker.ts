import { resolve } from 'node:path';
import type { Command } from 'commander';
import { budgetOf } from '../../framework/worker/budget.js';
import { example, integer, masterOption, memoryOption, WORKER_MEMORY_BYTES } from '../options.js';
import { announce, serveDaemon } from '../serve-daemon.js';

interface Flags {
  readonly master: string;
  readonly listen: string;
  readonly state: string;
  readonly memory?: number;
  readonly slots?: number;
  readonly insecure?: boolean;
}

export function register(program: Command): void {
  program
    .command('worker')
    .description("run one of a cluster's workers until it is stopped")
    .addOption(masterOption().env('TROUPE_MASTER').makeOptionMandatory())
    .requiredOption('--state <dir>', 'a folder of its own, with room for spills')
    .addOption(memoryOption('1512M'))
    .option('--slots <n>', 'tasks at a time (default: one a core, as far as the memory goes)', integer(1, 1024))
    .option('--listen <host:port>', 'where other workers reach it; port 0 picks a free one', '127.0.0.1:0')
    .option('--insecure', 'allow listening beyond loopback without encryption')
    .addHelpText('after', example('troupe worker --master 127.0.0.1:7070 --state /var/lib/troupe/worker --memory 2G'))
    .action(({ master, listen, state, memory = WORKER_MEMORY_BYTES, slots, insecure = false }: Flags) =>
      serveDaemon(async () => {
        const [{ startWorker }, { daemonLog }, { ensureToken }] = await Promise.all([
          import('../../node-daemon/worker/worker-daemon.js'),
          import('../../node-daemon/log.js'),
          import('../../node-daemon/rpc/token.js'),
        ]);
        return startWorker({
          master,
          listen,
          insecure,
          state: resolve(state),
          budget: budgetOf(memory, slots),
          access: { token: ensureToken() },
          log: daemonLog('worker'),
          onJoined: (address) => announce('worker', address),
        });
      }),
    );
}
