// Parses a command line, runs its command and reports its error.
import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { isTroupeError, messageOf } from '../framework/base/errors.js';
import { printNote } from './output/streams.js';

const COMMANDS = [
  'run',
  'submit',
  'cat',
  'master',
  'worker',
  'cluster',
  'jobs',
  'status',
  'logs',
  'cancel',
  'result',
  'certs',
  'fetch',
  'check',
  'preprocess',
  'build',
  'breakdown',
  'cast',
  'relate',
  'evaluate',
  'recommend',
  'classify',
  'explore',
  'pagerank',
  'profit',
  'serve',
  'demo',
];
const EXIT = { failed: 1, badCall: 2, interrupted: 130 };

const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));

export function newProgram(): Command {
  return new Command('troupe')
    .description('A MapReduce runtime for TypeScript, and a film-casting search engine that runs on it.')
    .version(version)
    .option('--verbose', 'show stack traces')
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: (text) => printNote(text.replace(/^error:/, 'troupe:').trimEnd()) })
    .exitOverride();
}

/** Prints an error, and returns its exit code. */
export function report(program: Command, error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT.badCall;
  printNote(`troupe: ${messageOf(error)}`);
  if (program.opts().verbose) {
    for (let cause = error; cause; cause = cause instanceof Error ? cause.cause : undefined) {
      printNote(cause instanceof Error ? (cause.stack ?? '') : String(cause));
    }
  }
  if (!isTroupeError(error)) return EXIT.failed;
  if (error.code === 'usage') return EXIT.badCall;
  return error.code === 'cancelled' && error.message === 'interrupted' ? EXIT.interrupted : EXIT.failed;
}

/** Runs the command that `args` name, and returns its exit code. */
export async function runCommand(program: Command, args: readonly string[]): Promise<number> {
  try {
    // To start faster, load only the command being run. Load them all if none is named, as for `--help`.
    const called = COMMANDS.filter((name) => name === args[0]);
    for (const name of called.length > 0 ? called : COMMANDS) {
      const { register }: { register(program: Command): void } = await import(`./commands/${name}.js`);
      register(program);
    }
    await program.parseAsync(args, { from: 'user' });
    return 0;
  } catch (error) {
    return report(program, error);
  }
}
