#!/usr/bin/env node
import { systemCodeOf } from '../framework/base/errors.js';
import { afterLanding, isAwaitedLater, setProcessOwner } from '../framework/functions/event-loop.js';
import { newProgram, report, runCommand } from './program.js';

const program = newProgram();

/** Exits after flushing stdout and stderr, even if a job's code keeps a timer or a socket open. */
function exit(code: number): void {
  process.stdout.write('', () => process.stderr.write('', () => process.exit(code)));
}

setProcessOwner('command');
// Stdout is reserved for results, so send console output from job code in this process to stderr.
console.log = console.info = console.debug = console.error;
// Exit quietly if the reader closes the pipe, as in `troupe cast … | head`.
process.stdout.on('error', (error) => process.exit(systemCodeOf(error) === 'EPIPE' ? 0 : report(program, error)));
process.stderr.on('error', () => {});
process.on('uncaughtException', (error, origin) => {
  if (!isAwaitedLater(error, origin)) afterLanding(() => exit(report(program, error)));
});

void runCommand(program, process.argv.slice(2)).then(exit);
