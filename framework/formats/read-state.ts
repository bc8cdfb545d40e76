import { COUNTER } from '../plan/counters.js';
import { DEFAULT_DIALECT, type Dialect } from '../plan/input-file.js';

/** Zeroed counts of anomalies: suspicious input that a reader accepted. Each becomes a job counter and a warning. */
export function noAnomalies() {
  return {
    legacyCells: 0,
    roundedCells: 0,
    roundedJsonIntegers: 0,
    roundedFractions: 0,
    guessedNumbers: 0,
    repeatedHeaders: 0,
    headerLikeRows: 0,
    linesWithReturns: 0,
    xmlFilesWithoutRecords: 0,
    truncatedTimes: 0,
  };
}

export type Anomalies = ReturnType<typeof noAnomalies>;

/** The dialect and counts of the file being read, for the cell decoders. It is global, like the scanner's buffer. */
export const reading = {
  dialect: DEFAULT_DIALECT,
  delimiter: 0x09,
  /** Whether a cell may be surrounded by quotes or spaces. */
  quotedOrPadded: false,
  /** Whether the point in a number such as 1.234 can be taken as a decimal point, with no check for ambiguity. */
  trustsPoint: true,
  anomalies: noAnomalies(),
};

export function startReading(dialect: Dialect, anomalies: Anomalies): void {
  reading.dialect = dialect;
  reading.anomalies = anomalies;
  reading.delimiter = dialect.delimiter.charCodeAt(0);
  reading.quotedOrPadded = dialect.quoted || dialect.padded;
  reading.trustsPoint = dialect.decimal === '.' || (dialect.decimal === '' && dialect.delimiter !== ';');
}

/** The counters of the anomalies that were met. */
export function countersOf(anomalies: Anomalies): [counter: string, count: number][] {
  const names = Object.keys(anomalies) as (keyof Anomalies)[];
  return names.filter((name) => anomalies[name] > 0).map((name) => [COUNTER[name], anomalies[name]]);
}
