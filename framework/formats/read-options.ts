import type { Column } from '../data/types/data-type.js';
import type { DateOrder, Dialect } from '../plan/input-file.js';
import type { Snapshots } from './postgres/read/snapshots.js';

/** Settings that cannot always be detected from a file. The command-line flags have the same names. */
export interface ReadOptions {
  /** The encoding of text that is not Unicode, such as `shift_jis`. Default: Windows-1252, in tables. */
  readonly encoding?: string;
  /** The decimal mark in tables. Default: detected for each file. */
  readonly decimal?: 'point' | 'comma';
  /** Whether a date such as 01/03/2024 has the day or the month first. Default: detected for each file. */
  readonly dates?: 'dmy' | 'mdy';
  /**
   * Whether quotes enclose cells, and are doubled inside them (`csv`) or escaped (`backslash`), or are ordinary
   * characters (`text`). Default: detected for each file.
   */
  readonly quotes?: 'csv' | 'backslash' | 'text';
  /** Maps a column's name in the job to its name in the file's header. */
  readonly column?: Readonly<Record<string, string>>;
}

/** `ReadOptions`, converted to the fields of a `Dialect`. */
export interface DialectHints {
  readonly encoding?: string;
  readonly decimal?: '.' | ',';
  readonly dateOrder?: DateOrder;
  readonly quoted?: boolean;
  readonly backslashEscapes?: boolean;
  readonly names?: Readonly<Record<string, string>>;
  /** Set in a run that stays until its job ends, so that its tasks can share a snapshot of a database. */
  readonly snapshots?: Snapshots;
  /** Whether the rows go to a table of PostgreSQL, and no function of the job sees them. */
  readonly isCopiedToTable?: boolean;
  /** Set for a part of Troupe's own output. */
  readonly own?: { readonly delimiter: string; readonly quotesText: boolean };
  /** Set for a part of Troupe's own output that is partitioned, unless its cells are text. */
  readonly partitionBy?: readonly Column[];
}

export function hintsOf({ encoding, decimal, dates, quotes, column }: ReadOptions = {}): DialectHints {
  return {
    encoding,
    decimal: decimal && (decimal === 'point' ? '.' : ','),
    dateOrder: dates,
    quoted: quotes && quotes !== 'text',
    backslashEscapes: quotes && quotes === 'backslash',
    names: column,
  };
}

/** The fields of a `Dialect` that the user's order of dates sets. */
export function datesOf({ dateOrder }: DialectHints): Pick<Dialect, 'dateOrder' | 'shortYears'> {
  return dateOrder ? { dateOrder, shortYears: true } : {};
}
