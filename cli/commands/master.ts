import type { Command } from 'commander';
import { example } from '../options.js';
import { announce, serveDaemon } from '../serve-daemon.js';

interface Flags {
  readonly listen: string;
  readonly state: string;
  readonly insecure?: boolean;
}

export function register(program: Command): void {
  program
    .command('master')
    .description("run a cluster's master until it is stopped")
    .option('--listen <host:port>', 'where clients and workers reach it; port 0 picks a free one', '127.0.0.1:7070')
    .requiredOption('--state <dir>', 'a folder of its own')
    .option('--insecure', 'allow listening beyond loopback without encryption')
    .addHelpText('after', example('troupe master --listen 127.0.0.1:7070 --state /var/lib/troupe/master'))
    .action(({ listen, state, insecure = false }: Flags) =>
      serveDaemon(async () => {
        const [{ startMaster }, { daemonLog }, { ensureToken }] = await Promise.all([
          import('../../node-daemon/master/master.js'),
          import('../../node-daemon/log.js'),
          import('../../node-daemon/rpc/token.js'),
        ]);
        const master = await startMaster({
          listen,
          state,
          insecure,
          access: { token: ensureToken() },
          log: daemonLog('master'),
        });
        announce('master', master.address);
        return master;
      }),
    );
}
