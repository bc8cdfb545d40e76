/** The counters that the runtime keeps. A job's own may not start with `troupe.`. */
export const COUNTER = {
  inputRecords: 'troupe.inputRecords',
  outputRecords: 'troupe.outputRecords',
  shuffledRecords: 'troupe.shuffledRecords',
  shuffledBytes: 'troupe.shuffledBytes',
  spilledBytes: 'troupe.spilledBytes',
  fetchedBytes: 'troupe.fetchedBytes',
  skippedRecords: 'troupe.skippedRecords',
  unfinishedWork: 'troupe.tasksWithUnfinishedWork',
  legacyCells: 'troupe.windows1252Cells',
  roundedCells: 'troupe.roundedCells',
  roundedJsonIntegers: 'troupe.roundedJsonIntegers',
  roundedFractions: 'troupe.roundedJsonFractions',
  guessedNumbers: 'troupe.guessedNumbers',
  repeatedHeaders: 'troupe.repeatedHeaders',
  headerLikeRows: 'troupe.headerLikeRows',
  linesWithReturns: 'troupe.linesWithReturns',
  xmlFilesWithoutRecords: 'troupe.xmlFilesWithoutRecords',
  truncatedTimes: 'troupe.truncatedTimes',
  escapedFormulas: 'troupe.escapedFormulas',
  replacedSurrogates: 'troupe.replacedSurrogates',
  textWithLineEnds: 'troupe.textWithLineEnds',
  blankRows: 'troupe.blankRows',
  quotedNulls: 'troupe.quotedNulls',
  emptyFolderValues: 'troupe.emptyFolderValues',
} as const;

/** With an extra output's name after it, this counts its records. */
export const EXTRA_RECORDS = 'troupe.extraRecords.';

/** The name of the matching counter for side inputs. Many tasks add to it, so only whether it is zero matters. */
export function inSides(counter: string): string {
  return `${counter}InSides`;
}

export type Counters = Record<string, number>;

export function addCounters(totals: Map<string, number>, counters: Readonly<Counters>): void {
  for (const [name, count] of Object.entries(counters)) totals.set(name, (totals.get(name) ?? 0) + count);
}
