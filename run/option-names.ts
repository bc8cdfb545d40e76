// Messages are written for the command, and name its flags. A program that calls `troupe/run` is told of options instead.
import { isTroupeError, TroupeError } from '../framework/base/errors.js';
import { processOwner } from '../framework/functions/event-loop.js';
import { JOB_OPTIONS, PARSERS, RUNNER_OPTIONS } from './options.js';

const OPTIONS = new Set([...JOB_OPTIONS, ...RUNNER_OPTIONS]);
const SWITCHES = ['overwrite', 'overwriteAll', 'append', 'shipNode'];
/** Text in quotes and indented lines show the user's data and code. The groups are a flag and the word after it. */
const QUOTATION_OR_FLAG = /"(?:[^"\\\n]|\\.)*"|^ .*|(?<=^| )--([a-z]+(?:-[a-z]+)*)(?![\w/=-])(?: ([\w=]+))?/gm;

export function withOptionNames(message: string): string {
  if (processOwner() === 'command') return message;
  return message.replace(QUOTATION_OR_FLAG, (whole, flag = '', word = '') => {
    const name = flag.replace(/-(.)/g, (_: string, letter: string) => letter.toUpperCase());
    if (!OPTIONS.has(name)) return whole;
    const rest = word && ` ${word}`;
    return SWITCHES.includes(name) ? `${name}: true${rest}` : (settingOf(name, word) ?? `the option ${name}${rest}`);
  });
}

/** An option with its value, as code. Undefined if `word` is not a value of it. */
function settingOf(name: string, word: string): string | undefined {
  const [, member, placeholder] = /^(?:(\w+)=)?([A-Z]+)$/.exec(word) ?? [];
  if (member) return `${name === 'input' ? 'inputs' : name}: { ${member}: ${placeholder} }`;
  if (placeholder) return `${name}: ${placeholder}`;
  try {
    PARSERS[name as keyof typeof PARSERS](word);
    return `${name}: ${/^\d+$/.test(word) ? word : `'${word}'`}`;
  } catch {
    return undefined;
  }
}

/** An error as the caller should get it. */
export function errorForCaller(error: unknown): unknown {
  if (!isTroupeError(error)) return error;
  // What a job's own code threw is shown with its place in that code.
  const isJobsOwn = error.code === 'job' && error.message.includes('\n  at ');
  const message = isJobsOwn ? error.message : withOptionNames(error.message);
  // A job's bundle has its own copy of the class, which `instanceof` would not know.
  const isCopy = !((error as Error) instanceof TroupeError);
  if (!isCopy && message === error.message) return error;
  return new TroupeError(error.code, message, { cause: isCopy ? error : error.cause });
}
