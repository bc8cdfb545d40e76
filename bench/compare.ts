// Checks Troupe's six tables against a peer's, which are flat tab-separated rows with an empty cell for null.
import { join } from 'node:path';
import { lines } from '../framework/api/formats.js';
import { readRecords } from '../framework/input/read-records.js';
import {
  creditRecords,
  genreScoreRecords,
  graphRecords,
  nameRecords,
  ratingRecords,
  titleRecords,
} from '../jobs/casting/tables.js';

type Cell = string | number | null;
type AddRow = (...cells: Cell[]) => void;

/** Sums of floats differ with their order. */
const TOLERANCE = 1e-9;

/** How many leading cells identify a row, and how to flatten Troupe's records into rows. */
const TABLES: Record<string, { keyCells: number; read(folder: string, add: AddRow): Promise<void> }> = {
  titles: {
    keyCells: 1,
    read: (folder, add) =>
      readRecords(folder, titleRecords, ({ key, value }) => add(key, value.title, value.year, value.genres.join())),
  },
  ratings: {
    keyCells: 1,
    read: (folder, add) => readRecords(folder, ratingRecords, ({ key, value }) => add(key, value.rating, value.votes)),
  },
  principals: {
    keyCells: 2,
    read: (folder, add) =>
      readRecords(folder, creditRecords, ({ key, value }) => add(...key, value.billing, value.category)),
  },
  names: {
    keyCells: 1,
    read: (folder, add) =>
      readRecords(folder, nameRecords, ({ key, value }) => add(key, value.name, value.birthYear, value.gender)),
  },
  'genre-scores': {
    keyCells: 2,
    read: (folder, add) => readRecords(folder, genreScoreRecords, (record) => addMembers(record, add)),
  },
  graph: { keyCells: 2, read: (folder, add) => readRecords(folder, graphRecords, (record) => addMembers(record, add)) },
};

function addMembers({ key, value }: { key: string; value: Record<string, number> }, add: AddRow): void {
  for (const [member, number] of Object.entries(value)) add(key, member, number);
}

function same(ours: Cell, theirs: string | undefined): boolean {
  if (typeof ours === 'number') return theirs !== '' && Math.abs(ours - Number(theirs)) <= TOLERANCE;
  return (ours ?? '') === theirs;
}

/** Throws at the first difference. Returns each table's number of rows. */
export async function compareTables(troupeOutput: string, peerOutput: string): Promise<Record<string, number>> {
  const counts: Record<string, number> = {};
  for (const [name, { keyCells, read }] of Object.entries(TABLES)) {
    const theirs = new Map<string, string>();
    await readRecords(join(peerOutput, `${name}.tsv`), lines(), (line) => {
      const key = line.split('\t', keyCells).join('\t');
      if (theirs.has(key)) throw new Error(`${name}: the peer has ${key} twice`);
      theirs.set(key, line);
    });
    counts[name] = theirs.size;
    await read(join(troupeOutput, name), (...cells) => {
      const key = cells.slice(0, keyCells).join('\t');
      const row = theirs.get(key)?.split('\t');
      if (!row || !cells.every((cell, n) => same(cell, row[n])))
        throw new Error(`${name}: Troupe has ${JSON.stringify(cells)}, the peer ${JSON.stringify(row)}`);
      theirs.delete(key);
    });
    for (const line of theirs.values()) throw new Error(`${name}: only the peer has ${JSON.stringify(line)}`);
  }
  return counts;
}
