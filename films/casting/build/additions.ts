// The files that a user adds to the dumps: corrections, and descriptions of parts.
import { type ReadOptions, read } from 'troupe/run';
import { TroupeError } from '../../../framework/base/errors.js';
import { givenParts } from '../../../jobs/casting/parts.js';
import type { Finding } from '../../data/check/findings.js';
import { type Correction, readCorrections, unusedColumnsOf } from '../../data/corrections.js';
import type { Credits } from '../../data/credits.js';

export interface AdditionOptions {
  readonly parts?: string;
  readonly corrections?: string;
}

export interface Additions {
  readonly corrections: ReadonlyMap<string, Correction>;
  /** Reports unused columns, and the rows that name no indexed film or actor. */
  check(credits: Credits): Finding[];
}

function strayRows(path: string | undefined, rows: number, strays: readonly string[], what: string): Finding[] {
  if (strays.length === 0) return [];
  const message = `${path}: ${strays.length} of ${rows} are left out, as the index lacks their ${what}; the first is ${strays[0]}`;
  return [{ level: strays.length === rows ? 'doubt' : 'warning', message }];
}

/** Reads both files whole, so that a bad row stops the build before its slow jobs. */
export async function readAdditions(paths: AdditionOptions, { encoding, quotes }: ReadOptions): Promise<Additions> {
  const options = { encoding, quotes };
  const corrections = paths.corrections === undefined ? new Map() : await readCorrections(paths.corrections, options);
  const unused = paths.corrections === undefined ? [] : await unusedColumnsOf(paths.corrections, options);
  const ignored = `${paths.corrections}: only gender, birthYear and deathYear are corrected, and not ${unused.join(', ')}`;
  const parts: [film: string, person: string][] = [];
  if (paths.parts !== undefined) {
    await read(paths.parts, givenParts, options).forEach(({ tconst, nconst, character, description }) => {
      if (character?.trim() || description?.trim()) parts.push([tconst.trim(), nconst.trim()]);
    });
    if (parts.length === 0) throw new TroupeError('data', `${paths.parts}: no row has a character or a description`);
  }
  return {
    corrections,
    check({ filmIds, personIds }) {
      const people = [...corrections.keys()].filter((id) => personIds.find(id) === -1);
      const pairs = parts.filter(([film, person]) => filmIds.find(film) === -1 || personIds.find(person) === -1);
      return [
        ...(unused.length > 0 ? [{ level: 'warning' as const, message: ignored }] : []),
        ...strayRows(paths.corrections, corrections.size, people, 'actor'),
        ...strayRows(
          paths.parts,
          parts.length,
          pairs.map((pair) => pair.join(' with ')),
          'film or actor',
        ),
      ];
    },
  };
}
