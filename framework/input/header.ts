import type { Columns } from '../api/formats.js';
import { describe } from '../codec/describe.js';
import { TroupeError } from '../errors.js';

/** The place of each wanted column in a header line. Letter case and spaces round a name do not matter. */
export function placesOf(columns: Columns, header: string): number[] {
  const names = header.split('\t').map((name) => name.trim());
  const folded = names.map((name) => name.toLowerCase());
  return Object.keys(columns).map((column) => {
    const [among, wanted] = names.includes(column) ? [names, column] : [folded, column.toLowerCase()];
    const place = among.indexOf(wanted);
    if (place === -1) {
      const hint = names.length === 1 ? '; the columns must be separated by tabs' : '';
      throw new TroupeError('data', `the header has no column "${column}": it reads ${describe(header)}${hint}`);
    }
    if (among.lastIndexOf(wanted) !== place)
      throw new TroupeError('data', `the header has the column "${column}" twice`);
    return place;
  });
}
