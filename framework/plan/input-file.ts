// What planning has learned about an input file, and how it can be split. proto/plan.proto has the matching messages.

export type DateOrder = 'dmy' | 'mdy';

/** A file's encoding and syntax. */
export interface Dialect {
  /** The source encoding, such as `utf8`. Empty means UTF-8, with a fallback to Windows-1252 for invalid cells. */
  encoding: string;
  /** For XML, the name of the elements that are its records. */
  element: string;
  /** Whether the file is one JSON array, whose elements are its records. */
  jsonArray?: boolean;
  /** This field and those below apply only to tables. */
  delimiter: string;
  /** Whether cells may be quoted, as in CSV. */
  quoted: boolean;
  /** Whether `\"` and `\\` in a quoted cell stand for a quote and a backslash. */
  backslashEscapes?: boolean;
  /** Whether a carriage return alone ends a line. */
  bareReturns?: boolean;
  /** Whether a quoted file is split by offset. Otherwise an inflate task masks its quotes. */
  splitsQuoted?: boolean;
  /**
   * Set when a TSV is assumed to be unquoted because its first lines have no quotes. If a later cell is in quotes and
   * contains one of these characters, the assumption was probably wrong, and reading fails. Empty disables the check.
   */
  quoteHints: string;
  /** Whether spaces around a cell are trimmed. */
  padded: boolean;
  /** `.` or `,`; empty if the file does not show which, and `mixed` if it shows both. */
  decimal: string;
  /** A `DateOrder`; empty or absent if the file does not show one. */
  dateOrder?: string;
  /** Whether a year may have two digits. It may if the user named the order. */
  shortYears?: boolean;
  /** Whether Troupe wrote the file. Every line below its header is then a row, and a list is JSON. */
  isOwn?: boolean;
  /** Whether a quoted cell is text even if it is empty or `\N`. */
  quotesText?: boolean;
  /** The user's `--column` overrides: from a column's name in the job to its name in the header. */
  names: Record<string, string>;
  /** For `table()` with no columns: the `Column`s of all its files, as JSON. */
  allColumns?: string;
  /** The cell of each column that comes from a folder in the file's path, such as `year=2024/`. For JSON Lines, it is JSON. */
  folderCells?: Record<string, string>;
}

export const DEFAULT_DIALECT: Dialect = {
  encoding: 'utf8',
  element: '',
  delimiter: '\t',
  quoted: false,
  quoteHints: '',
  padded: false,
  decimal: '',
  names: {},
};

export interface InputFile {
  /** The path as the submitter knows it. Errors and `task.inputFile` show this. */
  name: string;
  /** The path at which the current process reads the file. It may be a local copy. */
  path: string;
  size: number;
  mtimeMs: number;
  /** The inode and ctime. They distinguish this file from one with the same path on another machine. */
  identity: string;
  /** Whether the file is gzip, zstd or bzip2. Its first bytes say which. */
  compressed: boolean;
  /** A table's header line. */
  header: string;
  /** Where the records start in the content, past a byte-order mark and the header. The content is UTF-8 text. */
  dataStart: number;
  /** Null stands for `DEFAULT_DIALECT`. */
  dialect: Dialect | null;
  parquet?: ParquetLayout | null;
  /** Set for a table or a query of PostgreSQL. `size` is then an estimate. */
  database?: DatabaseLayout | null;
  /** Set for a file inside a zip. `path` and the fields up to `identity` are then the zip's. */
  member?: ZipMember | null;
  /** Set for `files()`. The file is one record, and is read only if the job asks. */
  isWhole?: boolean;
  /** Set for a part of a shared scan. One map task replays what it holds for the job with this `idInScan`. */
  recordedJob?: string;
  /** In a trial run, how many bytes of the content are read, or how many rows of Parquet. Absent or 0 for all. */
  limit?: number;
}

/** The line, from 1, at an offset of a file. */
export interface LineMark {
  offset: number;
  line: number;
}

export interface ZipMember {
  /** Where its stored bytes are in the zip. */
  start: number;
  storedBytes: number;
  deflated: boolean;
  /** Both are of the unpacked bytes. */
  size: number;
  checksum: number;
}

export interface ParquetLayout {
  rowGroups: number;
  /** About how large the job's columns would be as text. */
  contentBytes: number;
  /** Equal for files whose columns are stored in the same way. */
  schemaId?: string;
  /** For each of the job's columns, the index of its field in the file, or -1. */
  fields: number[];
}

export interface DatabaseLayout {
  /** The `Source` of formats/postgres/read/inspect.ts, as JSON. */
  source: string;
  /** A split's share of `size` is its share of these. With 0, the rows come as one stream, which may differ from read to read. */
  pages: number;
  /** For each of the job's columns, the index of its column there, or -1. */
  fields: number[];
}

/** Whether records lie at byte offsets, as against being rows of Parquet or of a database, or whole files. */
export function isText({ parquet, database, isWhole }: InputFile): boolean {
  return !parquet && !database && !isWhole;
}

export function isTranscoded({ dialect }: Pick<InputFile, 'dialect'>): boolean {
  return dialect ? dialect.encoding !== '' && dialect.encoding !== 'utf8' : false;
}

/** Whether a table's content is its text in the standard syntax, and not as it is stored. */
export function isRewritten({ dialect }: Pick<InputFile, 'dialect'>): boolean {
  return Boolean(dialect?.backslashEscapes || dialect?.bareReturns);
}

/** Whether a file can be read only from its start. An inflate task then cuts it into pieces for the map tasks. */
export function isSequential(file: InputFile): boolean {
  const { compressed, member, dialect, isWhole } = file;
  if (isWhole) return false;
  const isMasked = (dialect?.quoted && !dialect.splitsQuoted) || dialect?.element || dialect?.jsonArray;
  return (
    isTranscoded(file) || isRewritten(file) || Boolean(compressed || member || isMasked || (file.limit && isText(file)))
  );
}

/** The assumed compression ratio, used when sizing tasks. */
const COMPRESSION_RATIO = 4;

/** About how many bytes of text a file stands for. */
export function contentBytesOf({ size, compressed, parquet, member, limit, isWhole }: InputFile): number {
  if (isWhole) return Math.max(1, member?.size ?? size);
  return parquet?.contentBytes ?? (limit || (member?.size ?? size) * (compressed ? COMPRESSION_RATIO : 1));
}

/** The ranges into which a file that is not sequential is split. */
export function rangesOf(
  { size, parquet, database, recordedJob, isWhole }: InputFile,
  splitBytes: number,
): [start: number, end: number][] {
  if (recordedJob || isWhole || database?.pages === 0) return [[0, size]];
  const count = parquet
    ? Math.min(parquet.rowGroups, Math.ceil(parquet.contentBytes / splitBytes))
    : Math.min(database?.pages ?? size, Math.ceil(size / splitBytes));
  const bound = (split: number): number => (split === count ? size : Math.floor((size / count) * split));
  return Array.from({ length: count }, (_, split) => [bound(split), bound(split + 1)]);
}
