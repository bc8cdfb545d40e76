import { TroupeError } from '../base/errors.js';

/** Identifies a record, for an error or for skipping it. */
export interface RecordSite {
  /** `offset` is for text, and `row` for Parquet. */
  readonly at: { readonly record?: string; readonly file?: string; readonly offset?: number; readonly row?: number };
  /** For `task.line`. */
  readonly line?: number;
  /** The record's place in its task, which is the same in every pass. Undefined if the task cannot skip it. */
  readonly position: number | undefined;
  /** Its entry in the list of skipped records. */
  readonly skipped: { readonly offset: number; readonly key: string; readonly file?: string };
  /** Set outside a job, where an error's own message must say where its record is. */
  explain?: (message: string) => string;
}

/** Describes the record that is being visited. It is slow. */
export type Locate = () => RecordSite | undefined;

export const noRecord: Locate = () => undefined;

export function siteInFile(at: RecordSite['at'], position?: number): RecordSite {
  const { file, offset = 0, row, record = '' } = at;
  // A database's row or a whole file has no place, so its entry has its description.
  return {
    at,
    position,
    skipped: row || file === undefined ? { file, offset: row ?? 0, key: record } : { file, offset, key: '' },
  };
}

/** A bad cell was read when its row was no longer the one being visited. So the error says which row it is. */
export class RecordError extends TroupeError {
  constructor(
    message: string,
    readonly site: RecordSite,
  ) {
    super('data', site.explain?.(message) ?? message);
  }
}
