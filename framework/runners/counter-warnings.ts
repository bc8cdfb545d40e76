import type { Anomalies } from '../formats/read-state.js';
import { countersOf } from '../formats/read-state.js';
import type { Counters } from '../plan/counters.js';
import { COUNTER, inSides } from '../plan/counters.js';

/** The warning for each anomaly counter. A counter above zero gives one warning for the whole job. */
const WARNINGS: Readonly<Record<string, (count: number) => string>> = {
  [COUNTER.unfinishedWork]: () =>
    'left a timer, a socket or other work open when a task ended; whatever that would emit is lost, so await it or close it in a finish hook',
  [COUNTER.legacyCells]: () => 'read text that is not UTF-8 as Windows-1252; if letters look wrong, pass --encoding',
  [COUNTER.roundedCells]: () =>
    "rounded integers that have too many digits for a number; declare the column as 'string' to keep them",
  [COUNTER.roundedJsonIntegers]: () =>
    "rounded JSON integers that have too many digits for a number; use jsonLines({ bigIntegers: 'string' }) to keep them",
  [COUNTER.roundedFractions]: () =>
    "rounded fractions in PostgreSQL's JSON that have too many digits for a number; declare the column as 'string' to keep them",
  [COUNTER.guessedNumbers]: () =>
    'guessed the decimal mark of numbers such as 2.500; pass --decimal point or --decimal comma',
  [COUNTER.repeatedHeaders]: () => 'skipped lines that repeat the header, as in files that were joined',
  [COUNTER.headerLikeRows]: () =>
    'read rows that look like a header as data; if files were joined, pass them separately',
  [COUNTER.linesWithReturns]: () =>
    'read lines with a carriage return inside; if those are line ends, save the file with LF or CRLF',
  [COUNTER.xmlFilesWithoutRecords]: () =>
    'found 0 records in an XML file; check the name given to xml(), with its letter case and prefix',
  [COUNTER.escapedFormulas]: (count) =>
    `put an apostrophe before ${cells(count)} that a spreadsheet would run as a formula; pass --formulas keep to write the text as it is`,
  [COUNTER.truncatedTimes]: (count) =>
    `dropped the nanoseconds of ${cells(count)}, as a timestamp is in microseconds; declare the column as 'string' to keep them`,
  [COUNTER.replacedSurrogates]: (count) =>
    `wrote U+FFFD for half of a surrogate pair in ${count} ${count === 1 ? 'place' : 'places'}, as UTF-8 cannot hold one; slice text by code point`,
  [COUNTER.blankRows]: (count) =>
    `wrote a blank line for the null in ${cells(count)} of the only column; pandas skips such rows unless skip_blank_lines=False, and PyArrow unless ignore_empty_lines=False`,
  [COUNTER.emptyFolderValues]: () =>
    'wrote a partition for the empty string; Spark refuses an output that has one, so for Spark emit null in its place',
  [COUNTER.textWithLineEnds]: (count) =>
    `wrote line ends inside ${cells(count)}, so the text has more lines than records; csv and jsonl keep them apart`,
};

function cells(count: number): string {
  return count === 1 ? '1 cell' : `${count} cells`;
}

export function counterWarnings(job: string, counters: Counters): string[] {
  return Object.entries(WARNINGS).flatMap(([counter, text]) => [
    ...(counters[counter] > 0 ? [`The job "${job}" ${text(counters[counter])}.`] : []),
    ...(counters[inSides(counter)] > 0 ? [`In a side input, the job "${job}" ${text(1)}.`] : []),
  ]);
}

/** The same warnings, for files that were read outside a job. */
export function readingWarnings(anomalies: Anomalies): string[] {
  return countersOf(anomalies).map(([counter, count]) => `The reader ${WARNINGS[counter](count)}.`);
}
