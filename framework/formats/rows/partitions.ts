// Names the folder of each row of a partitioned output, as Hive, Spark and DuckDB do. folder-columns.ts reads the names.

import { describe } from '../../base/describe.js';
import { TroupeError } from '../../base/errors.js';
import { MAX_OUTPUT_PARTITIONS } from '../../base/limits.js';
import type { Cell } from '../../data/types/cell.js';
import { type DataType, NULL } from '../../data/types/data-type.js';
import { fitterOf } from '../../data/types/fit.js';
import { typeOf, unionOf } from '../../data/types/infer.js';
import { timestampText } from '../../data/types/instants.js';
import { schemaOf } from '../../plan/output-schema.js';
import type { PartFormat } from '../../plan/plan.js';
import { NULL_FOLDER } from '../folder-columns.js';
import { type Alterations, wellFormed } from './writer.js';

const MAX_NAME_BYTES = 255;
/** Other scripts stay as they are, since Spark decodes each escaped byte as one character. */
const UNSAFE_IN_VALUE = /[^\w.~\-\u0080-\uffff]/g;
/** DuckDB does not decode a column's name, so only what would break the path is escaped. Readers skip hidden folders. */
const UNSAFE_IN_NAME = /[^ -\uffff]|[%/=\\:*?"<>|[\]{}\x7f]|^[._]/g;

function percentEncoded(character: string): string {
  return `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
}

export function folderNameOf(column: string, text: string | null): string {
  const value = text?.replace(UNSAFE_IN_VALUE, percentEncoded);
  // Readers take these for null unless they are escaped.
  const looksNull = value === NULL_FOLDER || value?.toLowerCase() === 'null';
  const shown = looksNull ? value.replace(/^./, percentEncoded) : (value ?? NULL_FOLDER);
  return `${column.replace(UNSAFE_IN_NAME, percentEncoded)}=${shown}`;
}

/** `names` are all the output's columns. */
export function requirePartitionColumns(partitionBy: readonly string[], names: readonly string[]): void {
  const absent = partitionBy.find((column) => !names.includes(column));
  if (absent !== undefined)
    throw new TroupeError(
      'usage',
      `the output has no column "${absent}" to partition by; it has ${describe(names.join(', '))}`,
    );
  if (partitionBy.length > 0 && partitionBy.length === names.length)
    throw new TroupeError('usage', 'the output is partitioned by all its columns, which leaves none for its files');
}

/** Throws if there are too many folders, and names the column that has the most values. */
export function requireFewPartitions(
  partitionBy: readonly string[],
  folders: ReadonlySet<string> | ReadonlyMap<string, unknown>,
): void {
  if (folders.size <= MAX_OUTPUT_PARTITIONS) return;
  const paths = Array.from(folders.keys(), (folder) => folder.split('/'));
  const counts = partitionBy.map((_, depth) => new Set(paths.map((path) => path[depth])).size);
  const most = Math.max(...counts);
  throw new TroupeError(
    'usage',
    `the output would have over ${MAX_OUTPUT_PARTITIONS} partitions, as the column "${partitionBy[counts.indexOf(most)]}" ` +
      `has at least ${most} values; partition by something coarser`,
  );
}

type Branches = Map<Cell, unknown>;

/** Keeps a `T` for each folder, and finds it from the cells of a row's partition columns. */
export class Partitions<T> {
  readonly byFolder = new Map<string, T>();
  /** The type that each column's cells have had. */
  readonly seenTypes: DataType[];
  private readonly columns: readonly string[];
  private readonly types: readonly (DataType | undefined)[];
  /** A level for each column. Several cells may name one folder, as a time has several spellings. */
  private readonly root: Branches = new Map();

  constructor(
    format: PartFormat,
    private readonly altered: Alterations,
    private readonly create: (folder: string) => T,
  ) {
    const { declared, like } = schemaOf(format);
    this.columns = format.partitionBy ?? [];
    this.seenTypes = this.columns.map(() => NULL);
    this.types = this.columns.map((column) => [...declared, ...like].find(({ name }) => name === column)?.type);
  }

  find(cells: readonly Cell[]): T {
    let branches = this.root;
    for (let depth = 0; depth < cells.length - 1; depth++) {
      if (!branches.has(cells[depth])) branches.set(cells[depth], new Map());
      branches = branches.get(cells[depth]) as Branches;
    }
    const last = cells.length === 0 ? null : cells[cells.length - 1];
    const known = branches.get(last) as T | undefined;
    if (known !== undefined) return known;
    const folder = cells.map((cell, depth) => this.nameOf(cell, depth)).join('/');
    const found = this.byFolder.get(folder) ?? this.create(folder);
    this.byFolder.set(folder, found);
    requireFewPartitions(this.columns, this.byFolder);
    branches.set(last, found);
    return found;
  }

  private nameOf(cell: Cell, depth: number): string {
    const [column, type] = [this.columns[depth], this.types[depth]];
    const refuse = (why: string): never => {
      throw new TroupeError('usage', `the partition column "${column}" holds ${describe(cell)}, ${why}`);
    };
    if (cell === null) return folderNameOf(column, null);
    if (typeof cell === 'object') refuse('but only text, a number or a boolean can name a folder');
    this.seenTypes[depth] = unionOf(this.seenTypes[depth], typeOf(cell));
    const text = wellFormed(String(type ? fitterOf(type, true)(cell) : cell), this.altered);
    const name = folderNameOf(column, type?.kind === 'timestamp' ? timestampText(text) : text);
    return Buffer.byteLength(name) <= MAX_NAME_BYTES
      ? name
      : refuse(`which makes a folder's name of over ${MAX_NAME_BYTES} bytes`);
  }
}
