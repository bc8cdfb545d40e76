import type { RunResult } from 'troupe/run';
import { jsonLinesPrinter, tablePrinter } from './rows.js';
import { printNote, printResult } from './streams.js';
import { formatServices } from './summary.js';

/** Prints the records of a run with `--limit` as `cat` would. Each of a pipeline's outputs is a table of its own. */
export function printTrial({ records = [], outputRecords = {}, jobs }: RunResult, json: boolean | undefined): void {
  if (formatServices(jobs)) printNote(formatServices(jobs));
  const named = Object.entries(outputRecords);
  if (records.length === 0) printNote('The result has no records.');
  else if (json || named.length < 2) printRecords(records, json);
  else
    for (const [index, [name, own]] of named.entries()) {
      printResult(`${index > 0 ? '\n' : ''}${name}:`);
      printRecords(own, json);
    }
}

function printRecords(records: readonly unknown[], json: boolean | undefined): void {
  const printer = json ? jsonLinesPrinter() : tablePrinter();
  for (const record of records) printer.add(record);
  printer.flush(true);
}
