import type { Format, FormatSpec } from '../api/specs.js';
import { requireConditions } from '../api/where.js';
import { mapConcurrently } from '../base/concurrently.js';
import { isTroupeError, TroupeError } from '../base/errors.js';
import { isPostgresUrl, isUrl } from '../base/urls.js';
import { tableFor } from '../formats/header.js';
import { inspect, storedStartOf } from '../formats/inspect.js';
import type { DialectHints } from '../formats/read-options.js';
import { readFiles } from '../formats/read-records.js';
import { hintsByFile } from '../formats/text/detect/own-tables.js';
import type { InputFile } from '../plan/input-file.js';
import { isEmptyPart } from './empty-output.js';
import { FileSearch, unreadable } from './file-search.js';
import { columnsIn, mergeColumns } from './table-columns.js';

const PARALLEL_INSPECTIONS = 16;
const ZIP_START = /^504b0(304|506)$/;
const PATH_IN_ZIP = /^(.*?\.zip)\/(.*[^/])\/*$/is;

type Warn = (line: string) => void;

/** The files of paths, folders and globs, each once and in a stable order. Without a format they are not read. */
export async function findFiles(
  paths: readonly string[],
  format: FormatSpec | undefined,
  options: DialectHints = {},
  warn: Warn = () => {},
): Promise<InputFile[]> {
  if (paths.some(isPostgresUrl)) return findWithTables(paths, format, options, warn);
  if (format === undefined) {
    const search = new FileSearch(warn, true);
    for (const path of paths) await search.add(path);
    return filesOf(search);
  }
  if (format.kind === 'files') {
    // A document may be a zip too, so only the name counts.
    const whole = await findUnpacked(paths, warn, false, ({ name }) => /\.zip$/i.test(name));
    return whole.map((file) => ({ ...file, isWhole: true }));
  }
  const files = await findUnpacked(paths, warn, format.kind === 'records');
  const hintsFor = hintsByFile(options);
  const eachFile = async <T>(look: (file: InputFile, hints: DialectHints) => Promise<T>): Promise<T[]> => {
    const results = await mapConcurrently(files, parallelFor(paths), async (file) =>
      look(file, format.kind === 'table' || format.kind === 'jsonLines' ? await hintsFor(file) : options).catch(
        async (error) => {
          if (format.kind === 'table' && (await isEmptyPart(file).catch(() => false))) return undefined;
          return unreadable(file.name)(withZipHint(error, file, files));
        },
      ),
    );
    return results.filter((result) => result !== undefined);
  };
  if (format.kind !== 'table' || !format.takesAll)
    return eachFile((file, hints) => inspect(file, format, hints, files.length > 1));
  const own = await eachFile(async (file, hints) => ({
    name: file.name,
    // An output with no records has guessed at its columns.
    columns: files.length > 1 && (await isEmptyPart(file)) ? [] : await columnsIn(file, hints),
  }));
  const columns = mergeColumns(own, 'declare the columns in table()');
  const [absent] = format.conditions.find(([column]) => columns.every(({ name }) => name !== column)) ?? [];
  if (absent !== undefined && columns.length > 0)
    throw new TroupeError('data', `${own[0].name}: the file has no column "${absent}" for where`);
  const allColumns = JSON.stringify(columns);
  if (columns.length > 0) requireConditions(tableFor(format, { allColumns }));
  return eachFile(async (file, hints) => {
    const found = await inspect(file, tableFor(format, { allColumns }), hints, files.length > 1);
    return { ...found, dialect: found.dialect && { ...found.dialect, allColumns } };
  });
}

/** For paths of which some are tables or queries of PostgreSQL. */
async function findWithTables(
  paths: readonly string[],
  format: FormatSpec | undefined,
  options: DialectHints,
  warn: Warn,
): Promise<InputFile[]> {
  const { inspectTable } = await import('../formats/postgres/read/inspect.js');
  const tables: InputFile[] = [];
  for (const url of paths.filter(isPostgresUrl)) tables.push(await inspectTable(url, format, options, warn));
  const others = paths.filter((path) => !isPostgresUrl(path));
  const files = [...(others.length > 0 ? await findFiles(others, format, options, warn) : []), ...tables];
  const other = files.find(({ dialect }) => dialect?.allColumns !== tables[0].dialect?.allColumns);
  if (other)
    throw new TroupeError('data', `${other.name} and ${tables[0].name} have other columns; declare them in table()`);
  return [...new Map(files.map((file) => [file.name, file])).values()];
}

/** Like `findFiles` without a format, but with the files inside each zip in its place. A path may lead into a zip. */
export async function findUnpacked(
  paths: readonly string[],
  warn: Warn = () => {},
  readsOutputs = true,
  mayBeZip: (file: InputFile) => boolean = () => true,
): Promise<InputFile[]> {
  const search = new FileSearch(warn, readsOutputs);
  /** What each path into a zip names, by the number of files that were found before it. */
  const inZips = new Map<number, InputFile[]>();
  for (const path of paths) {
    await search.add(path).catch(async (error) => {
      const { size } = search.files;
      inZips.set(size, [...(inZips.get(size) ?? []), ...(await findInZip(path, error))]);
    });
  }
  const found = await mapConcurrently(filesOf(search), parallelFor(paths), async (file) =>
    mayBeZip(file) ? unpacked(file) : [file],
  );
  const files = [...found, []].flatMap((own, at) => [...(inZips.get(at) ?? []), ...own]);
  return [...new Map(files.map((file) => [file.name, file])).values()];
}

function filesOf({ files }: FileSearch): InputFile[] {
  return Array.from(files, ([name, found]) => ({
    name,
    ...found,
    compressed: false,
    header: '',
    dataStart: 0,
    dialect: null,
  }));
}

function parallelFor(paths: readonly string[]): number {
  return paths.some(isUrl) ? PARALLEL_INSPECTIONS : 1;
}

async function unpacked(file: InputFile): Promise<InputFile[]> {
  const start = await storedStartOf(file).catch(unreadable(file.name));
  return ZIP_START.test(start.toString('hex', 0, 4)) ? (await import('./zip-entries.js')).membersOf(file) : [file];
}

/** `error` is why the path was not found as it stands. It is thrown unless the path leads into a zip. */
async function findInZip(path: string, error: unknown): Promise<InputFile[]> {
  const [, outer, inner] = PATH_IN_ZIP.exec(path) ?? [];
  if (outer === undefined || !isTroupeError(error) || error.code !== 'usage') throw error;
  const archives = (await findFiles([outer], undefined)).filter(({ name }) => /\.zip$/i.test(name));
  if (archives.length === 0) throw error;
  const { membersOf } = await import('./zip-entries.js');
  return (await mapConcurrently(archives, parallelFor([path]), (archive) => membersOf(archive, inner))).flat();
}

function withZipHint(error: unknown, { member, path }: InputFile, files: readonly InputFile[]): unknown {
  if (!member || !isTroupeError(error) || files.filter((other) => other.path === path).length < 2) return error;
  return new TroupeError(
    error.code,
    `${error.message}\nTo read only some files of a zip, name them: ARCHIVE.zip/FILE.`,
  );
}

/** Visits every record of a file, folder or glob, in this process. */
export async function readRecords<R>(path: string, format: Format<R>, visit: (record: R) => void): Promise<void> {
  await readFiles(await findFiles([path], format), format, visit as (record: unknown) => void);
}
