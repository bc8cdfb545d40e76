// Looks at the parts of an output that a job is about to add to.

import { isTroupeError } from '../base/errors.js';
import { isUrl } from '../base/urls.js';
import { hasNoRecords, summaryAt } from '../commit/contents.js';
import { conflictWith, layoutOf, within } from '../commit/layout.js';
import type { CompareParts } from '../commit/merge-plan.js';
import { partName } from '../commit/part-names.js';
import { type Column, type DataType, NULL, typeName } from '../data/types/data-type.js';
import { cellsOf } from '../formats/header.js';
import { inspect } from '../formats/inspect.js';
import { folderNameOf } from '../formats/rows/partitions.js';
import type { InputFile } from '../plan/input-file.js';
import { isTableFormat } from '../plan/outputs.js';
import type { PartFormat } from '../plan/plan.js';
import type { Store } from '../storage/store.js';
import { storeOf } from '../storage/stores.js';
import { isHidden } from './hidden-names.js';

/** The columns of an output's first part, then those of its folders. Undefined if it has none. Throws if it is stored in another way. */
export async function existingColumnsAt(folder: string, format: PartFormat | undefined): Promise<Column[] | undefined> {
  const summary = await summaryAt(folder);
  const first = summary && hasNoRecords(summary) ? undefined : await firstPartIn(await storeOf(folder), folder, '');
  if (first === undefined) return undefined;
  const { partitionBy = [] } = format ?? {};
  const wanted = layoutOf([...partitionBy.map((name) => folderNameOf(name, '')), partName(0, 1, format)].join('/'));
  if (layoutOf(first) !== wanted) throw conflictWith(folder, `holds ${layoutOf(first)}, and not ${wanted}`);
  if (!format || !isTableFormat(format)) return undefined;
  // Another job's commit may have just replaced the part. This job's own commit compares the columns again.
  const columns = await columnsOfPart(`${folder}/${first}`, first).catch((error) => {
    if (isTroupeError(error) || error?.code === 'ENOENT') return undefined;
    throw error;
  });
  const typeOf = (column: string): DataType =>
    (format.format === 'parquet' && summary?.partitionBy?.find(({ name }) => name === column)?.type) || NULL;
  return columns && [...columns, ...partitionBy.map((name) => ({ name, type: { ...typeOf(name), nullable: true } }))];
}

async function firstPartIn(store: Store, output: string, folder: string): Promise<string | undefined> {
  const entries = await store.list(within(output, folder).replace(/\/$/, ''));
  for (const { name, isFolder, size } of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    if (isHidden(name, isFolder)) continue;
    const path = within(folder, name);
    const found = isFolder ? await firstPartIn(store, output, path) : size > 0 && layoutOf(path) ? path : undefined;
    if (found !== undefined) return found;
  }
  return undefined;
}

/** The types of text are not known. `name` shows the format. */
async function columnsOfPart(path: string, name: string): Promise<Column[]> {
  const { size = 0, mtimeMs = 0, version = '' } = (await (await storeOf(path)).stat(path)) ?? {};
  const identity = isUrl(path) ? version : '';
  const file: InputFile = {
    name: path,
    path,
    size,
    mtimeMs,
    identity,
    compressed: false,
    header: '',
    dataStart: 0,
    dialect: null,
  };
  if (name.endsWith('.parquet')) return (await import('../formats/parquet/columns.js')).parquetColumns(file);
  const own = { delimiter: /\.csv(\.\w+)?$/.test(name) ? ',' : '\t', quotesText: true };
  const { header } = await inspect(file, { kind: 'table', columns: {}, options: {}, conditions: [] }, { own }, true);
  // A name that a spreadsheet would run was written with an apostrophe before it.
  return cellsOf(header, own.delimiter).map((column) => ({ name: column.replace(/^'(?=[=+\-@])/, ''), type: NULL }));
}

/** Returns a function that names a type as it is read back from Parquet. */
export async function storedTypeName(): Promise<(type: DataType) => string> {
  const [{ storedTypeOf }, { fieldsIn }, { schemaWith }] = await Promise.all([
    import('../formats/parquet/columns.js'),
    import('../formats/parquet/write/column-buffer.js'),
    import('../formats/parquet/write/elements.js'),
  ]);
  return (type) => typeName(storedTypeOf(fieldsIn(schemaWith([{ name: 'column', type }]))[0]));
}

export const compareParts: CompareParts = async (oldPart, newPart, name) => {
  if (!/\.(parquet|csv|tsv)(\.\w+)?$/.test(name)) return undefined;
  const nameOf = name.endsWith('.parquet') ? await storedTypeName() : () => '';
  const [old, own] = await Promise.all(
    [oldPart, newPart].map(async (path) =>
      (await columnsOfPart(path, name))
        .map((column) => `${JSON.stringify(column.name)} ${nameOf(column.type)}`.trim())
        .join(', '),
    ),
  );
  return old === own ? undefined : `has the columns ${old}, and not ${own}`;
};
